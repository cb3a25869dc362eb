// Package audit joins a party's books with the chain, and makes and checks the evidence
// for a dispute. Money comes from the chain alone: the books add only whose it was.
package audit

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
)

// Chain is what an audit reads. A *chain.Client is one.
type Chain interface {
	Network() chain.Network
	Head(ctx context.Context) (chain.Head, error)
	Follow(ctx context.Context, cursor chain.Cursor, head chain.Head) (chain.Progress, error)
	States(ctx context.Context, ids []hashchain.SessionID, block uint64) ([]chain.State, error)
}

// history is what one session's events add up to.
type history struct {
	terms          chain.Terms
	root           hashchain.Link
	state          chain.State
	paid, refunded chain.Amount
}

func (h *history) apply(event chain.Event) {
	switch event.Kind {
	case chain.Opened:
		h.terms, h.root = event.Terms, event.Beat.Link
		h.state.Opened, h.state.Tip = true, chain.TipOf(h.root)
	case chain.Claimed:
		h.paid += event.Amount
		h.state.Released = event.Final
		if event.Amount > 0 { // a bare release carries no link
			h.state.Index, h.state.Tip = event.Beat.Index, chain.TipOf(event.Beat.Link)
		}
	case chain.Revoked:
		h.state.Revoked = true
	case chain.Closed:
		h.state.Closed, h.refunded = true, event.Amount
	}
}

// disagreement says how the events fail to explain the escrow's state, if they do.
func (h *history) disagreement(escrow chain.State) string {
	owed := chain.Amount(escrow.Index) * h.terms.UnitPrice
	switch {
	case h.state != escrow:
		return contrast("its events say", h.state, escrow)
	case h.paid != owed:
		return fmt.Sprintf("its events pay %s, and the escrow has paid %s", h.paid, owed)
	case escrow.Closed && h.refunded != h.terms.Deposit-owed:
		return fmt.Sprintf("its events refund %s, and the escrow has refunded %s", h.refunded, h.terms.Deposit-owed)
	}
	return ""
}

func contrast(source string, state, escrow chain.State) string {
	if describe(state) == describe(escrow) {
		return source + " that the last link is another than the escrow's"
	}
	return fmt.Sprintf("%s %s; the escrow says %s", source, describe(state), describe(escrow))
}

func describe(state chain.State) string {
	if !state.Opened {
		return "never opened"
	}
	words := []string{fmt.Sprintf("paid up to beat %d", state.Index)}
	if state.Revoked {
		words = append(words, "revoked")
	}
	if state.Released {
		words = append(words, "released")
	}
	if state.Closed {
		words = append(words, "closed")
	}
	return strings.Join(words, ", ")
}

var errReorged = errors.New("the chain keeps reorganizing under the reader: try again, or use another node")

// despiteReorgs starts a reading afresh when a reorg undoes part of it. Confirmed blocks
// rarely go, so that costs less than keeping every event in order to take some back.
func despiteReorgs[Result any](read func() (Result, error)) (result Result, err error) {
	const attempts = 3
	for range attempts {
		result, err = read()
		if !errors.Is(err, errReorged) {
			break
		}
	}
	return result, err
}

// reader passes on the escrow's events, in order and from one branch of the chain.
type reader struct {
	chain  Chain
	cursor chain.Cursor
}

// readTo reads on to the confirmed block, or until visit has seen enough. With nothing
// left to read, it checks that what it has read still stands.
func (r *reader) readTo(ctx context.Context, head chain.Head, visit func([]chain.Event) (enough bool)) error {
	for {
		progress, err := r.chain.Follow(ctx, r.cursor, head)
		if err != nil {
			return err
		}
		if progress.Reorged || r.cursor.Hash != (chain.Cursor{}).Hash && r.cursor.Block > head.Confirmed {
			return errReorged
		}
		r.cursor = progress.Cursor
		if visit(progress.Events) || progress.CaughtUp {
			return nil
		}
	}
}
