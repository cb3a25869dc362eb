package protocol

import (
	"context"

	"spexpay/crypto/credential"
)

// Registrar tells an issuer whether a license belongs to a device. A license signs a device ID, and
// only the regulator knows the FCC ID and serial behind that.
type Registrar interface {
	Identify(ctx context.Context, call IdentityCall) (Identified, error)
}

// IdentityCall is an admitted issuer's question about some devices.
type IdentityCall struct {
	Call       IssuerCall `json:"call"`
	Identities []Identity `json:"identities"`
}

// Identity pairs a license's device ID with the device that the issuer expects behind it.
type Identity struct {
	Device credential.DeviceID `json:"device_id"`
	Key    DeviceKey           `json:"key"`
}

// Identified answers each identity in order.
type Identified struct {
	Verdicts []Verdict `json:"verdicts"`
}

// Verdict is what the register says of an Identity.
type Verdict string

// The verdicts.
const (
	SameDevice    Verdict = "same"
	OtherDevice   Verdict = "other"
	UnknownDevice Verdict = "unknown"
)
