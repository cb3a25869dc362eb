// Package watch keeps a party's sessions in step with the escrow. Events say where
// to look, and the contract's confirmed state says what is true. Since a node may
// omit events, every session is also read again in turn.
//
// A party with few sessions reads them all in one request, and so needs events only when one has changed.
package watch

import (
	"context"
	"maps"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/wallet"
)

const (
	// perTurn is how many quiet sessions are read again with each new block.
	perTurn = 1000
	// eventsEvery is how often events are read while no session changes.
	eventsEvery = 10 * time.Minute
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
	// Revisable lists the settled sessions that a reorg could have changed.
	Revisable() []hashchain.SessionID
	// Record books a stretch, stages what it changed, and reports whether that was anything.
	Record(Stretch) bool
}

// Stretch is what a run of blocks did. States are as of Head.Confirmed.
type Stretch struct {
	Head     chain.Head
	Events   []chain.Event
	States   map[hashchain.SessionID]chain.State
	CaughtUp bool
	// Skipped says that the events of some blocks could not be had.
	Skipped bool
}

// Watch follows the escrow for one party. It is not safe for concurrent use.
type Watch struct {
	// Opener is set by a party that takes over the sessions which its account opened and its books lack.
	Opener common.Address

	client *chain.Client
	store  *wallet.Handle
	view   View
	saved  time.Time
	passed int // events since then

	read  common.Hash // the latest block when states were last read
	queue []hashchain.SessionID
	// known is every unsettled session's state as last read. It is nil if they are too many for one turn.
	known     states
	eventsDue time.Time // when events are next read, even if no state has changed
}

type states = map[hashchain.SessionID]chain.State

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
	if err := w.skipHistory(ctx, books, head); err != nil {
		return err
	}
	turn, quiet, err := w.readTurn(ctx, books, head)
	if err != nil {
		return err
	}
	if quiet && chain.InPoll(ctx) && head.AsOf.Before(w.eventsDue) {
		return w.rest(books, head, turn)
	}
	// After a change the next poll reads events too, since a node's logs may lag behind its state.
	w.eventsDue = time.Time{}
	if err := w.readEvents(ctx, books, head, turn); err != nil {
		return err
	}
	if quiet {
		w.eventsDue = head.AsOf.Add(eventsEvery)
	}
	return nil
}

// skipHistory starts a new party at the chain's end, since no earlier event can concern it.
func (w *Watch) skipHistory(ctx context.Context, books Books, head chain.Head) error {
	if w.view.Cursor != (chain.Cursor{}) || len(books.Unsettled()) > 0 {
		return nil
	}
	if w.Opener != (common.Address{}) {
		sent, err := w.client.Nonce(ctx, w.Opener, head.Latest)
		if err != nil || sent > 0 {
			return err
		}
	}
	w.view.Cursor.Block = head.Confirmed
	return nil
}

// readTurn reads the awaited sessions, and the next of the others. It reports quiet if those
// are all the party's sessions, and none has changed.
func (w *Watch) readTurn(ctx context.Context, books Books, head chain.Head) (turn states, quiet bool, _ error) {
	turn = states{}
	if head.Hash == w.read {
		return turn, w.known != nil, nil
	}
	whole := false
	if len(w.queue) == 0 {
		w.queue = books.Unsettled()
		whole = len(w.queue) <= perTurn
	}
	size := min(perTurn, len(w.queue))
	ids := append(books.Awaited(), w.queue[:size]...)
	w.queue = w.queue[size:]
	if err := w.readInto(ctx, turn, ids, head); err != nil {
		return nil, false, err
	}

	quiet = whole && w.known != nil
	for id, state := range turn {
		quiet = quiet && w.known[id] == state
	}
	w.read, w.known = head.Hash, nil
	if whole {
		w.known = maps.Clone(turn)
	}
	return turn, quiet, nil
}

// readInto adds the states of the sessions that into lacks.
func (w *Watch) readInto(ctx context.Context, into states, ids []hashchain.SessionID, head chain.Head) error {
	var lacking []hashchain.SessionID
	listed := make(map[hashchain.SessionID]bool, len(ids))
	for _, id := range ids {
		if _, has := into[id]; !has && !listed[id] {
			listed[id], lacking = true, append(lacking, id)
		}
	}
	read, err := w.client.States(ctx, lacking, head.Confirmed)
	if err != nil {
		return err
	}
	for i, id := range lacking {
		into[id] = read[i]
	}
	return nil
}

// rest brings the party up to a block in which, as the states prove, nothing happened to its sessions.
func (w *Watch) rest(books Books, head chain.Head, turn states) error {
	cursor := w.view.Cursor
	if head.Confirmed > cursor.Block+w.client.LogSpan() {
		// Reading those blocks would take more requests the faster the chain is.
		cursor = chain.Cursor{Block: head.Confirmed}
	}
	changed := books.Record(Stretch{Head: head, States: turn, CaughtUp: true})
	return w.advance(chain.Progress{Cursor: cursor, CaughtUp: true}, head, changed)
}

// readEvents books the events since the cursor, and with the first of them the states of turn.
func (w *Watch) readEvents(ctx context.Context, books Books, head chain.Head, turn states) error {
	for ; ; turn = (states{}) {
		stretch := Stretch{Head: head, States: turn}
		progress, err := w.client.Skim(ctx, w.view.Cursor, head)
		if err == nil {
			err = w.fill(ctx, books, &stretch, progress)
		}
		if err != nil {
			// A revocation must not wait for logs.
			books.Record(Stretch{Head: head, States: turn})
			return err
		}
		changed := books.Record(stretch)
		if err := w.advance(progress, head, changed); err != nil || progress.CaughtUp {
			return err
		}
	}
}

// fill gives a stretch the party's events, and the states of the sessions that they may have changed.
func (w *Watch) fill(ctx context.Context, books Books, stretch *Stretch, progress chain.Progress) error {
	stretch.CaughtUp, stretch.Skipped = progress.CaughtUp, progress.Skipped
	var ids []hashchain.SessionID
	for _, event := range progress.Events {
		if event.Kind != chain.Refused && books.Concerns(event) {
			stretch.Events, ids = append(stretch.Events, event), append(ids, event.Session)
		}
	}
	if progress.Reorged || progress.Skipped {
		ids = append(ids, books.Unsettled()...)
	}
	if progress.Reorged {
		ids = append(ids, books.Revisable()...)
	}
	return w.readInto(ctx, stretch.States, ids, stretch.Head)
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
