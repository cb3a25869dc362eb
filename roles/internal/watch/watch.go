// Package watch keeps a party's sessions in step with the escrow. Events say where
// to look, and the contract's confirmed state says what is true. Since a node may
// omit events, every session is also read again in turn.
package watch

import (
	"context"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/wallet"
)

const (
	// perTurn is how many quiet sessions are read again with each new block.
	perTurn = 500
	// saveEvery and saveAfterEvents bound what a restart reads again, without a write for each block.
	saveEvery       = 10 * time.Minute
	saveAfterEvents = 500
)

// View is how far a party has followed the chain.
type View struct {
	Cursor chain.Cursor `json:"cursor"`
	// AsOf is the moment up to which the party's sessions are known to be current.
	AsOf time.Time `json:"as_of"`
}

const stored wallet.Cell[View] = "view"

// Books is a party's side of the watch. Each method takes the party's own lock.
type Books interface {
	// Concerns reports whether an event is about one of the party's sessions.
	Concerns(event chain.Event) bool
	// Awaited lists the sessions whose change the party is waiting for.
	Awaited() []hashchain.SessionID
	// Unsettled lists every session that can still change.
	Unsettled() []hashchain.SessionID
	// Record books a stretch, stages what it changed, and reports whether that was anything.
	Record(Stretch) bool
}

// Stretch is what a run of blocks did. States are as of Head.Confirmed.
type Stretch struct {
	Head     chain.Head
	Events   []chain.Event
	States   map[hashchain.SessionID]chain.State
	CaughtUp bool
}

// Watch follows the escrow for one party. It is not safe for concurrent use.
type Watch struct {
	client *chain.Client
	store  *wallet.Handle
	view   View
	saved  time.Time
	passed int    // events since then
	read   uint64 // the confirmed block at which states were last read
	queue  []hashchain.SessionID
}

// New resumes from the stored view, and returns that too.
func New(client *chain.Client, store *wallet.Handle) (*Watch, View, error) {
	view, err := stored.Get(store)
	return &Watch{client: client, store: store, view: view, saved: view.AsOf}, view, err
}

// CatchUp reads on to the confirmed block.
func (w *Watch) CatchUp(ctx context.Context, books Books) error {
	head, err := w.client.Head(ctx)
	if err != nil {
		return err
	}
	for {
		progress, err := w.client.Follow(ctx, w.view.Cursor, head)
		if err != nil {
			return err
		}
		stretch := Stretch{Head: head, CaughtUp: progress.CaughtUp}
		for _, event := range progress.Events {
			if event.Kind != chain.Refused && books.Concerns(event) {
				stretch.Events = append(stretch.Events, event)
			}
		}
		if stretch.States, err = w.states(ctx, books, stretch, progress.Reorged); err != nil {
			return err
		}
		changed := books.Record(stretch)
		if err := w.advance(progress, head, changed); err != nil || progress.CaughtUp {
			return err
		}
	}
}

func (w *Watch) states(ctx context.Context, books Books, stretch Stretch, reorged bool) (map[hashchain.SessionID]chain.State, error) {
	var ids []hashchain.SessionID
	for _, event := range stretch.Events {
		ids = append(ids, event.Session)
	}
	switch {
	case reorged:
		ids = append(ids, books.Unsettled()...)
	case stretch.Head.Confirmed != w.read:
		ids = append(append(ids, books.Awaited()...), w.nextTurn(books)...)
	}
	states := make(map[hashchain.SessionID]chain.State, len(ids))
	distinct := ids[:0]
	for _, id := range ids {
		if _, listed := states[id]; !listed {
			states[id], distinct = chain.State{}, append(distinct, id)
		}
	}
	read, err := w.client.States(ctx, distinct, stretch.Head.Confirmed)
	if err != nil {
		return nil, err
	}
	for i, id := range distinct {
		states[id] = read[i]
	}
	w.read = stretch.Head.Confirmed
	return states, nil
}

func (w *Watch) nextTurn(books Books) (turn []hashchain.SessionID) {
	if len(w.queue) == 0 {
		w.queue = books.Unsettled()
	}
	size := min(perTurn, len(w.queue))
	turn, w.queue = w.queue[:size], w.queue[size:]
	return turn
}

// advance stages the cursor after what the stretch changed, so it never reaches the disk without that.
func (w *Watch) advance(progress chain.Progress, head chain.Head, changed bool) error {
	moved := progress.Cursor != w.view.Cursor
	w.view.Cursor = progress.Cursor
	if progress.CaughtUp {
		w.view.AsOf = head.AsOf
	}
	w.passed += len(progress.Events)
	overdue := w.passed >= saveAfterEvents || moved && w.view.AsOf.Sub(w.saved).Abs() >= saveEvery
	if !changed && !overdue {
		return nil
	}
	w.saved, w.passed = w.view.AsOf, 0
	return w.store.Commit(stored.Put(w.view))
}
