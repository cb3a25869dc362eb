package eth

import (
	"context"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain/internal/fee"
	"spexpay/chain/internal/provider"
)

const (
	// leastTipLife is how long a least tip that the nodes were seen to demand is taken for the market's.
	leastTipLife = 6 * time.Hour
	// An L1 fee is asked for again after dataPriceLife, and a chain without one after noOracleLife.
	dataPriceLife, noOracleLife = 10 * time.Minute, 24 * time.Hour
)

// prices is what a connection has learnt about fees beyond what a node suggests.
type prices struct {
	leastTip     *big.Int
	leastTipSeen time.Time

	oracle    *fee.DataPrice // nil if the chain has no oracle
	oracleAge provider.Period
	billed    fee.DataPrice // as the latest receipt suggests
}

func (c *Conn) learn(change func(*prices)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change(&c.prices)
}

func (c *Conn) learnt() prices {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.prices
}

// NoteL1Fee takes what a receipt shows of a rollup's L1 fee.
func (c *Conn) NoteL1Fee(billed fee.Sample) {
	c.learn(func(p *prices) { p.billed = fee.Like(billed) })
}

// NoteLeastTip takes a tip below which the nodes were seen to refuse a transaction.
func (c *Conn) NoteLeastTip(tip *big.Int) {
	c.learn(func(p *prices) { p.leastTip, p.leastTipSeen = new(big.Int).Set(tip), c.Now() })
}

// LeastTip is the tip that was lately noted, or zero.
func (c *Conn) LeastTip() *big.Int {
	if known := c.learnt(); c.During(known.leastTipSeen, leastTipLife) {
		return new(big.Int).Set(known.leastTip)
	}
	return new(big.Int)
}

// Market is what gas costs after the latest block.
func (n Node) Market(ctx context.Context, latest *Header) (fee.Market, error) {
	m := fee.Market{Base: new(big.Int), Legacy: latest.BaseFee == nil}
	if !m.Legacy {
		m.Base = latest.BaseFee.ToInt()
		var tip hexutil.Big
		err := n.Ask(ctx, &tip, "eth_maxPriorityFeePerGas")
		if !provider.IsRefusal(err) {
			m.Tip = tip.ToInt()
			return m, err
		}
	}
	price, err := n.Number(ctx, "eth_gasPrice")
	m.Tip = fee.Larger(price.Sub(price, m.Base), new(big.Int))
	return m, err
}

// PaidTip is the lowest tip that was common in one of the last few blocks, or zero if no node says. It
// shows a least tip that the nodes demand and do not suggest.
func (n Node) PaidTip(ctx context.Context, latest *Header) *big.Int {
	const blocks, percentile = 5, 25
	var history struct {
		Reward       [][]hexutil.Big
		GasUsedRatio []float64
	}
	err := n.Ask(ctx, &history, "eth_feeHistory", hexutil.Uint64(blocks), latest.Number, []int{percentile})
	if err != nil || len(history.Reward) != len(history.GasUsedRatio) {
		return new(big.Int)
	}
	var paid []*big.Int
	for i, tips := range history.Reward {
		if empty := history.GasUsedRatio[i] == 0; !empty && len(tips) == 1 {
			paid = append(paid, tips[0].ToInt())
		}
	}
	if len(paid) == 0 {
		return new(big.Int)
	}
	return slices.MinFunc(paid, (*big.Int).Cmp)
}

// l1Oracles are where OP chains and Scroll keep a contract with getL1Fee(bytes).
var l1Oracles = []common.Address{
	common.HexToAddress("0x420000000000000000000000000000000000000F"),
	common.HexToAddress("0x5300000000000000000000000000000000000002"),
}

// Samples makes the data of a typical transaction with so many entries.
type Samples func(entries int) []byte

// DataPrice is a rollup's L1 fee: its oracle's figure, or else what receipts have shown.
// On an error it is the last one known.
func (n Node) DataPrice(ctx context.Context, sample Samples) (fee.DataPrice, error) {
	c := n.Conn
	var err error
	if !c.InProcess() && !c.learnt().oracleAge.Holds(c.Now()) {
		err = n.askOracles(ctx, sample)
	}
	known := c.learnt()
	if known.oracle != nil {
		return *known.oracle, err
	}
	return known.billed, err
}

func (n Node) askOracles(ctx context.Context, sample Samples) error {
	age := provider.Period{Start: n.Now(), Length: noOracleLife}
	defer n.learn(func(p *prices) { p.oracleAge = age })
	for _, oracle := range l1Oracles {
		small, err := n.l1Fee(ctx, oracle, sample(1))
		if err == nil && small.Fee == nil {
			continue
		}
		age.Length = dataPriceLife
		var large fee.Sample
		if err == nil {
			large, err = n.l1Fee(ctx, oracle, sample(10))
		}
		switch {
		case provider.IsRefusal(err):
			continue
		case err != nil:
			age.Length = 0
			return err
		case large.Fee != nil:
			n.learn(func(p *prices) { p.oracle = new(fee.Through(small, large)) })
			return nil
		}
	}
	return nil
}

// l1Fee asks an oracle what some data costs. The fee is nil if no contract is there.
func (n Node) l1Fee(ctx context.Context, oracle common.Address, data []byte) (fee.Sample, error) {
	method := crypto.Keccak256([]byte("getL1Fee(bytes)"))[:4]
	call := slices.Concat(method, Word(WordBytes), Word(len(data)), data, make([]byte, -len(data)&(WordBytes-1)))

	var answer hexutil.Bytes
	err := n.Ask(ctx, &answer, "eth_call", Message{To: &oracle, Data: call}, Latest)
	if err != nil || len(answer) != WordBytes {
		return fee.Sample{}, err
	}
	return fee.Sample{Bytes: uint64(len(data)), Fee: new(big.Int).SetBytes(answer)}, nil
}
