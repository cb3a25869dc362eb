package report

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// A list of sessions can have millions of rows, so its whole order is never worked out. One pass over
// the rows keeps those nearest to a place in the order, and counts the rest.

// line is a row's place in a list, and the way back to the row.
type line struct {
	name      string // only in a list by name
	rank, tie uint64
	// A settled session's line has only the start of its ID, and its expiry.
	id      hashchain.SessionID
	expiry  int64
	settled bool
}

func (l *line) key() protocol.BriefKey {
	return protocol.BriefKey{Expiry: l.expiry, Prefix: [12]byte(l.id[:])}
}

// ordering puts rows in a query's order.
type ordering struct {
	column     door.Column
	descending bool
}

// place sets every field of a row's line.
func (o ordering) place(l *line, row *listed) {
	l.name, l.rank, l.tie = "", sessionRank(row, o.column), binary.BigEndian.Uint64(row.id[:])
	l.id, l.expiry, l.settled = row.id, row.expiry, row.settled
	if o.column == door.ByName {
		l.name = strings.ToLower(row.name)
	}
}

func (o ordering) compare(a, b *line) (order int) {
	switch {
	case o.column == door.ByName && a.name != b.name:
		order = strings.Compare(a.name, b.name)
	case a.rank != b.rank:
		order = cmp.Compare(a.rank, b.rank)
	case a.tie != b.tie:
		order = cmp.Compare(a.tie, b.tie)
	default:
		order = bytes.Compare(a.id[8:12], b.id[8:12])
	}
	if o.descending {
		return -order
	}
	return order
}

func (o ordering) reversed() ordering { return ordering{o.column, !o.descending} }

func sessionRank(row *listed, column door.Column) uint64 {
	switch column {
	case door.BySession:
		return 0
	case door.ByZone:
		return uint64(binary.BigEndian.Uint32(row.zone[:]))
	case door.ByState:
		return leading(string(row.state))
	case door.ByChannel:
		return uint64(row.channel.Low)
	case door.ByBeats:
		return uint64(row.beats)
	case door.ByUnclaimed:
		return uint64(row.unclaimed)
	case door.ByExpiry:
		return uint64(row.expiry)
	}
	// Those in service come first, the nearest to its end on top; then the rest, latest first.
	if row.settled || row.state.Over() {
		return math.MaxUint64 - uint64(row.end)
	}
	return uint64(row.end)
}

// leading orders short words without comparing strings.
func leading(word string) uint64 {
	var first [8]byte
	copy(first[:], word)
	return binary.BigEndian.Uint64(first[:])
}

// foremost keeps the first lines, in an ordering, of all that it is offered.
type foremost struct {
	ordering
	most    int
	offered int
	lines   []line
	// full means that lines starts with most lines in order, so that any after those can be turned away.
	full bool
}

func (f *foremost) offer(l *line) {
	f.offered++
	if f.full && f.compare(l, &f.lines[f.most-1]) > 0 {
		return
	}
	f.lines = append(f.lines, *l)
	if len(f.lines)/2 >= f.most {
		f.trim()
	}
}

func (f *foremost) trim() {
	// Lines often come last first. Turned round they are nearly sorted, which makes the sort quick.
	if last := len(f.lines) - 1; last > 0 && f.compare(&f.lines[last], &f.lines[0]) < 0 {
		slices.Reverse(f.lines)
		if f.full {
			slices.Reverse(f.lines[max(len(f.lines)-f.most, 0):])
		}
	}
	slices.SortFunc(f.lines, func(a, b line) int { return f.compare(&a, &b) })
	f.full = len(f.lines) >= f.most
	f.lines = f.lines[:min(len(f.lines), f.most)]
}

// window is a run of a list's lines.
type window struct {
	lines []line
	// offset is the first line's, among all that match the filter. total counts the rest too.
	offset, matches, total int
}

func (w *window) covers(offset, size int) bool {
	return offset >= w.offset && offset+size <= w.offset+len(w.lines)
}

// find returns a session's offset in the list, if the window holds it.
func (w *window) find(id hashchain.SessionID) (offset int, found bool) {
	at := slices.IndexFunc(w.lines, func(l line) bool { return bytes.Equal(l.id[:12], id[:12]) })
	return w.offset + at, at >= 0
}

// aim says where in a list a window should be: round a line, or else at one end.
type aim struct {
	round *line
	end   bool
	// reach is how many lines to keep on each side.
	reach int
}

// viewfinder makes a window from lines that come in any order.
type viewfinder struct {
	aim
	before, after foremost
}

func newViewfinder(order ordering, at aim) *viewfinder {
	return &viewfinder{
		aim:    at,
		before: foremost{ordering: order.reversed(), most: at.reach},
		after:  foremost{ordering: order, most: at.reach},
	}
}

func (f *viewfinder) offer(l *line) {
	if f.end || f.round != nil && f.after.compare(l, f.round) < 0 {
		f.before.offer(l)
	} else {
		f.after.offer(l)
	}
}

// absorb takes over what another viewfinder with the same aim was offered.
func (f *viewfinder) absorb(other *viewfinder) {
	f.before.absorb(&other.before)
	f.after.absorb(&other.after)
}

func (f *foremost) absorb(other *foremost) {
	f.offered += other.offered
	f.lines = append(f.lines, other.lines...)
}

func (f *viewfinder) window(total int) window {
	f.before.trim()
	f.after.trim()
	slices.Reverse(f.before.lines)
	return window{
		lines:   slices.Concat(f.before.lines, f.after.lines),
		offset:  f.before.offered - len(f.before.lines),
		matches: f.before.offered + f.after.offered,
		total:   total,
	}
}
