package protocol

import (
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
)

// AccessRequest is step 2b. Apart from the session's own values, it is the same
// for every device of a crowd.
type AccessRequest struct {
	Nonce        Nonce           `json:"nonce"`
	Zone         credential.Zone `json:"zone"`
	BandwidthMHz MHz             `json:"bandwidth_mhz"`
	// Start is the rollover at which the grant takes effect, or zero for now.
	Start     time.Time          `json:"start,omitzero"`
	Terms     chain.Terms        `json:"terms"`
	Salt      common.Hash        `json:"salt"`
	IssuerKey hexutil.Bytes      `json:"issuer_key"`
	Admission Admission          `json:"admission"`
	License   credential.License `json:"license"`
	Funding   credential.Funding `json:"funding"`
	Proof     hexutil.Bytes      `json:"proof"`
	// Channels are the plan's wishes, in order. The proof does not cover them, so that a band
	// manager that has never heard of them still accepts it.
	Channels []Channel `json:"channels,omitempty"`
}

// MaxChannels is the most channels that a request may ask for: one for each step of the raster.
const MaxChannels = int((BandHigh - BandLow) / Raster)

// AccessAnswer carries a grant.
type AccessAnswer struct {
	Outcome
	Grant Grant `json:"grant,omitzero"`
}

// Grant is a channel. It lets nobody transmit: only a heartbeat's answer does.
type Grant struct {
	Token   Token   `json:"grant_token"`
	Channel Channel `json:"channel"`
	// MaxEIRP is in dBm/MHz, not dBm/10 MHz.
	MaxEIRP int       `json:"max_eirp"`
	Expires time.Time `json:"grant_expire_time"`
	// Meter is the latest link that the band manager holds. Only its first 28 bytes count,
	// since the escrow keeps no more.
	Meter hashchain.Beat `json:"meter"`
}

// Heartbeat carries a device's latest link, new or not.
type Heartbeat struct {
	Session hashchain.SessionID `json:"session_id"`
	Token   Token               `json:"grant_token"`
	hashchain.Beat
}

// HeartbeatAnswer is a lease, or the reason for none.
type HeartbeatAnswer struct {
	Outcome
	// Time is the band manager's clock. A device reads the other times against it,
	// so the two clocks need not agree.
	Time time.Time `json:"time"`
	// TransmitExpireTime ends the lease. Past it, the device is off air.
	TransmitExpireTime time.Time `json:"transmit_expire_time,omitzero"`
	// Index is the latest index that the band manager holds.
	Index uint32 `json:"index"`
	// PaidMillis is the air time that is paid for and not yet used.
	PaidMillis int64 `json:"paid_ms"`
	// Free are the channels that a suspended grant could move to by a new request.
	Free []Channel `json:"free_channels,omitempty"`
}

// Relinquishment gives a channel back. The session can be granted again.
type Relinquishment struct {
	Session hashchain.SessionID `json:"session_id"`
	Token   Token               `json:"grant_token"`
}
