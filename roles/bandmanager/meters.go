package bandmanager

import (
	"encoding/binary"
	"slices"

	"github.com/ethereum/go-ethereum/rlp"

	"spexpay/crypto/hashchain"
	"spexpay/wallet"
)

// Meters change with every beat, so they are kept in a log, in which a session's latest entry counts.
// An entry is its kind, the session's ID, and then:
//
//	wholeMeter  a meterRecord
//	nextBeat    the index (4 bytes), the link, and PaidUntil and LeaseEnds in nanoseconds (8 each)
const (
	meterLog wallet.Log = "meter-log"
	// meterTable is where format 1 kept them. It is read before the log, and emptied by compactMeters.
	meterTable wallet.RawTable = "meters"

	wholeMeter, nextBeat = 0, 1
	idSize               = len(hashchain.SessionID{})
	beatSize             = 4 + len(hashchain.Link{}) + 8 + 8

	// The log is compacted once it has this many entries for each live session, and spareEntries more.
	entriesPerSession = 3
	spareEntries      = 4096
)

// meterFile is what the band manager knows of its stored meters.
type meterFile struct {
	entries int
	// inTable lists the keys that meterTable still has.
	inTable []hashchain.SessionID
}

func (s *session) meterChange() wallet.Change {
	record := s.meterRecord()
	return meterLog.Append(slices.Concat([]byte{wholeMeter}, s.ID[:], encode(&record)))
}

func (b *BandManager) saveMeter(s *session) {
	b.meters.entries++
	b.config.Store.Stage(s.meterChange())
}

// saveBeat is saveMeter for a running session that has only taken a link.
func (b *BandManager) saveBeat(s *session) {
	entry := append(make([]byte, 0, 1+idSize+beatSize), nextBeat)
	entry = append(entry, s.ID[:]...)
	entry = binary.BigEndian.AppendUint32(entry, s.Last.Index)
	entry = append(entry, s.Last.Link[:]...)
	entry = binary.BigEndian.AppendUint64(entry, nanoseconds(s.PaidUntil))
	entry = binary.BigEndian.AppendUint64(entry, nanoseconds(s.LeaseEnds))
	b.meters.entries++
	b.config.Store.Stage(meterLog.Append(entry))
}

func (b *BandManager) loadMeters() error {
	err := meterTable.Scan(b.config.Store, nil, func(key, value []byte) error {
		if len(key) != idSize {
			return wallet.ErrDamaged
		}
		b.meters.inTable = append(b.meters.inTable, hashchain.SessionID(key))
		return b.replay(wholeMeter, hashchain.SessionID(key), value)
	})
	if err != nil {
		return err
	}
	return meterLog.Each(b.config.Store, func(entry []byte) error {
		if len(entry) < 1+idSize {
			return wallet.ErrDamaged
		}
		b.meters.entries++
		return b.replay(entry[0], hashchain.SessionID(entry[1:]), entry[1+idSize:])
	})
}

func (b *BandManager) replay(kind byte, id hashchain.SessionID, stored []byte) error {
	s := b.sessions.byID[id]
	switch {
	case s == nil: // it has since been settled
	case kind == wholeMeter:
		var r meterRecord
		if rlp.DecodeBytes(stored, &r) != nil {
			return wallet.ErrDamaged
		}
		s.Meter, s.token, s.doubted, s.lossBooked = r.meter(), r.Token, r.Doubted, r.LossBooked
	case kind == nextBeat && len(stored) == beatSize:
		times := stored[beatSize-16:]
		s.Last = hashchain.Beat{Index: binary.BigEndian.Uint32(stored), Link: hashchain.Link(stored[4:])}
		s.PaidUntil = fromNanoseconds(binary.BigEndian.Uint64(times))
		s.LeaseEnds = fromNanoseconds(binary.BigEndian.Uint64(times[8:]))
		s.doubted = false
	default:
		return wallet.ErrDamaged
	}
	return nil
}

// compactMeters writes every live meter anew, and then deletes all that is older. A crash at any
// point leaves each session's latest entry in place.
func (b *BandManager) compactMeters() error {
	store := b.config.Store
	b.mu.Lock()
	before := b.meters.entries
	due := before > entriesPerSession*len(b.sessions.byID)+spareEntries || len(b.meters.inTable) > 0
	b.mu.Unlock()
	if !due {
		return nil
	}
	start, err := meterLog.End(store)
	if err != nil {
		return err
	}
	b.mu.Lock()
	all := b.sessions.all
	b.mu.Unlock()
	for some := range slices.Chunk(all, 2*stride) {
		b.walkAmong(some, b.saveMeter)
		if err := store.Commit(); err != nil {
			return err
		}
	}
	if err := b.emptyMeterTable(); err != nil {
		return err
	}
	if err := meterLog.DropBefore(store, start); err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.meters.entries -= before
	return nil
}

func (b *BandManager) emptyMeterTable() error {
	for some := range slices.Chunk(b.meters.inTable, stride) {
		deletions := make([]wallet.Change, len(some))
		for i := range some {
			deletions[i] = meterTable.Delete(some[i][:])
		}
		if err := b.config.Store.Commit(deletions...); err != nil {
			return err
		}
	}
	b.meters.inTable = nil
	return nil
}
