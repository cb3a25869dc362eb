// Package credential issues and shows SpexPay's two credentials. Credential A is
// the regulator's license for a device, and credential B is an issuer's word
// that a session of that device is funded. A presentation shows both to a band
// manager without saying which device holds them.
//
// The package checks signatures and proofs only. Expiries, admissions and nonces
// are the caller's to check. docs/cryptography.md gives every byte.
//
// Keys and credentials marshal to JSON with their secrets, for the keystore and
// for delivery to the device. fmt never prints those secrets, nor does slog,
// unless its JSON handler is given a larger value that holds them.
package credential

import (
	"crypto/rand"
	"errors"

	"spexpay/crypto/bbs"
	"spexpay/crypto/curve"
	"spexpay/crypto/internal/secret"
)

// The ways in which a credential or proof is refused. Match them with errors.Is.
var (
	// ErrAttribute is a value that has no encoding, such as an unknown tier.
	ErrAttribute = errors.New("an attribute is invalid")
	// ErrNoKey is a nil or zero key.
	ErrNoKey = bbs.ErrNoKey
	// ErrLength is a key or proof that is cut short or has trailing bytes.
	ErrLength = bbs.ErrLength
	// ErrPoint is a point that is badly encoded, off the curve or outside the subgroup.
	ErrPoint = curve.ErrPoint
	// ErrIdentityPoint is the point with which unchecked equations hold for any attributes.
	ErrIdentityPoint = curve.ErrIdentity
	// ErrScalar is a scalar that is zero or not below the group order.
	ErrScalar = curve.ErrScalar
	// ErrForged is a credential that its key did not sign as it stands, or a proof of one.
	ErrForged = bbs.ErrSignature
	// ErrMismatch is a proof for another context, other keys or other attributes,
	// or of two devices' credentials. One hash covers all these, so they look alike.
	ErrMismatch = bbs.ErrChallenge
	// ErrCancelling is a forgery that a pairing check without weights would pass.
	ErrCancelling = bbs.ErrCancelling
)

// SecretKey is a regulator's or an issuer's signing key.
type SecretKey = bbs.SecretKey

// PublicKey verifies the credentials of one SecretKey.
type PublicKey = bbs.PublicKey

// NewSecretKey derives a key from a secret, random seed.
func NewSecretKey(seed [32]byte) *SecretKey {
	key, err := bbs.KeyGen(seed[:], nil)
	if err != nil {
		panic(err) // only a shorter seed fails
	}
	return key
}

// ParsePublicKey reads what PublicKey.Bytes wrote.
func ParsePublicKey(data []byte) (*PublicKey, error) { return bbs.ParsePublicKey(data) }

// A is a device's license, signed by the regulator.
type A struct {
	Device  DeviceID
	License License
	seal    secret.Box[seal]
}

// IssueA licenses a device.
func IssueA(regulator *SecretKey, device DeviceID, license License) (A, error) {
	s, err := issue(regulator, device, license)
	if err != nil {
		return A{}, err
	}
	return A{device, license, s}, nil
}

// Verify checks that the regulator signed the credential as it stands.
func (a A) Verify(regulator *PublicKey) error { return verify(regulator, a.Device, a.License, a.seal) }

// B is a session's funding, signed by its issuer.
type B struct {
	Device  DeviceID
	Funding Funding
	seal    secret.Box[seal]
}

// IssueB vouches for a device's session.
func IssueB(issuer *SecretKey, device DeviceID, funding Funding) (B, error) {
	s, err := issue(issuer, device, funding)
	if err != nil {
		return B{}, err
	}
	return B{device, funding, s}, nil
}

// Verify checks that the issuer signed the credential as it stands.
func (b B) Verify(issuer *PublicKey) error { return verify(issuer, b.Device, b.Funding, b.seal) }

// seal is the part of a credential that no proof discloses.
type seal struct {
	s         [32]byte
	signature [bbs.SignatureSize]byte
}

func issue(key *SecretKey, device DeviceID, attrs attributes) (secret.Box[seal], error) {
	var fresh seal
	rand.Read(fresh.s[:])
	unsigned, err := withSeal(nil, device, attrs, secret.Keep(fresh))
	if err != nil {
		return secret.Box[seal]{}, err
	}
	signature, err := key.Sign(unsigned.Header, unsigned.Messages)
	copy(fresh.signature[:], signature)
	return secret.Keep(fresh), err
}

func verify(key *PublicKey, device DeviceID, attrs attributes, box secret.Box[seal]) error {
	signed, err := withSeal(key, device, attrs, box)
	if err != nil {
		return err
	}
	return signed.Verify()
}

// withSeal lays a credential out as BBS messages: s, the device ID, then the attributes.
func withSeal(key *PublicKey, device DeviceID, attrs attributes, box secret.Box[seal]) (bbs.Signed, error) {
	shown, err := attrs.statement(key)
	if err != nil {
		return bbs.Signed{}, err
	}
	hidden := box.Open()
	messages := append([][]byte{hidden.s[:], device[:]}, shown.Messages...)
	return bbs.Signed{Key: key, Header: shown.Header, Messages: messages, Signature: hidden.signature[:]}, nil
}
