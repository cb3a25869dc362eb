package node

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// A list is worked out as an order of keys, which is kept for the next page. Only the
// rows of a page are made in full, so moving costs the same however long the list is.

const (
	maxCachedLists = 16
	maxFilterBytes = 200
)

type listCache struct {
	mu       sync.Mutex
	sessions map[listKey]*memo[order[hashchain.SessionID]]
	devices  map[listKey]*memo[order[protocol.DeviceKey]]
}

type listKey struct {
	sides
	query door.Query // without its paging
}

type order[Key comparable] struct {
	keys  []Key
	total int
}

func cached[Key comparable](v view, lists *map[listKey]*memo[order[Key]], query door.Query, work func() order[Key]) order[Key] {
	query.As, query.Around, query.Offset, query.Limit = "", "", 0, 0
	key := listKey{v.sides, query}
	v.node.lists.mu.Lock()
	if (*lists)[key] == nil {
		if *lists == nil || len(*lists) >= maxCachedLists {
			*lists = map[listKey]*memo[order[Key]]{}
		}
		(*lists)[key] = new(memo[order[Key]])
	}
	list := (*lists)[key]
	v.node.lists.mu.Unlock()
	return list.get(v.node.version(), work)
}

// page cuts an order to what a query asks, around a key if that is listed.
func page[Key comparable, Row door.Device | door.Session](list order[Key], query door.Query, around Key, row func(Key) (Row, bool)) door.Page[Row] {
	size := len(list.keys)
	if query.Limit > 0 {
		size = min(size, query.Limit)
	}
	offset := query.Offset
	if query.Around != "" {
		if at := slices.Index(list.keys, around); at >= 0 {
			offset = at - size/2
		}
	}
	offset = max(min(offset, len(list.keys)-size), 0)
	result := door.Page[Row]{Rows: make([]Row, 0, size), Offset: offset, Matches: len(list.keys), Total: list.total}
	for _, key := range list.keys[offset : offset+size] {
		if made, found := row(key); found {
			result.Rows = append(result.Rows, made)
		}
	}
	return result
}

func (e entrance) viewFor(query door.Query) (view, error) {
	switch {
	case !e.admitted():
		return view{}, fmt.Errorf("%w: the key is no longer admitted", door.ErrForbidden)
	case query.As != "" && !e.sees(query.As):
		return view{}, fmt.Errorf("%w: the %.20s's records are not for this operator, or not in this home", door.ErrForbidden, query.As)
	case len(query.Filter) > maxFilterBytes:
		return view{}, fmt.Errorf("a filter may have %d bytes at most", maxFilterBytes)
	}
	return e.view(query.As), nil
}

var errNoDevices = fmt.Errorf("%w: a band manager does not know devices", door.ErrForbidden)

func (e entrance) Sessions(_ context.Context, query door.Query) (door.Page[door.Session], error) {
	v, err := e.viewFor(query)
	if err != nil {
		return door.Page[door.Session]{}, err
	}
	if query.Device != "" {
		if !v.knowsDevices() {
			return door.Page[door.Session]{}, errNoDevices
		}
		profile, err := e.fleet.find(query.Device)
		if err != nil {
			return door.Page[door.Session]{}, err
		}
		query.Device = string(profile.Key())
	}
	var list order[hashchain.SessionID]
	if query.Session != "" {
		id, err := v.findSession(query.Session)
		if err != nil {
			return door.Page[door.Session]{}, err
		}
		list = order[hashchain.SessionID]{[]hashchain.SessionID{id}, 1}
	} else {
		list = cached(v, &e.lists.sessions, query, func() order[hashchain.SessionID] { return v.orderSessions(query) })
	}
	var around hashchain.SessionID
	_ = around.UnmarshalText([]byte(query.Around)) // a bad key is simply not listed
	return page(list, query, around, v.session), nil
}

func (v view) orderSessions(query door.Query) (list order[hashchain.SessionID]) {
	// A line is small and holds no pointer, which makes it quick to sort.
	type line struct {
		rank, tie uint64
		at        int
	}
	var names []string
	expected := 0
	if v.bandManager && query.Device == "" {
		expected = v.node.bandManager.Count()
	}
	lines, ids := make([]line, 0, expected), make([]hashchain.SessionID, 0, expected)
	words, text := filterWords(query.Filter), make([]byte, 0, 256)
	visit := func(row *door.Session) {
		if list.total++; len(words) > 0 && !holdsAll(sessionText(text, row), words) {
			return
		}
		if query.Sort == door.ByName {
			names = append(names, strings.ToLower(row.Device))
		}
		lines = append(lines, line{sessionRank(row, query.Sort), binary.BigEndian.Uint64(row.ID[:]), len(ids)})
		ids = append(ids, row.ID)
	}
	if query.Device == "" {
		v.eachSession(visit)
	} else {
		for _, row := range v.sessionsOf(protocol.DeviceKey(query.Device)) {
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

// sessionsOf returns one device's rows, oldest first.
func (v view) sessionsOf(device protocol.DeviceKey) (rows []door.Session) {
	ids := map[hashchain.SessionID]bool{}
	if v.issuer {
		for _, s := range v.node.issuer.SessionsOf(device) {
			ids[s.Session] = true
		}
	}
	if v.sides.device {
		radio, _ := v.node.devices.Radio(device)
		for _, s := range radio.Sessions {
			ids[s.Funding.Session] = true
		}
	}
	for id := range ids {
		if row, found := v.session(id); found {
			rows = append(rows, row)
		}
	}
	slices.SortFunc(rows, func(a, b door.Session) int { return cmp.Or(a.End.Compare(b.End), bytes.Compare(a.ID[:], b.ID[:])) })
	return rows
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
	if isOver(row.State) {
		return math.MaxUint64 - uint64(row.End.Unix())
	}
	return uint64(row.End.Unix())
}

func isOver(state door.SessionState) bool {
	switch state {
	case door.Revoked, door.Terminated, door.Ended, door.Released, door.Expired, door.Closed:
		return true
	}
	return false
}

// leading orders short words without comparing strings.
func leading(word string) uint64 {
	var first [8]byte
	copy(first[:], word)
	return binary.BigEndian.Uint64(first[:])
}

// sessionText is what a filter searches: only what the row itself holds. The ID is cut
// to what is shown, or any few digits would match by chance.
func sessionText(text []byte, row *door.Session) []byte {
	text = hex.AppendEncode(append(text[:0], "0x"...), row.ID[:4])
	for _, field := range [...]string{string(row.State), string(row.Zone), string(row.Tier), row.Device, string(row.DeviceKey), row.Plan} {
		text = appendFolded(text, field)
	}
	if row.Channel.Low > 0 {
		text = strconv.AppendUint(append(text, ' '), uint64(row.Channel.Low), 10)
		text = strconv.AppendUint(append(text, '-'), uint64(row.Channel.High), 10)
	}
	return text
}

func appendFolded(text []byte, field string) []byte {
	text = append(text, ' ')
	start := len(text)
	for i := range len(field) {
		switch c := field[i]; {
		case c >= 0x80:
			return append(text[:start], strings.ToLower(field)...)
		case c >= 'A' && c <= 'Z':
			text = append(text, c+'a'-'A')
		default:
			text = append(text, c)
		}
	}
	return text
}

func filterWords(filter string) [][]byte {
	words := bytes.Fields([]byte(strings.ToLower(strings.ReplaceAll(filter, "–", "-"))))
	for i, word := range words {
		// A pasted session ID finds its row.
		if digits := bytes.TrimPrefix(word, []byte("0x")); len(digits) == 2*len(hashchain.SessionID{}) {
			words[i] = digits[:8]
		}
	}
	return words
}

func holdsAll(text []byte, words [][]byte) bool {
	for _, word := range words {
		if !bytes.Contains(text, word) {
			return false
		}
	}
	return true
}
