package bandmanager

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/crypto/credential"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

const maxIncumbents = 1000

// ErrNoIncumbent means that no incumbent has the ID that was given.
var ErrNoIncumbent = errors.New("no incumbent has that ID")

// Incumbent is a protected user of part of a zone's band.
type Incumbent struct {
	Zone    credential.Zone  `json:"zone"`
	Channel protocol.Channel `json:"channel"`
	Until   time.Time        `json:"until"`
	// From is when it takes the channel. Zero means at once.
	From time.Time `json:"from,omitzero"`
	// ID is given by the band manager, and never given again.
	ID uint64 `json:"id,string"`
}

// uses reports whether the incumbent has part of a channel at any moment from one time to another.
func (in *Incumbent) uses(zone credential.Zone, channel protocol.Channel, from, to time.Time) bool {
	return in.Zone == zone && in.Channel.Overlaps(channel) && in.Until.After(from) && !in.From.After(to)
}

func (b *band) incumbentOn(zone credential.Zone, channel protocol.Channel, moment time.Time) *Incumbent {
	for i := range b.incumbents {
		if in := &b.incumbents[i]; in.uses(zone, channel, moment, moment) {
			return in
		}
	}
	return nil
}

// nextIncumbent returns when the first incumbent that is scheduled for part of a channel arrives,
// if one does by the end of a session's service.
func (b *band) nextIncumbent(d *Deal, channel protocol.Channel, now time.Time) (arrives time.Time) {
	for i := range b.incumbents {
		if in := &b.incumbents[i]; in.From.After(now) && in.uses(d.License.Zone, channel, now, d.End) {
			arrives = batch.Earlier(arrives, in.From)
		}
	}
	return arrives
}

// lease is the end of the lease that a session gets now. It never reaches into a scheduled incumbent's time.
func (b *BandManager) lease(s *session, now time.Time) time.Time {
	ends := s.leaseFrom(now)
	if ends.IsZero() {
		return ends
	}
	return batch.Earlier(ends, b.band.nextIncumbent(&s.Deal, s.Channel, now))
}

// AddIncumbent gives part of a zone's band to an incumbent, and returns how many grants that suspends.
func (b *BandManager) AddIncumbent(in Incumbent) (suspended int, err error) {
	_, suspended, err = b.ScheduleIncumbent(in)
	return suspended, err
}

// ScheduleIncumbent is AddIncumbent that also returns the incumbent with its ID. One whose time
// has not come yet suspends nothing until it does.
func (b *BandManager) ScheduleIncumbent(in Incumbent) (added Incumbent, suspended int, err error) {
	if c := in.Channel; c.Low < protocol.BandLow || c.High > protocol.BandHigh || c.Low >= c.High {
		return added, 0, fmt.Errorf("%s is not within the band, %d–%d MHz", c, protocol.BandLow, protocol.BandHigh)
	}
	in.Zone, err = credential.ParseZone(string(in.Zone))
	if err != nil {
		return added, 0, err
	}
	b.mu.Lock()
	now := b.config.Now()
	switch {
	case !in.Until.After(now) || !in.Until.After(in.From):
		err = errors.New("an incumbent needs a time in the band above zero")
	case len(b.band.incumbents) >= maxIncumbents:
		err = fmt.Errorf("the band already has %d incumbents, which is the limit", maxIncumbents)
	default:
		in.From, in.ID = batch.Later(in.From, now), 0
		b.band.incumbents = append(b.band.incumbents, in)
		b.numberIncumbents()
		added = b.band.incumbents[len(b.band.incumbents)-1]
		suspended = b.reviewZone(in.Zone, now)
	}
	b.mu.Unlock()
	return added, suspended, errors.Join(err, b.config.Store.Commit())
}

// numberIncumbents gives an ID to each incumbent that lacks one, as those stored by the first release do.
func (b *BandManager) numberIncumbents() {
	before := b.books.LastIncumbent
	for i := range b.band.incumbents {
		if in := &b.band.incumbents[i]; in.ID == 0 {
			b.books.LastIncumbent++
			in.ID = b.books.LastIncumbent
		}
	}
	if b.books.LastIncumbent != before {
		b.config.Store.Stage(incumbentsCell.Put(b.band.incumbents), booksCell.Put(b.books))
	}
}

// RemoveIncumbent takes an incumbent out of the band, or cancels a scheduled one. The grants that
// it alone had suspended resume at their next check-in.
func (b *BandManager) RemoveIncumbent(id uint64) (removed Incumbent, err error) {
	b.mu.Lock()
	at := slices.IndexFunc(b.band.incumbents, func(in Incumbent) bool { return in.ID == id })
	if at < 0 {
		b.mu.Unlock()
		return removed, ErrNoIncumbent
	}
	removed = b.band.incumbents[at]
	b.band.incumbents = slices.Delete(b.band.incumbents, at, at+1)
	b.config.Store.Stage(incumbentsCell.Put(b.band.incumbents))
	b.reviewZone(removed.Zone, b.config.Now())
	b.mu.Unlock()
	return removed, b.config.Store.Commit()
}

// Incumbents lists those that are in the band and those that are scheduled, in the order of their IDs.
func (b *BandManager) Incumbents() []Incumbent {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.incumbents(b.config.Now())
}

func (b *BandManager) incumbents(now time.Time) []Incumbent {
	return slices.DeleteFunc(slices.Clone(b.band.incumbents), func(in Incumbent) bool { return !in.Until.After(now) })
}
