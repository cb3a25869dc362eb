package report

import (
	"fmt"
	"slices"
	"sync"

	"spexpay/internal/changes"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// A list's order is kept for the next page. Only the rows of a page are made in full, so
// moving costs the same however long the list is.

const (
	maxCachedLists = 16
	maxFilterBytes = 200
)

type listCache struct {
	mu       sync.Mutex
	sessions map[listKey]*sessionList
	devices  map[listKey]*changes.Memo[order[protocol.DeviceKey]]
}

type listKey struct {
	sides
	query door.Query // without its paging
}

type order[Key comparable] struct {
	keys  []Key
	total int
}

// keptFor returns what is kept of a query's list, which is empty at first.
func keptFor[List any](v View, lists *map[listKey]*List, query door.Query) *List {
	query.As, query.Around, query.Offset, query.Limit = "", "", 0, 0
	key := listKey{v.sides, query}
	v.from.lists.mu.Lock()
	defer v.from.lists.mu.Unlock()
	if (*lists)[key] == nil {
		if *lists == nil || len(*lists) >= maxCachedLists {
			*lists = map[listKey]*List{}
		}
		(*lists)[key] = new(List)
	}
	return (*lists)[key]
}

// page cuts an order to what a query asks, around a key if that is listed.
func page[Key comparable, Row door.Device | door.Session](
	list order[Key], query door.Query, around Key, row func(Key) (Row, bool),
) door.Page[Row] {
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

func (r Reader) viewFor(query door.Query) (View, error) {
	switch {
	case !r.access.Admitted():
		return View{}, fmt.Errorf("%w: the key is no longer admitted", door.ErrForbidden)
	case query.As != "" && !r.access.Sees(query.As):
		return View{}, fmt.Errorf("%w: the %.20s's records are not for this operator, or not in this home",
			door.ErrForbidden, query.As)
	case len(query.Filter) > maxFilterBytes:
		return View{}, fmt.Errorf("a filter may have %d bytes at most", maxFilterBytes)
	}
	return r.View(query.As), nil
}

var errNoDevices = fmt.Errorf("%w: a band manager does not know devices", door.ErrForbidden)
