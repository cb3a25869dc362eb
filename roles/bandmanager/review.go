package bandmanager

import (
	"slices"
	"strings"
	"time"

	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// Review lapses unpaid grants, and suspends or frees those that the band's
// priorities bear on. It returns when it is next due.
func (b *BandManager) Review() (time.Time, error) {
	b.mu.Lock()
	now := b.config.Now()
	before := len(b.band.incumbents)
	b.band.incumbents = slices.DeleteFunc(b.band.incumbents, func(in Incumbent) bool { return !in.Until.After(now) })
	if len(b.band.incumbents) < before {
		b.config.Store.Stage(incumbentsCell.Put(b.band.incumbents))
	}
	b.mu.Unlock()
	b.walk(func(s *session) { b.update(s, now) })

	b.mu.Lock()
	b.endOutages(func(o Outage) bool { return now.Sub(o.Ended) >= keptOutage })
	next := now.Add(protocol.CheckIn(b.policy.Tariff.Beat()))
	for _, in := range b.band.incumbents {
		next = batch.Earlier(next, in.Until)
		if in.From.After(now) {
			next = batch.Earlier(next, in.From)
		}
	}
	b.mu.Unlock()
	return next, b.config.Store.Commit()
}

// reviewZone returns how many grants it suspended.
func (b *BandManager) reviewZone(zone credential.Zone, now time.Time) (displaced int) {
	for _, s := range b.sessions.byZone[zone] {
		before := s.Phase
		b.update(s, now)
		if s.Phase == Displaced && before != Displaced {
			displaced++
		}
	}
	return displaced
}

// update makes the changes that time and the band bring to one grant.
func (b *BandManager) update(s *session, now time.Time) {
	switch {
	case !s.holdsChannel() && s.Phase != Displaced, !now.Before(s.End):
	case s.Phase == Displaced:
		if !b.band.blocked(&s.Deal, s.Channel, now) {
			b.enter(s, Granted, nil, now)
		}
	case !now.Before(s.lapses()):
		b.enter(s, Lapsed, protocol.Refuse(protocol.GrantLapsed,
			"the grant lapsed after an unpaid beat: send a new request"), now)
		b.config.Log(protocol.Note{Session: s.ID, Text: "grant lapsed after an unpaid beat", Routine: true})
	case b.band.blocked(&s.Deal, s.Channel, now):
		b.enter(s, Displaced, b.displacement(s, now), now)
		b.config.Log(protocol.Note{Session: s.ID, Text: s.Cause.Message, Routine: true})
	}
}

// displacement names who has the channel, and where the device could go instead.
func (b *BandManager) displacement(s *session, now time.Time) *protocol.Refusal {
	free := "no other channel is free"
	if ranges := b.band.free(&s.Deal, now); len(ranges) > 0 {
		names := make([]string, len(ranges))
		for i, r := range ranges {
			names[i] = r.String()
		}
		free = "free: " + strings.Join(names, ", ")
	}
	if in := b.band.incumbentOn(s.License.Zone, s.Channel, now); in != nil {
		return protocol.Refuse(protocol.Suspended, "suspended: an incumbent has %s in %s until %s; %s",
			in.Channel, in.Zone, clockTime(in.Until), free)
	}
	for low := s.Channel.Low; low < s.Channel.High; low += protocol.Raster {
		if pal := b.sessions.byID[b.band.latestPAL[place{s.License.Zone, low}]]; pal != nil && pal.Phase == Running &&
			pal.Channel.Overlaps(s.Channel) {
			return protocol.Refuse(protocol.Suspended, "suspended: PAL grant %s has %s in %s; %s",
				pal.ID.Short(), pal.Channel, s.License.Zone, free)
		}
	}
	return protocol.Refuse(protocol.Suspended, "suspended: a PAL grant has the channel; %s", free)
}

// Suspend takes sessions off air until Resume. A new request does not end it.
func (b *BandManager) Suspend(ids []hashchain.SessionID) error {
	return b.change(ids, func(s *session, now time.Time) {
		b.enter(s, Held, protocol.Refuse(protocol.Suspended, "suspended by the band manager's operator"), now)
	})
}

// Resume undoes Suspend. Paid time runs again from the next heartbeat.
func (b *BandManager) Resume(ids []hashchain.SessionID) error {
	return b.change(ids, func(s *session, now time.Time) {
		if s.Phase == Held {
			b.enter(s, Granted, nil, now)
			b.update(s, now)
		}
	})
}

// Terminate ends sessions for good. Their final claims follow by themselves.
func (b *BandManager) Terminate(ids []hashchain.SessionID) error {
	defer b.config.Wake()
	return b.change(ids, func(s *session, now time.Time) {
		b.enter(s, Finished, protocol.Refuse(protocol.Terminated, "terminated by the band manager's operator"), now)
	})
}

// change applies to those of the sessions that are not over.
func (b *BandManager) change(ids []hashchain.SessionID, apply func(*session, time.Time)) error {
	b.mu.Lock()
	now := b.config.Now()
	for _, id := range ids {
		if s := b.sessions.byID[id]; s != nil && b.over(&s.Session, now) == nil {
			apply(s, now)
		}
	}
	b.mu.Unlock()
	return b.config.Store.Commit()
}
