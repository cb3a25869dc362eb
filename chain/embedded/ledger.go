package embedded

import (
	"errors"
	"fmt"
	"math/big"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/consensus"
	"github.com/ethereum/go-ethereum/consensus/beacon"
	"github.com/ethereum/go-ethereum/consensus/ethash"
	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/rawdb"
	"github.com/ethereum/go-ethereum/core/state"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
	"github.com/ethereum/go-ethereum/triedb"
	"github.com/syndtr/goleveldb/leveldb/storage"
)

const (
	blockGasLimit = 60_000_000
	// baseFee never moves: with a block for every transaction, none competes for room.
	baseFee      = params.GWei
	genesisCoins = 1_000_000_000
)

// ledger is the blocks and the state after each. It is go-ethereum's core.ChainContext.
type ledger struct {
	store  *store
	config *params.ChainConfig
	now    func() time.Time

	freshening sync.Mutex // held while a caller's need of an empty block is judged and met

	sealing sync.Mutex
	closed  bool // guarded by sealing
	head    atomic.Pointer[types.Header]
}

func chainConfig(glamsterdam bool) *params.ChainConfig {
	config := *params.AllDevChainProtocolChanges
	config.BogotaTime, config.AmsterdamTime = nil, nil
	if glamsterdam {
		config.AmsterdamTime = new(uint64)
	}
	return &config
}

func openLedger(config Config) (*ledger, error) {
	s, err := findOrCreate(config)
	if err != nil {
		return nil, err
	}
	l := &ledger{store: s, now: config.Now}
	if err := l.load(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return l, nil
}

func findOrCreate(config Config) (*store, error) {
	begin := func(s *store) error { return writeGenesis(s, config) }
	if config.Dir == "" {
		s, err := newStore(storage.NewMemStorage())
		if err != nil {
			return nil, err
		}
		return s, begin(s)
	}
	vacant, err := isVacant(config.Dir)
	if vacant && err == nil {
		err = createStore(config.Dir, begin)
	}
	if err != nil {
		return nil, err
	}
	return openStore(config.Dir)
}

func writeGenesis(s *store, config Config) error {
	genesis := core.Genesis{
		Config:     chainConfig(config.Glamsterdam),
		Timestamp:  uint64(max(config.Now().Unix(), 0)),
		GasLimit:   blockGasLimit,
		BaseFee:    big.NewInt(baseFee),
		Difficulty: new(big.Int),
		Alloc:      types.GenesisAlloc{},
	}
	for _, account := range config.Funded {
		genesis.Alloc[account] = types.Account{Balance: new(big.Int).Mul(big.NewInt(genesisCoins),
			big.NewInt(params.Ether))}
	}
	db := rawdb.NewDatabase(s)
	block, err := genesis.Commit(db, triedb.NewDatabase(db, triedb.HashDefaults), nil)
	if err != nil {
		return err
	}
	if err := write(s, formatKey, format{Version: formatVersion, Glamsterdam: config.Glamsterdam}); err != nil {
		return err
	}
	return commitBlock(s, block.Header(), nil)
}

func (l *ledger) load() error {
	stored, err := read[format](l.store, formatKey)
	if err != nil {
		return errDamaged
	}
	if stored.Version != formatVersion {
		return fmt.Errorf("it has format %d and this program reads format %d: use a newer spexpay",
			stored.Version, formatVersion)
	}
	l.config = chainConfig(stored.Glamsterdam)
	return l.loadHead()
}

func (l *ledger) loadHead() error {
	head, err := l.headerAt(headKey)
	if err == nil {
		_, err = l.stateAt(head)
	}
	if err != nil || !l.store.holdsBlocksUpTo(head.Number.Uint64()) {
		return errDamaged
	}
	l.head.Store(head)
	return nil
}

func (l *ledger) close() error {
	l.sealing.Lock()
	defer l.sealing.Unlock()
	l.closed = true
	return l.store.Close()
}

// stateAt opens the state after a block. Each caller gets a trie database of its
// own, so that nothing of a failed block lingers.
func (l *ledger) stateAt(header *types.Header) (*state.StateDB, error) {
	tries := triedb.NewDatabase(rawdb.NewDatabase(l.store), triedb.HashDefaults)
	return state.New(header.Root, state.NewDatabase(tries, nil))
}

func (l *ledger) header(number uint64) (*types.Header, error) {
	head := l.CurrentHeader()
	switch latest := head.Number.Uint64(); {
	case number == latest:
		return head, nil
	case number > latest:
		return nil, errNotFound
	}
	return read[types.Header](l.store, headerKey(number))
}

// headerAt returns the block whose number is stored under key.
func (l *ledger) headerAt(key []byte) (*types.Header, error) {
	number, err := read[uint64](l.store, key)
	if err != nil {
		return nil, err
	}
	return read[types.Header](l.store, headerKey(*number))
}

// contents returns a block's transaction and its receipt, or nil for an empty block.
func (l *ledger) contents(header *types.Header) (*types.Transaction, *types.Receipt, error) {
	if header.TxHash == types.EmptyTxsHash {
		return nil, nil, nil
	}
	stored, err := read[body](l.store, bodyKey(header.Number.Uint64()))
	if err != nil {
		return nil, nil, err
	}
	receipt := (*types.Receipt)(stored.Receipt)
	err = types.Receipts{receipt}.DeriveFields(l.config, header.Hash(), header.Number.Uint64(), header.Time,
		header.BaseFee, nil, types.Transactions{stored.Tx})
	return stored.Tx, receipt, err
}

func (l *ledger) Config() *params.ChainConfig  { return l.config }
func (l *ledger) Engine() consensus.Engine     { return beacon.New(ethash.NewFaker()) }
func (l *ledger) CurrentHeader() *types.Header { return l.head.Load() }

func (l *ledger) GetHeader(hash common.Hash, _ uint64) *types.Header { return l.GetHeaderByHash(hash) }

func (l *ledger) GetHeaderByNumber(number uint64) *types.Header {
	header, _ := l.header(number)
	return header
}

func (l *ledger) GetHeaderByHash(hash common.Hash) *types.Header {
	if header, err := l.headerAt(numberKey(hash)); err == nil && header.Hash() == hash {
		return header
	}
	return nil
}
