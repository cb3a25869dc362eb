package credential

import (
	"encoding/json"
	"fmt"
	"io"
	"log/slog"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/crypto/internal/secret"
)

type jsonA struct {
	Device  DeviceID `json:"device_id"`
	License License  `json:"license"`
	jsonSeal
}

type jsonB struct {
	Device  DeviceID `json:"device_id"`
	Funding Funding  `json:"funding"`
	jsonSeal
}

// jsonSeal is all zeros for a credential that has not been issued, which never verifies.
type jsonSeal struct {
	S         hexutil.Bytes `json:"s"`
	Signature hexutil.Bytes `json:"signature"`
}

func sealToJSON(box secret.Box[seal]) jsonSeal {
	s := box.Open()
	return jsonSeal{s.s[:], s.signature[:]}
}

func (j jsonSeal) box() (secret.Box[seal], error) {
	var s seal
	if len(j.S) != len(s.s) || len(j.Signature) != len(s.signature) {
		return secret.Box[seal]{}, fmt.Errorf("%w: a credential needs an s of %d bytes and a signature of %d",
			ErrLength, len(s.s), len(s.signature))
	}
	copy(s.s[:], j.S)
	copy(s.signature[:], j.Signature)
	if s == (seal{}) {
		return secret.Box[seal]{}, nil
	}
	return secret.Keep(s), nil
}

// MarshalJSON writes the whole credential, secrets included.
func (a A) MarshalJSON() ([]byte, error) {
	return json.Marshal(jsonA{a.Device, a.License, sealToJSON(a.seal)})
}

// UnmarshalJSON reads a credential without verifying it.
func (a *A) UnmarshalJSON(data []byte) error {
	var j jsonA
	if err := json.Unmarshal(data, &j); err != nil {
		return fmt.Errorf("credential A: %w", err)
	}
	box, err := j.box()
	if err == nil {
		*a = A{j.Device, j.License, box}
	}
	return err
}

// MarshalJSON writes the whole credential, secrets included.
func (b B) MarshalJSON() ([]byte, error) {
	return json.Marshal(jsonB{b.Device, b.Funding, sealToJSON(b.seal)})
}

// UnmarshalJSON reads a credential without verifying it.
func (b *B) UnmarshalJSON(data []byte) error {
	var j jsonB
	if err := json.Unmarshal(data, &j); err != nil {
		return fmt.Errorf("credential B: %w", err)
	}
	box, err := j.box()
	if err == nil {
		*b = B{j.Device, j.Funding, box}
	}
	return err
}

// Format prints a placeholder.
func (A) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "[credential A]") }

// Format prints a placeholder.
func (B) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "[credential B]") }

// LogValue logs a placeholder.
func (a A) LogValue() slog.Value { return slog.StringValue(fmt.Sprint(a)) }

// LogValue logs a placeholder.
func (b B) LogValue() slog.Value { return slog.StringValue(fmt.Sprint(b)) }
