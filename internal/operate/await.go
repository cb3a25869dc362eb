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
		if c.chain.Hurry() {
			c.tasks.WakeChain()
		}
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
	// repeated says that an earlier command had sent it, and was cut off.
	repeated bool
}

func (r receipt) cost() string {
	text := words.Grouped(r.gas) + " gas" + ledger.RollupFees(r.transactions)
	if r.repeated {
		text += "; an earlier run of this command had sent it, so it was not sent again"
	}
	return text
}

// transact sends for a party on the right chain, and waits for the confirmations.
func (c *call) transact(party door.Role, send func() ([]chain.Transaction, error)) (r receipt, _ error) {
	if err := c.chain.Verify(c.ctx); err != nil {
		return r, err
	}
	c.ctx = chain.UntilReported(c.ctx)
	sender, began := c.chain.Account(party).Sender, c.now()
	sent, unsent := send()
	if len(sent) == 0 {
		return r, unsent
	}
	r, err := c.confirm(sender, sent)
	r.repeated = sent[0].Sent.Before(began)
	if err == nil {
		_ = sender.Reported(c.ctx, sent) // if this fails, a repeat says that it was not sent again
	}
	return r, errors.Join(unsent, err)
}

func (c *call) confirm(sender *chain.Sender, sent []chain.Transaction) (r receipt, _ error) {
	var pending *chain.Transaction
	var hindrance ledger.Hindrance
	_, err := c.Await("waiting for confirmation", ledger.Patience, func() (bool, error) {
		r.transactions, pending = latestOf(sender, sent), nil
		for i, tx := range r.transactions {
			if tx.Stage == chain.Pending {
				pending = &r.transactions[i]
			}
		}
		return pending == nil || hindrance.Lasts(ledger.Hinders(r.transactions)), nil
	})
	if pending != nil {
		why := cmp.Or(ledger.Hinders(r.transactions), "it is not yet confirmed")
		return r, errors.Join(fmt.Errorf("transaction %s is journaled and will go on by itself: %s", pending.Hash, why),
			err)
	}
	var refusal error
	for _, tx := range r.transactions {
		r.gas += tx.Gas
		if tx.Stage == chain.Failed {
			return r, fmt.Errorf("transaction %s failed: %s: try again", tx.Hash, tx.Problem)
		}
		events, err := c.chain.EventsOf(c.ctx, tx)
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
