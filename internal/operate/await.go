package operate

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/ledger"
	"spexpay/internal/slice"
	"spexpay/internal/words"
)

// Await drives the home until ready says so, or until it has waited too long.
func (c *call) Await(doing string, longest time.Duration, ready func() (bool, error)) (timely bool, _ error) {
	for deadline := time.Now().Add(longest); ; {
		c.tasks.Step(c.ctx)
		if done, err := ready(); done || err != nil {
			return true, err
		}
		// Under a command the demo clock stands still, and so does its chain.
		if time.Now().After(deadline) || c.home.Record.Demo && c.chain.Embedded != nil {
			return false, nil
		}
		c.Report(doing, 0, 0)
		if err := ledger.Rest(c.ctx); err != nil {
			return false, err
		}
		if c.onDemoClock() {
			c.tasks.WakeChain()
			c.tasks.WakeDevices()
		}
	}
}

// receipt is what confirmed transactions did, by their events and never by their success.
type receipt struct {
	transactions []chain.Transaction
	gas          uint64
	amount       chain.Amount
	sessions     int
}

func (r receipt) cost() string { return words.Grouped(r.gas) + " gas" }

// transact sends for a party on the right chain, and waits for the confirmations.
func (c *call) transact(party door.Role, send func() ([]chain.Transaction, error)) (r receipt, _ error) {
	if err := c.chain.Verify(c.ctx); err != nil {
		return r, err
	}
	sent, unsent := send()
	if len(sent) == 0 {
		return r, unsent
	}
	r, err := c.confirm(c.chain.Account(party).Sender, sent)
	return r, errors.Join(unsent, err)
}

func (c *call) confirm(sender *chain.Sender, sent []chain.Transaction) (r receipt, _ error) {
	var pending *chain.Transaction
	timely, err := c.Await("waiting for confirmation", ledger.Patience, func() (bool, error) {
		r.transactions, pending = latestOf(sender, sent), nil
		for i, tx := range r.transactions {
			if tx.Stage == chain.Pending {
				pending = &r.transactions[i]
			}
		}
		return pending == nil, nil
	})
	if pending != nil && (!timely || err != nil) {
		why := cmp.Or(pending.Problem, "it is not yet confirmed")
		return r, errors.Join(fmt.Errorf("transaction %s is journaled and will go on by itself: %s", pending.Hash, why), err)
	}
	var refusal error
	for _, tx := range r.transactions {
		r.gas += tx.Gas
		if tx.Stage == chain.Failed {
			return r, fmt.Errorf("transaction %s failed: %s: try again", tx.Hash, tx.Problem)
		}
		events, err := c.chain.Client.TxEvents(c.ctx, tx.Hash)
		if err != nil {
			return r, err
		}
		for _, event := range events {
			if event.Kind == chain.Refused {
				refusal = cmp.Or(refusal, fmt.Errorf("session %s: %w", event.Session.Short(), event.Reason))
			} else {
				r.amount, r.sessions = r.amount+event.Amount, r.sessions+1
			}
		}
	}
	_ = c.books.Observe(c.ctx) // the tasks try again, and an alert says if they cannot
	c.books.Read(c.ctx)
	return r, refusal
}

// latestOf looks transactions up again. One that has left the journal was long final.
func latestOf(sender *chain.Sender, sent []chain.Transaction) []chain.Transaction {
	journal := map[uint64]chain.Transaction{}
	for _, tx := range sender.Transactions() {
		journal[tx.Nonce] = tx
	}
	return slice.Map(sent, func(tx chain.Transaction) chain.Transaction {
		if latest, kept := journal[tx.Nonce]; kept {
			return latest
		}
		tx.Stage = chain.Final
		return tx
	})
}
