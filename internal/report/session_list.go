package report

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// Sessions returns a page of sessions.
func (r Reader) Sessions(_ context.Context, query door.Query) (door.Page[door.Session], error) {
	v, err := r.viewFor(query)
	if err != nil {
		return door.Page[door.Session]{}, err
	}
	if query.Device != "" {
		if !v.knowsDevices() {
			return door.Page[door.Session]{}, errNoDevices
		}
		profile, err := r.from.Fleet.FindEver(query.Device)
		if err != nil {
			return door.Page[door.Session]{}, err
		}
		query.Device = string(profile.Key())
	}
	var list order[hashchain.SessionID]
	if query.Session != "" {
		id, err := v.FindSession(query.Session)
		if err != nil {
			return door.Page[door.Session]{}, err
		}
		list = order[hashchain.SessionID]{[]hashchain.SessionID{id}, 1}
	} else {
		list = cached(v, &r.from.lists.sessions, query, func() order[hashchain.SessionID] { return v.orderSessions(query) })
	}
	var around hashchain.SessionID
	_ = around.UnmarshalText([]byte(query.Around)) // a bad key is simply not listed
	return page(list, query, around, v.Session), nil
}

func (v View) orderSessions(query door.Query) (list order[hashchain.SessionID]) {
	// A line is small and holds no pointer, which makes it quick to sort.
	type line struct {
		rank, tie uint64
		at        int
	}
	var names []string
	expected := 0
	if v.bandManager && query.Device == "" {
		expected = v.parties.BandManager.Count()
	}
	lines, ids := make([]line, 0, expected), make([]hashchain.SessionID, 0, expected)
	words, text := filterWords(query.Filter), make([]byte, 0, 256)
	visit := func(row *door.Session) {
		list.total++
		if len(words) > 0 && !holdsAll(sessionText(text, row), words) {
			return
		}
		if query.Sort == door.ByName {
			names = append(names, strings.ToLower(row.Device))
		}
		lines = append(lines, line{sessionRank(row, query.Sort), binary.BigEndian.Uint64(row.ID[:]), len(ids)})
		ids = append(ids, row.ID)
	}
	if query.Device == "" {
		v.EachSession(visit)
	} else {
		for _, row := range v.SessionsOf(protocol.DeviceKey(query.Device)) {
			visit(&row)
		}
	}
	slices.SortFunc(lines, func(a, b line) int {
		switch {
		case names != nil && names[a.at] != names[b.at]:
			return strings.Compare(names[a.at], names[b.at])
		case a.rank != b.rank:
			return cmp.Compare(a.rank, b.rank)
		}
		return cmp.Compare(a.tie, b.tie)
	})
	if query.Descending {
		slices.Reverse(lines)
	}
	list.keys = make([]hashchain.SessionID, len(lines))
	for i, l := range lines {
		list.keys[i] = ids[l.at]
	}
	return list
}

func sessionRank(row *door.Session, column door.Column) uint64 {
	switch column {
	case door.BySession:
		return 0
	case door.ByZone:
		return leading(string(row.Zone))
	case door.ByState:
		return leading(string(row.State))
	case door.ByChannel:
		return uint64(row.Channel.Low)
	case door.ByBeats:
		return uint64(row.Beats)
	case door.ByUnclaimed:
		return uint64(row.Unclaimed())
	case door.ByExpiry:
		return uint64(row.Expiry.Unix())
	}
	// Those in service come first, the nearest to its end on top; then the rest, latest first.
	if row.State.Over() {
		return math.MaxUint64 - uint64(row.End.Unix())
	}
	return uint64(row.End.Unix())
}

// leading orders short words without comparing strings.
func leading(word string) uint64 {
	var first [8]byte
	copy(first[:], word)
	return binary.BigEndian.Uint64(first[:])
}
