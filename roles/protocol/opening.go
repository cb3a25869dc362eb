package protocol

import (
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
)

// Sync is a device's whole wish, so that any one of them may be lost.
type Sync struct {
	Member Token `json:"member"`
	// Started asks for a session each day.
	Started bool `json:"started"`
	// Open asks for one session now, unless the device has one.
	Open bool `json:"open"`
	// Held are the sessions whose tickets the device has.
	Held []hashchain.SessionID `json:"held,omitempty"`
	// OffOffer are the held sessions whose terms the band manager no longer offers.
	OffOffer []hashchain.SessionID `json:"off_offer,omitempty"`
	// Licenses are those that its new sessions are to show.
	Licenses Licenses `json:"licenses,omitzero"`
}

// Synced is everything that an issuer has for one device.
type Synced struct {
	Outcome
	Proposals []Proposal `json:"proposals,omitempty"`
	Tickets   []Ticket   `json:"tickets,omitempty"`
	// Revoked are held sessions that the device must leave: revoked, or set aside for a new offer.
	Revoked []hashchain.SessionID `json:"revoked,omitempty"`
	// Routes say where the band managers of the held sessions are now, for those that call directly.
	Routes []Route `json:"routes,omitempty"`
	// Crowd is the number of devices that look like this one today.
	Crowd int `json:"crowd"`
	// Waiting says why a session that the device wants has not been proposed.
	Waiting string `json:"waiting,omitempty"`
	// Next is when there may be more.
	Next time.Time `json:"next,omitzero"`
	// Time is the issuer's clock, by which a device keeps to the relay's rounds.
	Time time.Time `json:"time,omitzero"`
	// Plan is what the device's next session will buy.
	Plan Service `json:"plan,omitzero"`
	// Revision, if above that of the device's license, says that the regulator has a changed one for it.
	Revision uint32 `json:"revision,omitempty"`
}

// Route is where a session's band manager can be reached.
type Route struct {
	Session     hashchain.SessionID `json:"session_id"`
	BandManager Endpoint            `json:"band_manager"`
}

// Service is what a plan buys for each of its devices.
type Service struct {
	BandwidthMHz MHz `json:"bandwidth_mhz"`
	// BeatSeconds is zero until the issuer has a usable offer.
	BeatSeconds uint32 `json:"beat_seconds,omitempty"`
	// Channels are asked for in order. With none, the band manager picks.
	Channels []Channel `json:"channels,omitempty"`
}

// Proposal is the issuer's half of step 1.
type Proposal struct {
	Session hashchain.SessionID `json:"session_id"`
	Terms   chain.Terms         `json:"terms"`
	Nonce   Nonce               `json:"nonce"`
	// Shows is the license to accept it with. Zero means the one that the device joined with.
	Shows credential.License `json:"shows,omitzero"`
}

// Acceptance answers a proposal with the root, and a proof of credential A that covers it.
type Acceptance struct {
	Member  Token               `json:"member"`
	Session hashchain.SessionID `json:"session_id"`
	Root    hashchain.Link      `json:"root"`
	Proof   hexutil.Bytes       `json:"proof"`
}

// Ticket is step 2a: credential B, with all else that a request needs.
type Ticket struct {
	Credential credential.B `json:"credential"`
	Terms      chain.Terms  `json:"terms"`
	Salt       common.Hash  `json:"salt"`
	Admission  Admission    `json:"admission"`
	// Start is the rollover at which a session opened ahead takes effect, or else zero.
	Start time.Time `json:"start,omitzero"`
	// End is the end of service.
	End time.Time `json:"end"`
	// BandManager is where to present it, unless Relayed: then through the issuer.
	BandManager Endpoint `json:"band_manager"`
	Relayed     bool     `json:"relayed"`
	// ByHand sessions wait for an operator at each step, until their device is started.
	ByHand bool `json:"by_hand"`
	// Shows is the license that the session was accepted with, and is to be presented with.
	Shows credential.License `json:"shows,omitzero"`
	// Round is the relay's round in which to check in, counted from 1 within each check-in.
	// It is zero unless the session goes through a relay that mixes.
	Round uint8 `json:"round,omitempty"`
	// Channels are the plan's, for the request.
	Channels []Channel `json:"channels,omitempty"`
}
