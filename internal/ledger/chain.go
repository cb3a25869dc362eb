// Package ledger is a home's place on its chain: the connection, its parties' accounts
// and journals, and the balances as last read.
package ledger

import (
	"context"
	"crypto/ecdsa"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/chain/embedded"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/slice"
)

// Chain is a home's way to its chain. It is empty in a home of devices alone.
type Chain struct {
	// Embedded is nil unless the chain runs in this process.
	Embedded *embedded.Chain
	Conn     *chain.Conn
	// Client is nil until the network is deployed.
	Client   *chain.Client
	Accounts []*Account

	// shared means that other homes use the embedded chain.
	shared   atomic.Bool
	verified atomic.Bool
	// journaling is held for writing while a backup needs the keystore and the chain to agree.
	journaling sync.RWMutex

	config   Config
	polls    polls
	troubles troubles
}

// Account is one party's key and sender.
type Account struct {
	Role   door.Role
	Key    *ecdsa.PrivateKey
	Sender *chain.Sender
}

// Config is what reaching a chain takes.
type Config struct {
	Home *home.Home
	Now  func() time.Time
	// OnDemand says that the chain makes a block only when it is sent a transaction.
	OnDemand bool
	Fees     chain.FeePolicy
	// Journaled is called when a transaction is added or changes its stage.
	Journaled func()
}

// Connect reaches for the chain without yet asking it anything. Close is due even if it fails.
func (c *Chain) Connect(config Config) error {
	c.config = config
	record := config.Home.Record
	for _, party := range record.Spenders() {
		key, err := config.Home.Account(party)
		if err != nil {
			return err
		}
		c.Accounts = append(c.Accounts, &Account{Role: party, Key: key})
	}
	if err := c.dial(config); err != nil {
		return err
	}
	for _, account := range c.Accounts {
		kept := journal{store: config.Home.StoreOf(account.Role), gate: c.journaling.RLocker(), saved: config.Journaled}
		sender, err := chain.NewSender(c.Conn, account.Key, kept, config.Fees)
		if err != nil {
			return err
		}
		account.Sender = sender
	}
	if record.Network.ChainID != 0 {
		c.Use(record.Network)
	}
	return nil
}

func (c *Chain) dial(config Config) (err error) {
	h := config.Home
	options := chain.Options{Now: config.Now, OnDemand: config.OnDemand}
	if !h.Record.Embedded {
		if len(h.Record.RPC) > 0 {
			c.Conn, err = chain.Dial(h.Record.RPC, options)
		}
		return err
	}
	if h.Record.Ready && !h.HasChain() {
		return fmt.Errorf("the home's embedded chain is missing from %s: run `spexpay restore` with a backup",
			h.ChainDir())
	}
	funded := slice.Map(c.Accounts, func(a *Account) common.Address { return crypto.PubkeyToAddress(a.Key.PublicKey) })
	c.Embedded, err = embedded.Open(embedded.Config{Dir: h.ChainDir(), Now: config.Now, Funded: funded})
	if err != nil {
		return err
	}
	c.Conn = chain.Attach(c.Embedded.Client(), options)
	return nil
}

// Alone reports whether only this home can write to the chain.
func (c *Chain) Alone() bool { return c.Embedded != nil && !c.shared.Load() }

// PauseJournals holds back every new transaction until resume is called.
func (c *Chain) PauseJournals() (resume func()) {
	c.journaling.Lock()
	return c.journaling.Unlock
}

// Use points the client and the senders at a deployed network.
func (c *Chain) Use(network chain.Network) {
	if c.Conn == nil {
		return
	}
	c.Client = chain.NewClient(c.Conn, network)
	for _, a := range c.Accounts {
		a.Sender.Use(network)
	}
}

// Account is nil unless the home runs the party.
func (c *Chain) Account(role door.Role) *Account {
	for _, a := range c.Accounts {
		if a.Role == role {
			return a
		}
	}
	return nil
}

// Verify checks, once, that the chain holds this network's contracts. Nothing is spent before.
func (c *Chain) Verify(ctx context.Context) error {
	if c.verified.Load() {
		return nil
	}
	err := c.Client.Verify(ctx)
	c.verified.Store(err == nil)
	return err
}

// Busy reports whether any transaction is pending.
func (c *Chain) Busy() bool {
	for _, a := range c.Accounts {
		if a.Sender.Busy() {
			return true
		}
	}
	return false
}

// Close hangs up, and stops an embedded chain.
func (c *Chain) Close() error {
	if c.Conn != nil {
		c.Conn.Close()
	}
	if c.Embedded != nil {
		return c.Embedded.Close()
	}
	return nil
}
