package chain

import (
	"context"
	"encoding/binary"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain/internal/fee"
	"spexpay/chain/internal/provider"
	"spexpay/crypto/hashchain"
)

const (
	defaultMaxGasPrice = 500 * params.GWei
	defaultBumpAfter   = 45 * time.Second

	// leastTipLife is how long a least tip that the nodes were seen to demand is taken for the market's.
	leastTipLife = 6 * time.Hour
	// An L1 fee is asked for again after dataPriceLife, and a chain without one after noOracleLife.
	dataPriceLife, noOracleLife = 10 * time.Minute, 24 * time.Hour
)

// FeePolicy says how much a sender may pay, and how soon it offers more.
type FeePolicy struct {
	MaxGasPrice Wei           // the budget for one unit of gas; zero is 500 gwei
	BumpAfter   time.Duration // how long an attempt waits for a block; zero is 45 s
	MinTip      Wei           // the least tip for one unit of gas, on a chain whose nodes suggest too little
}

func (p FeePolicy) limits() fee.Policy {
	limits := fee.Policy{Budget: p.MaxGasPrice.Big(), BumpAfter: p.BumpAfter}
	if limits.Budget.Sign() <= 0 {
		limits.Budget = big.NewInt(defaultMaxGasPrice)
	}
	if limits.BumpAfter <= 0 {
		limits.BumpAfter = defaultBumpAfter
	}
	return limits
}

// prices is what a connection has learnt about fees beyond what a node suggests.
type prices struct {
	leastTip     Wei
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

func (c *Conn) leastTip() *big.Int {
	if known := c.learnt(); c.during(known.leastTipSeen, leastTipLife) {
		return known.leastTip.Big()
	}
	return new(big.Int)
}

func (n node) market(ctx context.Context, latest *header) (fee.Market, error) {
	m := fee.Market{Base: new(big.Int), Legacy: latest.BaseFee == nil}
	if !m.Legacy {
		m.Base = latest.BaseFee.ToInt()
		var tip hexutil.Big
		err := n.ask(ctx, &tip, "eth_maxPriorityFeePerGas")
		if !provider.IsRefusal(err) {
			m.Tip = tip.ToInt()
			return m, err
		}
	}
	price, err := n.number(ctx, "eth_gasPrice")
	m.Tip = fee.Larger(price.Sub(price, m.Base), new(big.Int))
	return m, err
}

// l1Oracles are where OP chains and Scroll keep a contract with getL1Fee(bytes).
var l1Oracles = []common.Address{
	common.HexToAddress("0x420000000000000000000000000000000000000F"),
	common.HexToAddress("0x5300000000000000000000000000000000000002"),
}

// dataPrice is a rollup's L1 fee: its oracle's figure, or else what receipts have shown.
// On an error it is the last one known.
func (n node) dataPrice(ctx context.Context) (fee.DataPrice, error) {
	c := n.conn
	var err error
	if !c.inProcess() && !c.learnt().oracleAge.Holds(c.options.Now()) {
		err = n.askOracles(ctx)
	}
	known := c.learnt()
	if known.oracle != nil {
		return *known.oracle, err
	}
	return known.billed, err
}

func (n node) askOracles(ctx context.Context) error {
	age := provider.Period{Start: n.conn.options.Now(), Length: noOracleLife}
	defer n.conn.learn(func(p *prices) { p.oracleAge = age })
	for _, oracle := range l1Oracles {
		small, err := n.l1Fee(ctx, oracle, 1)
		if err == nil && small.Fee == nil {
			continue
		}
		age.Length = dataPriceLife
		var large fee.Sample
		if err == nil {
			large, err = n.l1Fee(ctx, oracle, 10)
		}
		switch {
		case provider.IsRefusal(err):
			continue
		case err != nil:
			age.Length = 0
			return err
		case large.Fee != nil:
			n.conn.learn(func(p *prices) { p.oracle = new(fee.Through(small, large)) })
			return nil
		}
	}
	return nil
}

// l1Fee asks an oracle about a made-up claim, which compresses as real batches do.
// The fee is nil if no contract is there.
func (n node) l1Fee(ctx context.Context, oracle common.Address, entries int) (fee.Sample, error) {
	claims := make([]Claim, entries)
	for i := range claims {
		noise := crypto.Keccak256Hash([]byte{byte(i)})
		claims[i].Terms = Terms{Issuer: oracle, Limit: 300, UnitPrice: SPX / 100, Deposit: 3 * SPX, Binding: noise}
		claims[i].Beat = hashchain.Beat{Index: 288, Link: hashchain.Link(crypto.Keccak256Hash(noise[:]))}
	}
	data := packClaim(claims)
	method := selectorOf("getL1Fee(bytes)")
	call := slices.Concat(method[:], word(wordBytes), word(len(data)), data, make([]byte, -len(data)&(wordBytes-1)))

	var answer hexutil.Bytes
	err := n.ask(ctx, &answer, "eth_call", message{To: &oracle, Data: call}, latestBlock)
	if err != nil || len(answer) != wordBytes {
		return fee.Sample{}, err
	}
	return fee.Sample{Bytes: uint64(len(data)), Fee: new(big.Int).SetBytes(answer)}, nil
}

const wordBytes = 32

// word is a number as the ABI writes it.
func word(value int) []byte {
	return binary.BigEndian.AppendUint64(make([]byte, wordBytes-8), uint64(value))
}
