package chain

import (
	"context"
	"crypto/ecdsa"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/outbox"
)

var errNoNetwork = errors.New("the sender has no network: deploy or join one first")

// Journal stores one account's transactions by nonce. Save must be atomic, and
// durable when it returns.
type Journal interface {
	Load() (map[uint64][]byte, error)
	Save(put map[uint64][]byte, remove []uint64) error
}

// Sender spends from one account. It journals each transaction before it is
// broadcast, and Step sees it through to a final block. An account must have one
// Sender at a time.
//
// Its sending methods do not wait for mining. A transaction that they return is
// journaled and will be sent, even if the node was out of reach or they also
// return an error.
type Sender struct {
	conn   *eth.Conn
	outbox *outbox.Outbox
	client atomic.Pointer[Client] // nil before Use
}

// NewSender loads an account's journal. It makes no request.
func NewSender(conn *Conn, key *ecdsa.PrivateKey, journal Journal, policy FeePolicy) (*Sender, error) {
	config := outbox.Config{Conn: conn.eth, Key: key, Journal: journal, Samples: sampleClaim, Explain: asContractError}
	opened, err := outbox.Open(config)
	if err != nil {
		return nil, err
	}
	s := &Sender{conn: conn.eth, outbox: opened}
	s.SetPolicy(policy)
	return s, nil
}

// Address is the account's.
func (s *Sender) Address() common.Address { return s.outbox.Address() }

// SetPolicy applies to new transactions, and to pending ones from the next Step.
func (s *Sender) SetPolicy(policy FeePolicy) {
	s.outbox.SetPolicy(policy.limits(), policy.MinTip.Big())
}

// Use names the network whose contracts and confirmation depth the sender works with.
func (s *Sender) Use(network Network) {
	s.outbox.Use(network.ChainID, network.Confirmations)
	s.client.Store(newClient(s.conn, network))
}

// Step brings every unfinished transaction up to date: it notes those that were
// mined or undone, resends those that no node holds, and raises the fees of those
// that wait too long. With nothing unfinished it makes no request.
func (s *Sender) Step(ctx context.Context) error { return s.outbox.Step(ctx) }

// Transactions lists the journal, newest first.
func (s *Sender) Transactions() []Transaction {
	list := mapped(s.outbox.Records(), func(r outbox.Record) Transaction { return transactionOf(r.Transaction) })
	slices.Reverse(list)
	return list
}

func transactionOf(tx outbox.Transaction) Transaction {
	shown := Transaction{
		Hash: tx.Hash, From: tx.From, Nonce: tx.Nonce, Purpose: Purpose(tx.Purpose), Entries: tx.Entries,
		Stage: Stage(tx.Stage), Sent: tx.Sent, Attempts: tx.Attempts, Block: tx.Block, Gas: tx.Gas,
		Fee: NewWei(tx.Fee.Big()), Problem: tx.Problem,
	}
	if l1 := tx.L1Fee.Big(); l1.Sign() > 0 {
		shown.L1Fee = NewWei(l1)
	}
	return shown
}

// Busy reports whether a transaction is not yet confirmed.
func (s *Sender) Busy() bool { return s.outbox.Busy() }

// Waiting is how long the newest transaction that is not yet confirmed has waited. It reports
// false if there is none.
func (s *Sender) Waiting() (_ time.Duration, busy bool) { return s.outbox.Waiting() }

// Unsettled reports whether a reorg could still change a transaction.
func (s *Sender) Unsettled() bool { return s.outbox.Unsettled() }

// round is a turn of the outbox, with the network's contracts at hand.
type round struct {
	*outbox.Round
	client *Client // nil before Use
}

// play runs do with the account to itself, and returns what was journaled.
func (s *Sender) play(ctx context.Context, do func(*round) error) ([]Transaction, error) {
	sent, err := s.outbox.Play(ctx, func(r *outbox.Round) error { return do(&round{r, s.client.Load()}) })
	if len(sent) == 0 {
		return nil, err
	}
	return mapped(sent, transactionOf), err
}
