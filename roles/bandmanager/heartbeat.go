package bandmanager

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// takings is what one batch of heartbeats brought.
type takings struct {
	links    int
	earned   chain.Amount
	latest   *session
	claimDue bool
	// palZones are where a PAL grant has started on a channel that GAA grants hold.
	palZones []credential.Zone
}

// Heartbeat is step 3. A new link is on disk before it is acknowledged; a mere
// check-in writes nothing.
func (b *BandManager) Heartbeat(
	_ context.Context, heartbeats []protocol.Heartbeat,
) ([]protocol.HeartbeatAnswer, error) {
	if err := batch.Check(len(heartbeats)); err != nil {
		return nil, err
	}
	answers := make([]protocol.HeartbeatAnswer, len(heartbeats))
	var took takings
	b.mu.Lock()
	now := b.config.Now()
	for i, h := range heartbeats {
		answers[i] = b.answer(h, now, &took)
		b.noteRefusal(h.Session, answers[i].Refusal, now)
	}
	for _, zone := range took.palZones {
		b.reviewZone(zone, now)
	}
	note := b.book(took, now)
	b.mu.Unlock()

	// Even a repeated link waits here, since its first copy may still be on its way to the disk.
	if err := b.config.Store.Commit(); err != nil {
		return nil, err
	}
	if took.links > 0 {
		b.config.Log(note)
	}
	if took.claimDue {
		b.config.Wake()
	}
	return answers, nil
}

func (b *BandManager) book(took takings, now time.Time) protocol.Note {
	if took.links == 0 {
		return protocol.Note{}
	}
	b.tally.BeatsVerified += uint64(took.links)
	b.earn(took.earned, now)
	if took.links == 1 {
		return protocol.Note{
			Session: took.latest.ID, Text: fmt.Sprintf("beat %d verified", took.latest.Last.Index), Routine: true,
		}
	}
	return protocol.Note{Text: fmt.Sprintf("%d beats verified, worth %s", took.links, took.earned), Routine: true}
}

// granted finds the session that a token belongs to. IDs and claimed links are
// public, so a stranger learns and changes nothing without the token.
func (b *BandManager) granted(id hashchain.SessionID, token protocol.Token) (*session, *protocol.Refusal) {
	if s := b.sessions.byID[id]; s != nil && s.token.Equal(token) {
		return s, nil
	}
	return nil, protocol.Refuse(protocol.UnknownGrant, "no grant has this session and token: send a new request")
}

func (b *BandManager) answer(h protocol.Heartbeat, now time.Time, took *takings) protocol.HeartbeatAnswer {
	answer := protocol.HeartbeatAnswer{Time: now}
	s, refusal := b.granted(h.Session, h.Token)
	if refusal != nil {
		answer.Refusal = refusal
		return answer
	}
	b.update(s, now)
	answer.Refusal = b.offAir(s, now)
	if answer.Refusal == nil {
		answer.Refusal = b.meter(s, h.Beat, now, took)
	}
	if answer.Refusal == nil {
		s.LeaseEnds = b.lease(s, now)
		answer.TransmitExpireTime = s.LeaseEnds
		b.endOutages(func(o Outage) bool { return o.Issuer == s.Terms.Issuer })
	} else if s.Phase == Displaced {
		answer.Free = b.band.free(&s.Deal, now)
	}
	answer.Index, answer.PaidMillis = s.index(), s.paid(now).Milliseconds()
	return answer
}

// offAir returns why a grant gets no lease, whatever it pays. Its link is then left
// untaken, so that nobody pays for time that was not sold.
func (b *BandManager) offAir(s *session, now time.Time) *protocol.Refusal {
	refusal := b.unservable(s, now)
	switch {
	case refusal == nil && s.holdsChannel():
		return nil
	case refusal == nil:
		refusal = s.Cause
	case s.Phase == Running && b.over(&s.Session, now) == nil:
		b.enter(s, Granted, refusal, now)
	case s.Phase == Granted:
		s.Since = now // it is not the device that fails to pay
	}
	s.LeaseEnds = batch.Earlier(s.LeaseEnds, now) // now it has been told
	return refusal
}

// meter checks a link and credits the beats that it adds.
func (b *BandManager) meter(s *session, next hashchain.Beat, now time.Time, took *takings) *protocol.Refusal {
	if last := s.index(); next.Index > last {
		if refusal := s.verify(next, now); refusal != nil {
			return refusal
		}
		beats := next.Index - last
		took.links, took.latest = took.links+1, s
		took.earned += chain.Amount(beats) * s.Terms.UnitPrice
		if s.doubted {
			beats, s.doubted = 1, false
		}
		s.Last = next
		if s.Phase == Running {
			s.PaidUntil = batch.Later(s.PaidUntil, now).Add(time.Duration(beats) * s.beat())
			b.saveBeat(s)
		} else {
			s.Banked += time.Duration(beats) * s.beat()
		}
		took.claimDue = took.claimDue || b.overThreshold(s)
	}
	if s.paid(now) == 0 {
		return protocol.Refuse(protocol.Unpaid, "no air time is paid for: send link %d", s.index()+1)
	}
	if s.Phase != Running {
		zone := s.License.Zone
		if s.License.Tier == credential.PAL && b.band.sharedWithGAA(s, now) && !slices.Contains(took.palZones, zone) {
			took.palZones = append(took.palZones, zone)
		}
		b.enter(s, Running, nil, now)
	}
	return nil
}

// A forged link costs a hash for each beat that it skips, and all metering waits meanwhile.
// So for waryFor after one, a session's links may skip only waryGap.
const (
	waryFor = time.Minute
	waryGap = 16
)

func (s *session) verify(next hashchain.Beat, now time.Time) *protocol.Refusal {
	spec := s.spec()
	if now.Unix() < s.waryUntil && next.Index <= spec.Limit && next.Index-s.Last.Index > waryGap {
		return protocol.Refuse(protocol.Busy,
			"link %d is too far ahead so soon after a forged one: try again in a minute", next.Index)
	}
	err := spec.Verify(s.Last, next)
	if err == nil && s.Escrow.Index > s.Last.Index && chain.TipOf(spec.Rewind(next, s.Escrow.Index)) != s.Escrow.Tip {
		err = hashchain.ErrForged
	}
	switch {
	case errors.Is(err, hashchain.ErrPastLimit):
		return protocol.Refuse(protocol.PastLimit, "link %d is past the session's limit of %d", next.Index, spec.Limit)
	case err != nil:
		s.waryUntil = now.Add(waryFor).Unix()
		return protocol.Refuse(protocol.ForgedLink, "link %d does not hash to link %d", next.Index, s.index())
	}
	return nil
}

// Relinquish gives channels back. Unused paid time waits for a new grant.
func (b *BandManager) Relinquish(
	_ context.Context, relinquishments []protocol.Relinquishment,
) ([]protocol.Outcome, error) {
	if err := batch.Check(len(relinquishments)); err != nil {
		return nil, err
	}
	outcomes := make([]protocol.Outcome, len(relinquishments))
	b.mu.Lock()
	now := b.config.Now()
	for i, r := range relinquishments {
		s, refusal := b.granted(r.Session, r.Token)
		b.noteRefusal(r.Session, refusal, now)
		outcomes[i].Refusal = refusal
		if refusal == nil && (s.holdsChannel() || s.Phase == Displaced) {
			s.LeaseEnds = time.Time{}
			b.enter(s, Relinquished, protocol.Refuse(protocol.GrantLapsed,
				"the channel was given back: send a new request"), now)
		}
	}
	b.mu.Unlock()
	return outcomes, b.config.Store.Commit()
}
