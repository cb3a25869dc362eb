package protocol

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"log/slog"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// Address is a party's account on the chain.
type Address = common.Address

// Token is a random bearer secret: a one-time code, a place in a fleet or a grant.
// It prints as a placeholder, so that it cannot slip into a log.
type Token [32]byte

// NewToken draws a token.
func NewToken() (token Token) {
	_, _ = rand.Read(token[:]) // never fails
	return token
}

// Equal compares in constant time. The zero token equals nothing.
func (t Token) Equal(other Token) bool {
	return subtle.ConstantTimeCompare(t[:], other[:]) == 1 && t != Token{}
}

// Digest stands for the token in records and look-ups, so that neither leaks it.
func (t Token) Digest() common.Hash { return sha256.Sum256(t[:]) }

// Format hides the token from fmt.
func (Token) Format(f fmt.State, _ rune) { _, _ = f.Write([]byte("[token]")) }

// LogValue hides the token from slog.
func (Token) LogValue() slog.Value { return slog.StringValue("[token]") }

// MarshalText writes 0x hex.
func (t Token) MarshalText() ([]byte, error) { return hexutil.Bytes(t[:]).MarshalText() }

// UnmarshalText reads 0x hex.
func (t *Token) UnmarshalText(text []byte) error {
	return hexutil.UnmarshalFixedText("token", text, t[:])
}

// Nonce makes a proof good for one use.
type Nonce [32]byte

// MarshalText writes 0x hex.
func (n Nonce) MarshalText() ([]byte, error) { return hexutil.Bytes(n[:]).MarshalText() }

// UnmarshalText reads 0x hex.
func (n *Nonce) UnmarshalText(text []byte) error {
	return hexutil.UnmarshalFixedText("nonce", text, n[:])
}

// Endpoint is where a party is reached. The zero value is this home itself.
type Endpoint struct {
	URL string `json:"url"`
	// Pin is the SHA-256 of the certificate's public key. Without one, the
	// system's certificate authorities decide.
	Pin common.Hash `json:"pin,omitzero"`
}

// Local reports whether the party runs in this home.
func (e Endpoint) Local() bool { return e.URL == "" }
