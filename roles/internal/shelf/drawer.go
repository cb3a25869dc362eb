package shelf

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"github.com/golang/snappy"

	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

var errDamaged = fmt.Errorf("%w: a drawer of settled sessions has an unknown shape", wallet.ErrDamaged)

// drawerMask keeps the 11 bits of an ID that choose among a day's 2,048 drawers. With 400,000 sessions
// a day, a drawer holds 200: few enough to open for one row of a list.
const drawerMask = 0xffe0

// drawer is where a session is filed. Its key shows a day and part of a hash, which the chain shows too.
type drawer struct {
	day   day
	first uint16
}

func drawerOf(d day, id []byte) drawer { return drawer{d, binary.BigEndian.Uint16(id) & drawerMask} }

func (d drawer) key() []byte { return binary.BigEndian.AppendUint16(d.day.key(), d.first) }

func compareDrawers(a, b drawer) int {
	return cmp.Or(cmp.Compare(a.day, b.day), cmp.Compare(a.first, b.first))
}

// entry is one session in a drawer. Entries are in the order of their IDs.
type entry struct {
	id      hashchain.SessionID
	session []byte
	brief   protocol.Brief
}

// pull reads a whole drawer.
func (s *Shelf[Session]) pull(at drawer) ([]entry, error) {
	sessions, err := sessionTable.Get(s.store, at.key())
	if err != nil {
		return nil, err
	}
	briefs, err := briefTable.Get(s.store, at.key())
	if err != nil {
		return nil, err
	}
	entries, err := unpackSessions(sessions)
	for i := 0; err == nil && i < len(entries); i++ {
		briefs, err = readBrief(&entries[i].brief, at.day, briefs)
	}
	return entries, err
}

// store returns the changes that leave a drawer with these entries.
//
// Each session is stored behind its ID and its length. They are compressed, since most of a
// session's fields are the same as its neighbours'.
func (d drawer) store(entries []entry) []wallet.Change {
	if len(entries) == 0 {
		return []wallet.Change{sessionTable.Delete(d.key()), briefTable.Delete(d.key())}
	}
	var sessions, briefs []byte
	for i := range entries {
		e := &entries[i]
		sessions = appendSized(append(sessions, e.id[:]...), e.session)
		briefs = appendBrief(briefs, &e.brief)
	}
	return []wallet.Change{sessionTable.Put(d.key(), snappy.Encode(nil, sessions)), briefTable.Put(d.key(), briefs)}
}

// unpackSessions returns a drawer's entries without their briefs.
func unpackSessions(stored []byte) (entries []entry, _ error) {
	if stored == nil {
		return nil, nil
	}
	data, err := snappy.Decode(nil, stored)
	if err != nil {
		return nil, errDamaged
	}
	for r := (reader{data: data}); len(r.data) > 0; {
		var e entry
		copy(e.id[:], r.take(uint64(len(e.id))))
		e.session = r.sized()
		if r.short {
			return nil, errDamaged
		}
		entries = append(entries, e)
	}
	return entries, nil
}

func appendSized(to, data []byte) []byte {
	return append(binary.AppendUvarint(to, uint64(len(data))), data...)
}

// reader takes fields off the front of some bytes. Past their end it sets short, and returns zeros.
type reader struct {
	data  []byte
	short bool
}

func (r *reader) take(size uint64) (field []byte) {
	if size > uint64(len(r.data)) {
		r.data, r.short = nil, true
		return nil
	}
	field, r.data = r.data[:size], r.data[size:]
	return field
}

func (r *reader) number() uint64 {
	n, size := binary.Uvarint(r.data)
	if size <= 0 {
		r.data, r.short = nil, true
		return 0
	}
	r.data = r.data[size:]
	return n
}

func (r *reader) sized() []byte { return r.take(r.number()) }
