package hashchain

import (
	"encoding/hex"
	"fmt"

	"github.com/ethereum/go-ethereum/common/hexutil"
)

// SessionID names a session. It is public, and salts every link of its chain.
type SessionID [32]byte

func (id SessionID) String() string { return hexutil.Encode(id[:]) }

// Short is the pseudonym that lists and logs show: the first four bytes in hex.
func (id SessionID) Short() string { return hex.EncodeToString(id[:4]) }

// MarshalText writes 0x hex.
func (id SessionID) MarshalText() ([]byte, error) { return hexutil.Bytes(id[:]).MarshalText() }

// UnmarshalText reads 0x hex.
func (id *SessionID) UnmarshalText(text []byte) error {
	return hexutil.UnmarshalFixedText("session ID", text, id[:])
}

// Link is one value of a chain. It is money until it has been revealed.
type Link [32]byte

func (l Link) String() string { return hexutil.Encode(l[:]) }

// MarshalText writes 0x hex.
func (l Link) MarshalText() ([]byte, error) { return hexutil.Bytes(l[:]).MarshalText() }

// UnmarshalText reads 0x hex.
func (l *Link) UnmarshalText(text []byte) error {
	return hexutil.UnmarshalFixedText("link", text, l[:])
}

// Hash names the function that a chain is built with. The values are the escrow's.
type Hash uint8

// Keccak256 is the cheapest on chain; SHA256 is the paper's choice.
const (
	Keccak256 Hash = iota
	SHA256
)

func (h Hash) String() string {
	switch h {
	case Keccak256:
		return "keccak256"
	case SHA256:
		return "sha256"
	}
	return fmt.Sprintf("hash %d", uint8(h))
}

// MarshalText writes the hash's name.
func (h Hash) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

// UnmarshalText reads keccak256 or sha256.
func (h *Hash) UnmarshalText(text []byte) error {
	for _, known := range []Hash{Keccak256, SHA256} {
		if string(text) == known.String() {
			*h = known
			return nil
		}
	}
	return fmt.Errorf("unknown hash %.20q: use keccak256 or sha256", text)
}
