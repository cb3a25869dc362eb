package bandmanager

import (
	"bytes"
	"maps"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/rlp"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/internal/shelf"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const (
	// closeWait is how long a session that can earn no more stays in memory for its issuer to close it.
	closeWait = time.Hour
	// shelvedAtOnce bounds the copies that are made on the way to the shelf.
	shelvedAtOnce = 16384
)

type settledRecord struct {
	Deal  dealRecord
	Meter meterRecord
}

func settledCodec() shelf.Codec[session] {
	return shelf.Codec[session]{
		Label: labelOf,
		Encode: func(s *session) ([]byte, error) {
			record := settledRecord{s.dealRecord(), s.meterRecord()}
			record.Meter.Token = protocol.Token{} // it opens nothing any more
			return rlp.EncodeToBytes(&record)
		},
		Decode: func(id hashchain.SessionID, stored []byte) (*session, error) {
			var record settledRecord
			if rlp.DecodeBytes(stored, &record) != nil {
				return nil, wallet.ErrDamaged
			}
			return &session{Session: Session{id, record.Deal.deal(), record.Meter.meter()}, lossBooked: true}, nil
		},
	}
}

func labelOf(s *session) shelf.Label {
	return shelf.Label{
		ID: s.ID, Paid: s.claimed(), Deposit: s.Terms.Deposit,
		Brief: protocol.Brief{
			Key: protocol.KeyOf(s.ID, &s.Terms), Ending: protocol.EndingOf(s.Escrow), End: s.End.Unix(),
			Beats: s.Last.Index, Zone: shelf.ZoneOf(s.License.Zone), Tier: s.License.Tier, Channel: s.Channel,
			Lost: s.Last.Index > s.Escrow.Index,
		},
	}
}

func (s *Session) claimed() chain.Amount { return chain.Amount(s.Escrow.Index) * s.Terms.UnitPrice }

// settled reports whether a session can be neither served nor claimed again.
func (b *BandManager) settled(s *session, now time.Time) bool {
	if s.Phase != Finished || b.head.AsOf.Before(s.End) || now.Sub(s.End) < shelf.Grace {
		return false
	}
	if s.Escrow.Closed {
		return true
	}
	earnsNoMore := s.Escrow.Released || b.head.AsOf.After(s.Terms.Expiry)
	return earnsNoMore && now.Sub(s.End) >= closeWait
}

// tidy moves the settled sessions to the shelf, deletes those that it has kept long enough, and keeps
// the log of meters short.
func (b *BandManager) tidy() error {
	now := b.config.Now()
	var leaving []*session
	b.walk(func(s *session) {
		if b.settled(s, now) {
			leaving = append(leaving, s)
		}
	})
	if err := b.shelve(leaving, now); err != nil {
		return err
	}
	if err := b.prune(now); err != nil {
		return err
	}
	return b.compactMeters()
}

func (b *BandManager) shelve(leaving []*session, now time.Time) error {
	if len(leaving) == 0 {
		return nil
	}
	defer func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.sessions.sweep()
	}()
	// In the order of their IDs, sessions fill one drawer after another.
	slices.SortFunc(leaving, compareIDs)
	for some := range slices.Chunk(leaving, shelvedAtOnce) {
		copies := make([]*session, 0, len(some))
		b.walkAmong(some, func(s *session) {
			settled := *s
			copies = append(copies, &settled)
		})
		err := b.shelf.Put(copies, func(moved []*session, changes []wallet.Change) {
			b.mu.Lock()
			defer b.mu.Unlock()
			for _, s := range moved {
				b.bookLoss(s, now)
				b.sessions.remove(b.sessions.byID[s.ID])
				changes = append(changes, dealTable.Delete(s.ID[:]))
			}
			b.config.Store.Stage(append(changes, booksCell.Put(b.books))...)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func compareIDs(x, y *session) int { return bytes.Compare(x.ID[:], y.ID[:]) }

// prune deletes the sessions whose retention is over, and keeps the sum that they paid.
func (b *BandManager) prune(now time.Time) error {
	b.mu.Lock()
	retention := b.policy.Retention
	// The chain, too, must have passed their expiry.
	moment := batch.Earlier(now, b.head.AsOf.Add(retention))
	b.mu.Unlock()
	ends := func(expiry, _ time.Time) time.Time { return expiry.Add(retention) }
	return b.shelf.Expire(ends, moment, func(moved []*session, changes []wallet.Change) {
		b.mu.Lock()
		defer b.mu.Unlock()
		for _, s := range moved {
			b.books.Pruned += s.claimed()
		}
		b.config.Store.Stage(append(changes, booksCell.Put(b.books))...)
	})
}

// recall brings back the settled sessions whose state has changed: by a late close, or by a reorg.
func (b *BandManager) recall(states map[hashchain.SessionID]chain.State) error {
	ids := slices.Collect(maps.Keys(states))
	b.mu.Lock()
	ids = slices.DeleteFunc(ids, func(id hashchain.SessionID) bool { return b.sessions.byID[id] != nil })
	b.mu.Unlock()
	changed, err := b.shelf.Changed(ids, func(s *session) bool { return s.Escrow != states[s.ID] })
	if err != nil {
		return err
	}
	return b.shelf.Take(changed, func(moved []*session, changes []wallet.Change) {
		b.mu.Lock()
		defer b.mu.Unlock()
		for _, s := range moved {
			s.token = protocol.NewToken()
			b.sessions.add(s)
			changes = append(changes, s.dealChange(), s.meterChange())
		}
		b.config.Store.Stage(changes...)
	})
}

// revisable lists the settled sessions that a reorg could make claimable again.
func (b *BandManager) revisable() ([]hashchain.SessionID, error) {
	asOf := b.Head().AsOf.Unix()
	return b.shelf.IDs(func(brief *protocol.Brief) bool { return brief.Key.Expiry > asOf })
}

// unreadable logs a failure to read the shelf, for callers that have no way to return one.
func (b *BandManager) unreadable(err error) {
	if err != nil {
		b.config.Log(shelf.Failure(err))
	}
}
