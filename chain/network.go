package chain

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/contracts"
	"spexpay/crypto/hashchain"
	"spexpay/internal/textfile"
)

const (
	networkVersion   = 1
	maxNetworkBytes  = 64 << 10
	maxConfirmations = 10_000
	// lastSecond ends the year 9999, the last that JSON can carry.
	lastSecond = 253_402_300_799
)

// ParseNetwork reads a network file, and refuses one with a field unknown or missing.
func ParseNetwork(file []byte) (Network, error) {
	network, err := parseNetwork(file)
	if err != nil {
		return Network{}, fmt.Errorf("the network file %w: ask the regulator for a new copy", err)
	}
	return network, nil
}

func parseNetwork(file []byte) (n Network, _ error) {
	if len(file) > maxNetworkBytes {
		return n, fmt.Errorf("is larger than %d KiB", maxNetworkBytes>>10)
	}
	file = textfile.UTF8(file)
	var stamp struct{ Version int }
	if json.Unmarshal(file, &stamp) == nil && stamp.Version != networkVersion {
		return n, fmt.Errorf("has version %d, and this program reads version %d", stamp.Version, networkVersion)
	}
	decoder := json.NewDecoder(bytes.NewReader(file))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&n); err != nil {
		return n, fmt.Errorf("is malformed (%s)", printable(err.Error()))
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return n, errors.New("has text after its end")
	}
	for _, field := range []struct {
		name    string
		missing bool
	}{
		{"chain_id", n.ChainID == 0},
		{"token", n.Token == common.Address{}},
		{"escrow", n.Escrow == common.Address{}},
		{"confirmations", n.Confirmations == 0},
		{"regulator", n.Regulator == common.Address{}},
		{"license_key", len(n.LicenseKey) == 0},
	} {
		if field.missing {
			return n, fmt.Errorf("has no %s", field.name)
		}
	}
	if n.Confirmations > maxConfirmations {
		return n, fmt.Errorf("asks for more than %d confirmations", maxConfirmations)
	}
	return n, nil
}

// SessionID is keccak256(abi.encode(chain ID, escrow, terms)), as the escrow computes it.
func (n Network) SessionID(terms Terms) hashchain.SessionID {
	var input [10 * 32]byte
	word := func(i int) []byte { return input[32*i : 32*(i+1)] }
	number := func(i int, value uint64) { binary.BigEndian.PutUint64(word(i)[24:], value) }
	number(0, n.ChainID)
	copy(word(1)[12:], n.Escrow[:])
	copy(word(2)[12:], terms.Issuer[:])
	copy(word(3)[12:], terms.BandManager[:])
	number(4, uint64(terms.Limit))
	number(5, uint64(terms.UnitPrice))
	number(6, uint64(terms.Deposit))
	number(7, toSeconds(terms.Expiry))
	number(8, uint64(terms.Hash))
	copy(word(9), terms.Binding[:])
	return hashchain.SessionID(crypto.Keccak256Hash(input[:]))
}

func toSeconds(t time.Time) uint64 { return uint64(max(t.Unix(), 0)) }

func fromSeconds(seconds uint64) time.Time {
	return time.Unix(int64(min(seconds, lastSecond)), 0).UTC()
}

func (t Terms) bound() contracts.Terms {
	return contracts.Terms{
		Issuer: t.Issuer, BandManager: t.BandManager, Limit: t.Limit, UnitPrice: uint64(t.UnitPrice),
		Deposit: uint64(t.Deposit), Expiry: toSeconds(t.Expiry), Hash: uint8(t.Hash), Binding: t.Binding,
	}
}

func termsFrom(t contracts.Terms) Terms {
	return Terms{
		Issuer: t.Issuer, BandManager: t.BandManager, Limit: t.Limit, UnitPrice: Amount(t.UnitPrice),
		Deposit: Amount(t.Deposit), Expiry: fromSeconds(t.Expiry), Hash: hashchain.Hash(t.Hash), Binding: t.Binding,
	}
}
