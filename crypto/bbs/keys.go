package bbs

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"slices"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/crypto/curve"
	"spexpay/crypto/internal/secret"
)

const minKeyMaterial = 32

// SecretKey signs. It is written out as JSON, but never by fmt or slog.
type SecretKey struct {
	scalar secret.Box[curve.Scalar]
	public *PublicKey
}

// KeyGen derives a key from at least 32 secret, random bytes. Different info,
// which may be empty, gives a different key.
func KeyGen(material, info []byte) (*SecretKey, error) { return keyGen(material, info, keyGenTag) }

func keyGen(material, info []byte, tag string) (*SecretKey, error) {
	if len(material) < minKeyMaterial || len(info) > math.MaxUint16 {
		return nil, fmt.Errorf("%w: give at least %d bytes of material and at most %d of info",
			ErrLength, minKeyMaterial, math.MaxUint16)
	}
	input := slices.Concat(material, []byte{byte(len(info) >> 8), byte(len(info))}, info)
	return newSecretKey(curve.HashToScalar(input, tag)), nil
}

func newSecretKey(scalar curve.Scalar) *SecretKey {
	blind := curve.RandomScalar()
	w := curve.G2Generator().Mul(blind.Inverse()).Mul(scalar.Mul(blind))
	return &SecretKey{secret.Keep(scalar), &PublicKey{w, [curve.G2Size]byte(w.Append(nil))}}
}

// Public returns the key that verifies k's signatures.
func (k *SecretKey) Public() *PublicKey { return k.public }

// MarshalJSON writes the secret scalar in 0x hex.
func (k SecretKey) MarshalJSON() ([]byte, error) {
	return json.Marshal(hexutil.Bytes(k.scalar.Open().Append(nil)))
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (k *SecretKey) UnmarshalJSON(data []byte) error {
	var raw hexutil.Bytes
	if json.Unmarshal(data, &raw) != nil {
		return errors.New("a secret key must be a string of 0x hex") // the cause could quote the key
	}
	scalar, err := curve.ParseScalar(raw)
	if err != nil {
		return fmt.Errorf("secret key: %w", err)
	}
	*k = *newSecretKey(scalar)
	return nil
}

// Format prints a placeholder.
func (SecretKey) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "[secret key]") }

// LogValue logs a placeholder.
func (k SecretKey) LogValue() slog.Value { return slog.StringValue(fmt.Sprint(k)) }

// PublicKey verifies. Parsing one costs a subgroup check, so keep it.
type PublicKey struct {
	w       curve.G2
	encoded [curve.G2Size]byte
}

// ParsePublicKey reads 96 bytes: a point of G2 other than the identity.
func ParsePublicKey(data []byte) (*PublicKey, error) {
	if len(data) != curve.G2Size {
		return nil, fmt.Errorf("%w: a public key has %d bytes, not %d", ErrLength, curve.G2Size, len(data))
	}
	w, err := curve.ParseG2(data)
	if err != nil {
		return nil, fmt.Errorf("public key: %w", err)
	}
	return &PublicKey{w, [curve.G2Size]byte(data)}, nil
}

// Bytes returns a copy of the key's one encoding.
func (k *PublicKey) Bytes() []byte { return slices.Clone(k.encoded[:]) }

func (k PublicKey) String() string { return hexutil.Encode(k.encoded[:]) }

// MarshalText writes 0x hex.
func (k PublicKey) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads 0x hex, with the checks of ParsePublicKey.
func (k *PublicKey) UnmarshalText(text []byte) error {
	var raw [curve.G2Size]byte
	if err := hexutil.UnmarshalFixedText("public key", text, raw[:]); err != nil {
		return err
	}
	parsed, err := ParsePublicKey(raw[:])
	if err != nil {
		return err
	}
	*k = *parsed
	return nil
}

// missing is true of nil and of the zero value, whose point is the identity.
func (k *PublicKey) missing() bool { return k == nil || *k == PublicKey{} }
