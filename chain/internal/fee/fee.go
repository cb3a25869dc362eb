// Package fee decides what a transaction offers for its gas. It makes no request.
//
// A bid follows the market, and stays within three times the market's unless a deadline is near.
package fee

import (
	"math/big"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/params"
)

const (
	// nearDeadline is how long before its deadline a transaction may offer whatever the budget allows.
	nearDeadline = 15 * time.Minute
	// ceiling is how many times the market's fee a transaction may offer before that.
	ceiling = 3
	// Most is the largest fee for a whole transaction that nodes take by default: one coin.
	Most = params.Ether

	// Tips rise by these percentages. Nodes take no replacement below leastRise.
	leastRise, usualRise, urgentRise = 10, 30, 50
)

// Market is what one unit of gas costs now. A chain without EIP-1559 has only a tip.
type Market struct {
	Base, Tip *big.Int
	Legacy    bool
}

// Price is the base fee plus the tip.
func (m Market) Price() *big.Int { return new(big.Int).Add(m.Base, m.Tip) }

// Bid is an attempt's fees for one unit of gas: the tip, and the most that it pays with the base fee.
type Bid struct{ Tip, Cap *big.Int }

// Outbid reports whether the bid cannot pay the market's price.
func (b Bid) Outbid(m Market) bool { return b.Cap.Cmp(m.Price()) < 0 }

// Trails reports whether the bid is below the market in either part.
func (b Bid) Trails(m Market) bool { return b.Outbid(m) || b.Tip.Cmp(m.Tip) < 0 }

// Policy is an operator's limits.
type Policy struct {
	Budget    *big.Int      // for one unit of gas
	BumpAfter time.Duration // how long an attempt waits for a block
}

// Urgent reports whether so much time to a deadline lifts the ceiling. Zero is no deadline.
func Urgent(left time.Duration) bool { return 0 < left && left < nearDeadline }

// Patience is how long an attempt waits. It shrinks with the time left, so that
// several raises always fit before the deadline.
func (p Policy) Patience(left time.Duration) time.Duration {
	if left <= 0 {
		return p.BumpAfter
	}
	return min(p.BumpAfter, left/10)
}

// Opening is a first bid for so much gas. It lasts while the base fee doubles.
func (p Policy) Opening(m Market, gas uint64) Bid {
	return p.within(Bid{Tip: m.Tip, Cap: new(big.Int).Add(m.Price(), m.Base)}, gas)
}

// Lean is the least bid that the next block is sure to take, since a base fee rises by an eighth at most.
func (p Policy) Lean(m Market, gas uint64) Bid {
	return p.within(Bid{Tip: m.Tip, Cap: new(big.Int).Add(m.Price(), new(big.Int).Rsh(m.Base, 3))}, gas)
}

// Raise outbids an attempt that a node holds and blocks have passed over. It reports false
// if the ceiling, the budget or the most that nodes take allows no replacement.
func (p Policy) Raise(old Bid, m Market, gas uint64, left time.Duration) (_ Bid, ok bool) {
	if Urgent(left) {
		return p.replace(old, Larger(m.Tip, risen(old.Tip, urgentRise)), m, gas)
	}
	if old.Trails(m) {
		return p.Match(old, m, gas)
	}
	next, ok := p.replace(old, Smaller(risen(old.Tip, usualRise), times(m.Tip, ceiling)), m, gas)
	return next, ok && next.Cap.Cmp(times(m.Price(), ceiling)) <= 0
}

// Match is the market's bid, or as little more as nodes take in place of old.
func (p Policy) Match(old Bid, m Market, gas uint64) (_ Bid, ok bool) {
	return p.replace(old, Larger(m.Tip, risen(old.Tip, leastRise)), m, gas)
}

// Follow is the bid for an attempt that no node holds. Waiting is then no sign that it offers
// too little, so it changes only if the market has left it behind, upwards or downwards.
func (p Policy) Follow(old Bid, m Market, gas uint64, left time.Duration) Bid {
	opening := p.Opening(m, gas)
	switch {
	case old.Trails(m):
		// A node that shows us nothing may hold it all the same, and then takes only a replacement.
		if next, ok := p.Match(old, m, gas); ok && !next.excessive(m) {
			return next
		}
		return opening
	case old.excessive(m) && !Urgent(left):
		return opening
	}
	return p.within(old, gas)
}

func (b Bid) excessive(m Market) bool {
	// A replacement's tip is at least one wei above a market's tip of nothing.
	const slack = 100
	mostTip := new(big.Int).Add(times(m.Tip, ceiling), big.NewInt(slack))
	return b.Tip.Cmp(mostTip) > 0 || b.Cap.Cmp(times(m.Price(), ceiling)) > 0
}

func (p Policy) replace(old Bid, tip *big.Int, m Market, gas uint64) (_ Bid, ok bool) {
	least := Bid{Tip: risen(old.Tip, leastRise), Cap: risen(old.Cap, leastRise)}
	lasting := new(big.Int).Add(times(m.Base, 2), tip)
	next := p.within(Bid{Tip: tip, Cap: Larger(lasting, least.Cap)}, gas)
	return next, next.Tip.Cmp(least.Tip) >= 0 && next.Cap.Cmp(least.Cap) >= 0
}

func (p Policy) within(b Bid, gas uint64) Bid {
	b.Cap = Smaller(b.Cap, Smaller(p.Budget, MostPerGas(gas)))
	b.Tip = Smaller(b.Tip, b.Cap)
	return b
}

// MostPerGas is the highest cap at which nodes take a transaction of so much gas.
func MostPerGas(gas uint64) *big.Int { return new(big.Int).SetUint64(Most / max(gas, 1)) }

// risen is above value by a percentage, and by at least one.
func risen(value *big.Int, percent int64) *big.Int {
	raised := times(value, 100+percent)
	return raised.Add(raised.Quo(raised, big.NewInt(100)), big.NewInt(1))
}

func times(value *big.Int, factor int64) *big.Int { return new(big.Int).Mul(value, big.NewInt(factor)) }

// Larger is max for big numbers.
func Larger(a, b *big.Int) *big.Int {
	if a.Cmp(b) < 0 {
		return b
	}
	return a
}

// Smaller is min for big numbers.
func Smaller(a, b *big.Int) *big.Int {
	if a.Cmp(b) > 0 {
		return b
	}
	return a
}

// Gwei writes a price for an operator.
func Gwei(price *big.Int) string {
	text := new(big.Rat).SetFrac(price, big.NewInt(params.GWei)).FloatString(9)
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".") + " gwei"
}

// Coins writes wei as whole coins, cut to six decimals.
func Coins(wei *big.Int) string {
	micro := new(big.Int).Quo(wei, big.NewInt(1e12))
	if micro.Sign() == 0 && wei.Sign() > 0 {
		return "<0.000001 ETH"
	}
	text := new(big.Rat).SetFrac(micro, big.NewInt(1e6)).FloatString(6)
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".") + " ETH"
}
