package chain

import (
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"spexpay/chain/internal/fee"
)

// Amount is a sum of the token, in base units. The token's supply is capped so
// that every balance fits.
type Amount uint64

// SPX is one whole token.
const SPX Amount = 1_000_000

// Decimal writes the exact sum in whole tokens, with at least two decimals.
func (a Amount) Decimal() string {
	text := fmt.Sprintf("%d.%06d", uint64(a/SPX), uint64(a%SPX))
	cents := len(text) - 4
	return text[:cents] + strings.TrimRight(text[cents:], "0")
}

func (a Amount) String() string { return a.Decimal() + " SPX" }

// MarshalText writes base units in decimal, which JSON carries as a string.
func (a Amount) MarshalText() ([]byte, error) { return strconv.AppendUint(nil, uint64(a), 10), nil }

// UnmarshalText reads base units in decimal.
func (a *Amount) UnmarshalText(text []byte) error {
	units, err := strconv.ParseUint(string(text), 10, 64)
	if err != nil {
		return fmt.Errorf("%.30q is not a whole number of base units", text)
	}
	*a = Amount(units)
	return nil
}

// Wei is a sum of the chain's own coin, which pays for gas. The zero value is none.
type Wei struct{ value *big.Int }

// NewWei copies a sum.
func NewWei(value *big.Int) Wei { return Wei{new(big.Int).Set(value)} }

// Big returns a copy of the sum.
func (w Wei) Big() *big.Int {
	if w.value == nil {
		return new(big.Int)
	}
	return new(big.Int).Set(w.value)
}

// String writes whole coins, cut to six decimals.
func (w Wei) String() string { return fee.Coins(w.Big()) }

// MarshalText writes wei in decimal.
func (w Wei) MarshalText() ([]byte, error) { return w.Big().MarshalText() }

// UnmarshalText reads wei in decimal.
func (w *Wei) UnmarshalText(text []byte) error {
	const mostDigits = 78 // of a 256-bit number
	if len(text) <= mostDigits {
		if value, ok := new(big.Int).SetString(string(text), 10); ok && value.Sign() >= 0 {
			w.value = value
			return nil
		}
	}
	return fmt.Errorf("%.30q is not a whole number of wei", text)
}
