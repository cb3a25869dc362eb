// Package simchain simulates a public chain and its providers, for tests. Transactions run on
// go-ethereum's EVM. The pool, the fee market, the making of blocks and reorgs are modelled, and
// follow an injected clock, so that a day on any block time takes moments.
package simchain

import (
	"encoding/binary"
	"math/big"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/state"
	"github.com/ethereum/go-ethereum/core/tracing"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/params"
	"github.com/holiman/uint256"
)

const (
	// ID is the chain's ID.
	ID = 424242
	// FinalAfter is the age at which a block is final.
	FinalAfter = 13 * time.Minute

	blockGasLimit = 30_000_000
)

// Market is what the chain charges, in wei.
type Market struct {
	Base, Tip uint64 // for one unit of gas; blocks pass over a transaction that offers less
	// LeastTip is a tip below which nodes refuse a transaction, though they go on suggesting Tip.
	LeastTip uint64
	// DataGas is extra gas for each byte of a transaction's data, as on Arbitrum.
	DataGas uint64
	// L1PerByte is a fee beside the gas, as on OP chains.
	L1PerByte uint64
}

// Price is the least that a transaction can pay for one unit of gas.
func (m Market) Price() uint64 { return m.Base + max(m.Tip, m.LeastTip) }

// Config says how a chain begins.
type Config struct {
	Now       func() time.Time
	BlockTime time.Duration
	// Funded hold 10,000 coins each.
	Funded []common.Address
}

// Chain is safe for concurrent use.
type Chain struct {
	config  Config
	rules   *params.ChainConfig
	states  state.Database
	genesis time.Time

	mu     sync.Mutex
	market Market
	blocks []*block
	pool   []*Transaction // in the order of arrival
	mined  map[common.Hash]*Mined
	reorgs uint64
	offers []Offer
}

type block struct {
	number, time, baseFee uint64
	tip                   uint64      // what others' transactions, which are not modelled, pay
	branch                uint64      // how many reorgs came before it
	root                  common.Hash // of the state after it
	mined                 []*Mined
}

func (b *block) hash() common.Hash {
	var hash common.Hash
	hash[0] = 0xb1
	binary.BigEndian.PutUint64(hash[16:], b.branch)
	binary.BigEndian.PutUint64(hash[24:], b.number)
	return hash
}

// Transaction is one with its sender.
type Transaction struct {
	*types.Transaction
	From common.Address
}

// Mined is a transaction in a block.
type Mined struct {
	*Transaction
	Time      time.Time
	Succeeded bool
	GasUsed   uint64
	Price     uint64 // paid for one unit of gas
	L1Fee     uint64

	block *block
	logs  []*types.Log
}

// New starts a chain on which gas costs 1 gwei and a tip of a tenth of that.
func New(config Config) *Chain {
	rules := *params.AllDevChainProtocolChanges
	rules.ChainID, rules.BogotaTime, rules.AmsterdamTime = big.NewInt(ID), nil, nil
	c := &Chain{
		config: config, rules: &rules, states: state.NewDatabaseForTesting(), genesis: config.Now(),
		market: Market{Base: params.GWei, Tip: params.GWei / 10}, mined: map[common.Hash]*Mined{},
	}
	first := &block{time: uint64(c.genesis.Unix()), baseFee: c.market.Base, root: types.EmptyRootHash}
	accounts := c.stateAfter(first)
	for _, account := range config.Funded {
		coins := new(uint256.Int).Mul(uint256.NewInt(10_000), uint256.NewInt(params.Ether))
		accounts.AddBalance(account, coins, tracing.BalanceChangeUnspecified)
	}
	c.commit(first, accounts)
	c.blocks = []*block{first}
	return c
}

// lock also makes the blocks that are due, so nothing needs to run between requests.
func (c *Chain) lock() (unlock func()) {
	c.mu.Lock()
	for now := c.config.Now(); ; {
		parent := c.head()
		due := c.genesis.Add(time.Duration(parent.number+1) * c.config.BlockTime)
		if due.After(now) {
			return c.mu.Unlock
		}
		next := &block{
			number: parent.number + 1, time: uint64(due.Unix()), branch: c.reorgs, root: parent.root,
			baseFee: c.market.Base, tip: max(c.market.Tip, c.market.LeastTip),
		}
		c.fill(next)
		c.blocks = append(c.blocks, next)
	}
}

func (c *Chain) head() *block { return c.blocks[len(c.blocks)-1] }

// behind is the block that was the latest so long ago.
func (c *Chain) behind(age time.Duration) *block {
	return c.blocks[max(len(c.blocks)-1-int(age/c.config.BlockTime), 0)]
}

// Market is what the chain charges now.
func (c *Chain) Market() Market {
	defer c.lock()()
	return c.market
}

// SetMarket applies from the next block.
func (c *Chain) SetMarket(market Market) {
	defer c.lock()()
	c.market = market
}

// SetStorage writes slots of a contract into the latest block, with no transaction. It is a shortcut to a
// state that would take too long to reach.
func (c *Chain) SetStorage(contract common.Address, slots map[common.Hash]common.Hash) {
	defer c.lock()()
	accounts := c.stateAfter(c.head())
	for key, value := range slots {
		accounts.SetState(contract, key, value)
	}
	c.commit(c.head(), accounts)
}

// Reorg replaces the blocks of the last stretch of time, and at least one, with empty ones. Their
// transactions go back to the pool, unless they are lost. It returns how many were undone.
func (c *Chain) Reorg(depth time.Duration, lost bool) (undone int) {
	defer c.lock()()
	kept := c.behind(max(depth, c.config.BlockTime))
	c.reorgs++
	var again []*Transaction
	for _, b := range c.blocks[kept.number+1:] {
		for _, m := range b.mined {
			delete(c.mined, m.Hash())
			again = append(again, m.Transaction)
		}
		*b = block{number: b.number, time: b.time, baseFee: b.baseFee, tip: b.tip, branch: c.reorgs, root: kept.root}
	}
	if !lost {
		c.pool = append(again, c.pool...)
	}
	return len(again)
}

// Mined lists the chain's transactions, oldest first.
func (c *Chain) Mined() []*Mined {
	defer c.lock()()
	var all []*Mined
	for _, b := range c.blocks {
		all = append(all, b.mined...)
	}
	return all
}

// Offer is a transaction as an endpoint was handed it, whatever it then did with it.
type Offer struct {
	*Transaction
	Time time.Time
}

// Offers lists each distinct transaction that any endpoint was handed, oldest first.
func (c *Chain) Offers() []Offer {
	defer c.lock()()
	return slices.Clone(c.offers)
}

func (c *Chain) decode(raw []byte) (*Transaction, error) {
	hash := crypto.Keccak256Hash(raw)
	if i := slices.IndexFunc(c.offers, func(o Offer) bool { return o.Hash() == hash }); i >= 0 {
		return c.offers[i].Transaction, nil
	}
	tx := &Transaction{Transaction: new(types.Transaction)}
	err := tx.UnmarshalBinary(raw)
	if err == nil {
		tx.From, err = types.Sender(types.LatestSigner(c.rules), tx.Transaction)
	}
	if err == nil {
		c.offers = append(c.offers, Offer{tx, c.config.Now()})
	}
	return tx, err
}

func (c *Chain) stateAfter(b *block) *state.StateDB { return sure(state.New(b.root, c.states)) }

func (c *Chain) commit(b *block, accounts *state.StateDB) {
	b.root = sure(accounts.Commit(c.rules.Rules(new(big.Int), true, b.time), b.number))
}

// sure is for what cannot fail in memory.
func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
