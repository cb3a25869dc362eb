// Package embedded runs an EVM chain inside the process, on go-ethereum's state
// and virtual machine, with no peers, no pool and no port.
//
// Each transaction is sealed in a block of its own, and is on disk before the call
// that sent it returns. Blocks are final at once. They take their time from the
// injected clock and may share a second, so the chain never runs ahead of it.
package embedded

import (
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/rpc"
)

// Limits on what Handler accepts and answers.
const (
	maxBodyBytes     = 1 << 20
	maxBatchItems    = 100
	maxResponseBytes = 32 << 20
)

// Config says where a chain lives and how a new one begins.
type Config struct {
	Dir         string           // empty keeps the chain in memory
	Now         func() time.Time // nil is the wall clock
	Funded      []common.Address // hold coins for gas at genesis; only a new chain uses it
	Glamsterdam bool             // prices gas as after that fork; only a new chain uses it
}

// Chain is a running chain. It is safe for concurrent use.
type Chain struct {
	ledger *ledger
	shared *rpc.Server
	client *rpc.Client
	close  func() error
}

// Open starts the chain in config.Dir, and creates it if there is none.
func Open(config Config) (*Chain, error) {
	if config.Now == nil {
		config.Now = time.Now
	}
	ledger, err := openLedger(config)
	if err != nil {
		return nil, fmt.Errorf("opening the embedded chain: %w", err)
	}
	// With a server each, other homes' calls never queue ahead of this one's.
	own, shared := rpc.NewServer(), rpc.NewServer()
	if err := errors.Join(serve(own, ledger), serve(shared, ledger)); err != nil {
		return nil, errors.Join(err, ledger.close())
	}
	chain := &Chain{ledger: ledger, shared: shared, client: rpc.DialInProc(own)}
	chain.close = sync.OnceValue(func() error {
		chain.client.Close()
		own.Stop()
		shared.Stop()
		return ledger.close()
	})
	return chain, nil
}

func serve(server *rpc.Server, ledger *ledger) error {
	server.SetHTTPBodyLimit(maxBodyBytes)
	server.SetBatchLimits(maxBatchItems, maxResponseBytes)
	return errors.Join(
		server.RegisterName("eth", &ethAPI{ledger: ledger, turns: make(chan struct{}, maxHeavyCalls)}),
		server.RegisterName(rpc.MetadataApi, noModules{}),
	)
}

// noModules replaces rpc_modules, which every go-ethereum server offers.
type noModules struct{}

func (n noModules) Modules() error { return n }
func (noModules) Error() string    { return "the method rpc_modules does not exist/is not available" }
func (noModules) ErrorCode() int   { return -32601 }

// Client talks to the chain within the process. It belongs to the chain, which closes it.
func (c *Chain) Client() *rpc.Client { return c.client }

// Handler serves the chain's eth methods over HTTP. None of them signs anything.
func (c *Chain) Handler() http.Handler { return c.shared }

// Seal adds an empty block, which shows other homes that the chain is alive.
func (c *Chain) Seal() error { return c.ledger.seal(nil) }

// HeadTime is the time of the latest block.
func (c *Chain) HeadTime() time.Time {
	return time.Unix(int64(c.ledger.CurrentHeader().Time), 0).UTC()
}

// Close stops the chain. Closing again does nothing.
func (c *Chain) Close() error { return c.close() }
