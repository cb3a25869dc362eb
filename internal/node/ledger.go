package node

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/issuer"
)

const shownTransactions = 200

// ledger is the balances as last read from the chain.
type ledger struct {
	mu      sync.Mutex
	balance door.Ledger
	supply  chain.Amount
	head    chain.Head
}

// current adds the senders' journals, which need no request.
func (l *ledger) current(accounts []*account) door.Ledger {
	l.mu.Lock()
	current := l.balance
	l.mu.Unlock()
	if current.Accounts == nil {
		current.Accounts, current.Balanced = []door.Account{}, true
	}
	current.Transactions = []door.Transaction{}
	for _, a := range accounts {
		for _, tx := range a.sender.Transactions() {
			current.Transactions = append(current.Transactions, door.Transaction{Role: a.role, Transaction: tx})
		}
	}
	// Those not yet mined have block 0, which wraps round to come first.
	slices.SortStableFunc(current.Transactions, func(a, b door.Transaction) int { return cmp.Compare(b.Block-1, a.Block-1) })
	current.Transactions = current.Transactions[:min(len(current.Transactions), shownTransactions)]
	return current
}

func (l *ledger) tokenSupply() chain.Amount {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.supply
}

func (l *ledger) latestHead() chain.Head {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.head
}

// readLedger keeps the old figures if any read fails.
func (n *Node) readLedger(ctx context.Context) {
	client := n.chain.client
	head, err := client.Head(ctx)
	if err == nil {
		err = n.chain.verify(ctx)
	}
	if n.issuer == nil && n.bandManager == nil && ctx.Err() == nil {
		n.chain.report(err) // nobody else here reads the chain
	}
	if err != nil {
		return
	}
	if n.realClock != nil && n.chain.embedded == nil {
		n.realClock.Witness(head.Time, n.settings.current().Alerts.ClockSkew)
	}
	balance, err := n.weighEscrow(ctx, head)
	failures := []error{err}
	for _, a := range n.chain.accounts {
		address := a.sender.Address()
		tokens, noTokens := client.Balance(ctx, address)
		gas, noGas := n.chain.conn.GasBalance(ctx, address)
		balance.Accounts = append(balance.Accounts, door.Account{Role: a.role, Address: address, Tokens: tokens, Gas: gas})
		failures = append(failures, noTokens, noGas)
	}
	supply, err := client.Supply(ctx)
	if errors.Join(append(failures, err)...) != nil {
		return
	}
	n.ledger.mu.Lock()
	defer n.ledger.mu.Unlock()
	n.ledger.balance, n.ledger.supply, n.ledger.head = balance, supply, head
}

// weighEscrow sets the escrow's tokens beside the books, at the block that those have reached.
func (n *Node) weighEscrow(ctx context.Context, head chain.Head) (l door.Ledger, err error) {
	var block uint64
	l.Booked, block = n.booked(head)
	l.Escrow, err = n.chain.client.BalanceAt(ctx, n.record.Network.Escrow, max(block, n.record.Network.DeployBlock))
	l.Balanced = l.Escrow == l.Booked || l.Escrow > l.Booked && !n.aloneInEscrow()
	return l, err
}

// booked is what the home's sessions should have left in the escrow, and at which block.
func (n *Node) booked(head chain.Head) (sum chain.Amount, block uint64) {
	add := func(terms *chain.Terms, state chain.State) {
		if state.Opened && !state.Closed {
			sum += terms.Deposit - chain.Amount(state.Index)*terms.UnitPrice
		}
	}
	switch {
	case n.issuer != nil:
		head = n.issuer.Each(func(s *issuer.Session) { add(&s.Terms, s.Escrow) })
	case n.bandManager != nil:
		// One granted since that block may have been opened since, too.
		head = n.bandManager.Each(func(s *bandmanager.Session) {
			if s.Escrow.Index > 0 || s.Since.Before(head.AsOf.Add(-n.pollEvery()*2)) {
				add(&s.Terms, s.Escrow)
			}
		})
	}
	return sum, head.Confirmed
}

// aloneInEscrow reports whether no other home can have opened a session.
func (n *Node) aloneInEscrow() bool {
	return n.chain.embedded != nil && !n.chain.shared.Load() && n.issuer != nil && len(n.regulator.Admissions()) == 1
}
