package ledger

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/parties"
	"spexpay/internal/slice"
	"spexpay/roles/bandmanager"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

const shownTransactions = 200

// Books sets the parties' own books beside the chain.
type Books struct {
	Home    *home.Home
	Chain   *Chain
	Parties *parties.Set
	// Witness is told the time of each latest block.
	Witness func(time.Time)
	// PollEvery is how often the parties read the chain.
	PollEvery func() time.Duration

	reader   Reader
	probed   time.Time
	forecast forecast

	mu      sync.Mutex
	balance door.Ledger
	supply  chain.Amount
	head    chain.Head
}

// Current is the balances as last read. It adds the senders' journals, which need no request.
func (b *Books) Current() door.Ledger {
	b.mu.Lock()
	current := b.balance
	b.mu.Unlock()
	if current.Accounts == nil {
		current.Accounts, current.Balanced = []door.Account{}, true
	}
	current.Transactions = []door.Transaction{}
	for _, a := range b.Chain.Accounts {
		for _, tx := range a.Sender.Transactions() {
			current.Transactions = append(current.Transactions, door.Transaction{Role: a.Role, Transaction: tx})
		}
	}
	// Those not yet mined have block 0, which wraps round to come first.
	slices.SortStableFunc(current.Transactions, func(a, b door.Transaction) int {
		return cmp.Compare(b.Block-1, a.Block-1)
	})
	current.Transactions = current.Transactions[:min(len(current.Transactions), shownTransactions)]
	return current
}

// Supply is all the tokens that have been minted.
func (b *Books) Supply() chain.Amount {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.supply
}

// Read reads the balances again. It keeps the old figures if any read fails.
func (b *Books) Read(ctx context.Context) {
	head, err := b.Chain.Client.Head(ctx)
	if err == nil {
		err = b.Chain.Verify(ctx)
	}
	if b.Parties.Issuer == nil && b.Parties.BandManager == nil && ctx.Err() == nil {
		b.Chain.troubles.note(&b.reader, err, b.Chain.config.Now()) // nobody else here reads the chain
	}
	if err != nil {
		return
	}
	b.Witness(head.Time)
	addresses := slice.Map(b.Chain.Accounts, func(a *Account) common.Address { return a.Sender.Address() })
	held, supply, err := b.Chain.Client.Holdings(ctx, append(addresses, b.Home.Record.Network.Escrow))
	if err != nil {
		return
	}
	inEscrow := held[len(addresses)].Tokens
	balance, err := b.weighUnlessUnchanged(ctx, head, inEscrow)
	if err != nil {
		return
	}
	for i, a := range b.Chain.Accounts {
		account := door.Account{Role: a.Role, Address: addresses[i], Tokens: held[i].Tokens, Gas: held[i].Gas}
		balance.Accounts = append(balance.Accounts, account)
	}
	if b.Chain.Polled() {
		b.addGasDays(ctx, balance.Accounts, inEscrow)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.balance, b.supply, b.head = balance, supply, head
}

// Tend is the books' task. It reads the balances and looks in on idle fallbacks.
func (b *Books) Tend(ctx context.Context) (next time.Time) {
	const mostOften = 15 * time.Second
	b.Read(b.Chain.Join(ctx, &b.reader))
	if !b.Chain.Polled() {
		return b.Chain.config.Now().Add(max(b.PollEvery(), mostOften))
	}
	b.Probe(ctx)
	return b.Chain.Due(&b.reader, mostOften)
}

// Probe asks the nodes that have been idle whether they still serve. Calls must not overlap.
func (b *Books) Probe(ctx context.Context) {
	const every = 5 * time.Minute
	if b.Chain.Polled() && !b.Chain.within(b.probed, every) {
		b.probed = b.Chain.config.Now()
		b.Chain.Client.Probe(ctx, every/2)
	}
}

// Freshen brings a resting home up to date, so that a command does not judge by the last poll.
func (b *Books) Freshen(ctx context.Context) {
	const patience = 3 * time.Second
	if !b.Chain.isResting() || b.Chain.Problem() != nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	_ = b.Observe(ctx) // the last poll will do
}

// weighUnlessUnchanged spares a request while the escrow holds, at the latest block, what it held
// when it was last weighed, and the books have not moved either.
func (b *Books) weighUnlessUnchanged(ctx context.Context, head chain.Head, inEscrow chain.Amount) (door.Ledger, error) {
	b.mu.Lock()
	last := b.balance
	b.mu.Unlock()
	if b.Chain.Polled() && last.Balanced && last.Escrow == inEscrow {
		if booked, _ := b.booked(head); booked == last.Booked {
			return door.Ledger{Escrow: last.Escrow, Booked: booked, Balanced: true}, nil
		}
	}
	return b.WeighEscrow(ctx, head)
}

// WeighEscrow sets the escrow's tokens beside the books, at the block that those have reached.
func (b *Books) WeighEscrow(ctx context.Context, head chain.Head) (l door.Ledger, err error) {
	var block uint64
	l.Booked, block = b.booked(head)
	l.Escrow, err = b.Chain.Client.BalanceAt(ctx, b.Home.Record.Network.Escrow,
		max(block, b.Home.Record.Network.DeployBlock))
	l.Balanced = l.Escrow == l.Booked || l.Escrow > l.Booked && !b.aloneInEscrow()
	return l, err
}

// booked is what the home's sessions should have left in the escrow, and at which block.
func (b *Books) booked(head chain.Head) (sum chain.Amount, block uint64) {
	add := func(terms *chain.Terms, state chain.State) {
		if state.Opened && !state.Closed {
			sum += terms.Deposit - chain.Amount(state.Index)*terms.UnitPrice
		}
	}
	var settled []protocol.SettledSum
	switch {
	case b.Parties.Issuer != nil:
		head, _ = b.Parties.Issuer.EachLive(func(s *issuer.Session) { add(&s.Terms, s.Escrow) })
	case b.Parties.BandManager != nil:
		// One granted since that block may have been opened since, too.
		surelyOpened := head.AsOf.Add(-2 * b.PollEvery())
		head, settled = b.Parties.BandManager.EachLive(func(s *bandmanager.Session) {
			if s.Escrow.Index > 0 || s.Since.Before(surelyOpened) {
				add(&s.Terms, s.Escrow)
			}
		})
	}
	for _, some := range settled {
		if !some.Ending.Closed {
			sum += some.Deposited - some.Paid
		}
	}
	return sum, head.Confirmed
}

// aloneInEscrow reports whether no other home can have opened a session.
func (b *Books) aloneInEscrow() bool {
	return b.Chain.Alone() && b.Parties.Issuer != nil && len(b.Parties.Regulator.Admissions()) == 1
}

// Observe brings every party's books up to date with the chain, and starts nothing new.
func (b *Books) Observe(ctx context.Context) error {
	if err := b.Chain.Verify(ctx); err != nil {
		return err
	}
	var failures []error
	if a := b.Chain.Account(door.Regulator); a != nil {
		failures = append(failures, a.Sender.Step(ctx))
	}
	if b.Parties.Issuer != nil {
		failures = append(failures, b.Parties.Issuer.Observe(ctx))
	}
	if b.Parties.BandManager != nil {
		failures = append(failures, b.Parties.BandManager.Observe(ctx))
	}
	return errors.Join(failures...)
}

// Head is the chain's end as the party that is furthest behind has seen it.
func (b *Books) Head() chain.Head {
	var heads []chain.Head
	if b.Parties.Issuer != nil {
		heads = append(heads, b.Parties.Issuer.Head())
	}
	if b.Parties.BandManager != nil {
		heads = append(heads, b.Parties.BandManager.Head())
	}
	if len(heads) == 0 {
		return b.latestHead()
	}
	return slices.MinFunc(heads, func(a, b chain.Head) int { return a.AsOf.Compare(b.AsOf) })
}

func (b *Books) latestHead() chain.Head {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.head
}
