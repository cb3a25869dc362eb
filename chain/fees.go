package chain

import (
	"context"
	"fmt"
	"math/big"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/params"
)

const (
	defaultMaxGasPrice = 500 * params.GWei
	defaultBumpAfter   = 45 * time.Second
	// urgent is how long before its deadline a transaction's fees start to rise steeply.
	urgent = 15 * time.Minute

	// Fees rise by these percentages. Nodes take no replacement below leastRise.
	leastRise, usualRise, urgentRise = 10, 15, 50
)

// FeePolicy says how much a sender may pay, and how soon it offers more.
type FeePolicy struct {
	MaxGasPrice Wei           // the budget for one unit of gas; zero is 500 gwei
	BumpAfter   time.Duration // how long an attempt waits for a block; zero is 45 s
}

func (p FeePolicy) withDefaults() FeePolicy {
	if p.MaxGasPrice.Big().Sign() <= 0 {
		p.MaxGasPrice = NewWei(big.NewInt(defaultMaxGasPrice))
	}
	if p.BumpAfter <= 0 {
		p.BumpAfter = defaultBumpAfter
	}
	return p
}

// market is what gas costs now. A chain without EIP-1559 has only a tip.
type market struct {
	base, tip *big.Int
	legacy    bool
}

func (m market) price() *big.Int { return new(big.Int).Add(m.base, m.tip) }

func (n node) market(ctx context.Context, latest *header) (market, error) {
	m := market{base: new(big.Int), legacy: latest.BaseFee == nil}
	var err error
	if !m.legacy {
		m.base = latest.BaseFee.ToInt()
		if m.tip, err = n.number(ctx, "eth_maxPriorityFeePerGas"); !isAnswer(err) {
			return m, err
		}
	}
	price, err := n.number(ctx, "eth_gasPrice")
	m.tip = larger(price.Sub(price, m.base), new(big.Int))
	return m, err
}

// bid is an attempt's fees for one unit of gas.
type bid struct{ tip, cap *big.Int }

// opening is a first bid. It lasts while the base fee doubles.
func (p FeePolicy) opening(m market) bid {
	return p.within(bid{tip: m.tip, cap: new(big.Int).Add(m.price(), m.base)})
}

// raise is a bid that replaces old, unless the budget allows none.
func (p FeePolicy) raise(old bid, m market, left time.Duration) (_ bid, ok bool) {
	rise := int64(usualRise)
	if 0 < left && left < urgent {
		rise = urgentRise
	}
	tip := larger(m.tip, risen(old.tip, rise))
	next := p.within(bid{tip: tip, cap: larger(p.opening(market{base: m.base, tip: tip}).cap, risen(old.cap, leastRise))})
	return next, next.tip.Cmp(risen(old.tip, leastRise)) >= 0 && next.cap.Cmp(risen(old.cap, leastRise)) >= 0
}

func (p FeePolicy) within(b bid) bid {
	b.cap = smaller(b.cap, p.MaxGasPrice.Big())
	b.tip = smaller(b.tip, b.cap)
	return b
}

// patience is how long an attempt waits. It shrinks with the time left, so that
// several raises always fit before the deadline.
func (p FeePolicy) patience(left time.Duration) time.Duration {
	if left <= 0 {
		return p.BumpAfter
	}
	return min(p.BumpAfter, left/10)
}

func (p FeePolicy) exhausted(m market) string {
	return fmt.Sprintf("the fee budget of %s is reached, with gas at %s: raise the budget, or wait", gwei(p.MaxGasPrice.Big()), gwei(m.price()))
}

// risen is above value by a percentage, and by at least one.
func risen(value *big.Int, percent int64) *big.Int {
	raised := new(big.Int).Mul(value, big.NewInt(100+percent))
	return raised.Add(raised.Quo(raised, big.NewInt(100)), big.NewInt(1))
}

func larger(a, b *big.Int) *big.Int {
	if a.Cmp(b) < 0 {
		return b
	}
	return a
}

func smaller(a, b *big.Int) *big.Int {
	if a.Cmp(b) > 0 {
		return b
	}
	return a
}

func gwei(price *big.Int) string {
	text := new(big.Rat).SetFrac(price, big.NewInt(params.GWei)).FloatString(9)
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".") + " gwei"
}
