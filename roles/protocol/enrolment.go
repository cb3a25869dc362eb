package protocol

import (
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/crypto/credential"
)

// Enrolment asks the regulator for the license that a one-time code stands for.
type Enrolment struct {
	Code Token `json:"code"`
	// Holder is the device's own secret. Only the holder that first used a code may
	// ask again, so a lost answer does not burn it.
	Holder Token `json:"holder"`
}

// Enrolled carries credential A.
type Enrolled struct {
	Outcome
	Profile    Profile      `json:"profile,omitzero"`
	Credential credential.A `json:"credential,omitzero"`
}

// IssuerCall proves to the regulator which issuer is calling.
type IssuerCall struct {
	Issuer    Address       `json:"issuer"`
	Code      Token         `json:"code,omitzero"`
	Time      time.Time     `json:"time"`
	Signature hexutil.Bytes `json:"signature"`
}

// Admission is the regulator's word that an issuer may fund devices.
type Admission struct {
	Issuer    Address       `json:"issuer"`
	Expiry    time.Time     `json:"expiry"`
	Signature hexutil.Bytes `json:"signature"`
}

// Withdrawals lists the withdrawn licenses that have not yet expired.
type Withdrawals struct {
	Devices []credential.DeviceID `json:"device_ids"`
	// Amended are devices that have a changed license to collect. A long list comes a part at a time.
	Amended []Amendment `json:"amended,omitempty"`
}

// Joining asks an issuer for the place in its fleet that a one-time code stands for.
type Joining struct {
	Code Token `json:"code"`
	// Member is the device's own secret, which it shows in every later call.
	Member  Token               `json:"member"`
	Device  credential.DeviceID `json:"device_id"`
	License credential.License  `json:"license"`
	Proof   hexutil.Bytes       `json:"proof"`
	// Key is the device's own word on which device it is. The first release sends none.
	Key DeviceKey `json:"key,omitempty"`
}

// Joined tells a new member whose credentials to expect.
type Joined struct {
	Outcome
	Issuer    Address       `json:"issuer,omitzero"`
	IssuerKey hexutil.Bytes `json:"issuer_key,omitempty"`
}
