package audit

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// Audit is one party's question to the chain.
type Audit struct {
	Chain   Chain
	As      door.Role // the issuer or the band manager
	Account protocol.Address
	// Books brings the party's books up to date, and copies them.
	Books func(context.Context) (Books, error)
	// Name is what an issuer calls a device.
	Name func(protocol.DeviceKey) string
	Scope
	Progress func(block, last uint64)
}

// Scope is the part of the books to audit. The zero value is all of them.
type Scope struct {
	Device  protocol.DeviceKey
	Session string // an ID or a unique prefix
	// A session counts, whole, in the period that holds its last second of service.
	From, To time.Time
}

// Report is the answer.
type Report struct {
	door.AuditReport
	// Estimated counts the sessions whose day and air time come from Books.Tariff.
	Estimated int
}

// Run reads every event of the escrow, and keeps only the sums for the party's sessions.
func (a Audit) Run(ctx context.Context) (*Report, error) {
	return despiteReorgs(func() (*Report, error) {
		r := &run{Audit: a, reader: reader{chain: a.Chain}, sessions: map[hashchain.SessionID]*history{}}
		// The long read comes before the books, since most nodes keep the state of recent blocks only.
		head, err := a.Chain.Head(ctx)
		if err == nil {
			err = r.follow(ctx, head)
		}
		if err != nil {
			return nil, err
		}
		report, err := r.compare(ctx)
		if err == nil && len(report.Differences) > 0 {
			return r.compare(ctx) // a running party may have been copied between two writes
		}
		return report, err
	})
}

type run struct {
	Audit
	reader   reader
	sessions map[hashchain.SessionID]*history
}

func (r *run) follow(ctx context.Context, head chain.Head) error {
	return r.reader.readTo(ctx, head, func(events []chain.Event) bool {
		for _, event := range events {
			if event.Kind == chain.Opened && r.isPartyTo(event.Terms) {
				r.sessions[event.Session] = new(history)
			}
			if h := r.sessions[event.Session]; h != nil {
				h.apply(event)
			}
		}
		if r.Progress != nil {
			r.Progress(r.reader.cursor.Block, head.Confirmed)
		}
		return false
	})
}

func (r *run) isPartyTo(terms chain.Terms) bool {
	if r.As == door.Issuer {
		return terms.Issuer == r.Account
	}
	return terms.BandManager == r.Account
}

// compare sets events, state and books side by side, all as of the books' block.
func (r *run) compare(ctx context.Context) (*Report, error) {
	books, err := r.Books(ctx)
	if err != nil {
		return nil, err
	}
	if err := r.follow(ctx, books.Head); err != nil {
		return nil, err
	}
	lines, err := r.inScope(books)
	if err != nil {
		return nil, err
	}
	ids := make([]hashchain.SessionID, len(lines))
	for i, l := range lines {
		ids[i] = l.id
	}
	states, err := r.Chain.States(ctx, ids, books.Head.Confirmed)
	if err != nil {
		return nil, err
	}
	if err := r.follow(ctx, books.Head); err != nil { // the states must be of the events' branch
		return nil, err
	}

	report, err := r.tabulate(lines, books.Head)
	if err != nil {
		return nil, err
	}
	if r.Scope == (Scope{}) {
		report.Total.Lost = max(report.Total.Lost, books.Lost)
	}
	var unlisted chain.Amount
	for i, l := range lines {
		for _, difference := range r.differences(l, states[i], books.Head) {
			report.Differences = append(report.Differences, fmt.Sprintf("session %s: %s", l.id.Short(), difference))
		}
		if l.entry == nil {
			unlisted += l.paid
		}
	}
	if r.As == door.BandManager && r.Scope == (Scope{}) && unlisted != books.Pruned {
		report.Differences = append(report.Differences,
			fmt.Sprintf("the sessions that are no longer kept were paid %s, and the books say %s",
				unlisted, books.Pruned))
	}
	return report, nil
}

// line is one session from both sides.
type line struct {
	id hashchain.SessionID
	*history
	entry *Entry // nil if the books lack it

	device      protocol.DeviceKey
	beatSeconds uint32
	lastSecond  time.Time // of service
	estimated   bool
}

// inScope returns the sessions asked for, by end of service and then by ID.
func (r *run) inScope(books Books) ([]line, error) {
	sessions := maps.Clone(r.sessions)
	for id := range books.Sessions {
		if sessions[id] == nil {
			sessions[id] = new(history) // not yet opened, or the node has left its opening out
		}
	}
	if r.Session != "" {
		id, err := Find(r.Session, maps.Keys(sessions))
		if err != nil {
			return nil, err
		}
		sessions = map[hashchain.SessionID]*history{id: sessions[id]}
	}
	lines := make([]line, 0, len(sessions))
	for id, h := range sessions {
		l := line{id: id, history: h, entry: books.Sessions[id]}
		end := h.terms.Expiry.Add(-books.Tariff.ClaimWindow())
		l.beatSeconds, l.estimated = books.Tariff.BeatSeconds, true
		if l.entry != nil && l.entry.BeatSeconds > 0 {
			l.device, l.beatSeconds, end, l.estimated = l.entry.Device, l.entry.BeatSeconds, l.entry.End, false
		}
		l.lastSecond = end.Add(-time.Second).UTC()
		if r.covers(l) {
			lines = append(lines, l)
		}
	}
	slices.SortFunc(lines, func(a, b line) int {
		if order := a.lastSecond.Compare(b.lastSecond); order != 0 {
			return order
		}
		return slices.Compare(a.id[:], b.id[:])
	})
	return lines, nil
}

func (s Scope) covers(l line) bool {
	return (s.Device == "" || s.Device == l.device) &&
		(s.From.IsZero() || !l.lastSecond.Before(s.From)) && (s.To.IsZero() || l.lastSecond.Before(s.To))
}

func (r *run) differences(l line, escrow chain.State, head chain.Head) (found []string) {
	if disagreement := l.disagreement(escrow); disagreement != "" {
		found = append(found, disagreement+": the node may have left events out")
	}
	if r.As == door.Issuer && escrow.Opened && l.device == "" {
		found = append(found, "this issuer opened it, and the books do not say for which device")
	}
	if l.entry == nil {
		return found
	}
	if l.entry.Escrow != escrow {
		found = append(found, contrast("the books say", l.entry.Escrow, escrow))
	}
	if !l.state.Opened {
		return found
	}
	if l.entry.Root != l.root {
		found = append(found, "the books hold another root than the one that was opened")
	}
	if over := escrow.Released || escrow.Closed || !head.AsOf.Before(l.terms.Expiry); over &&
		l.entry.Verified > escrow.Index {
		lost := chain.Amount(l.entry.Verified-escrow.Index) * l.terms.UnitPrice
		found = append(found, fmt.Sprintf("beat %d was verified and beat %d paid, "+
			"and the %s between can no longer be claimed", l.entry.Verified, escrow.Index, lost))
	}
	return found
}
