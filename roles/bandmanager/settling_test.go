package bandmanager_test

import (
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
)

func TestBeatsAreClaimedByHandAtTheThresholdAndAtTheEnd(t *testing.T) {
	s := newShop(t)
	s.policy.Threshold = 5 * price
	s.SetPolicy(s.policy)
	b := s.onAir(4)
	wantEarned := func(beats chain.Amount) {
		t.Helper()
		if s.earned() != beats*price {
			t.Fatalf("it has earned %s, want %d beats", s.earned(), beats)
		}
	}
	s.pass(time.Second)
	wantEarned(0)
	b.pay(5)
	s.pass(time.Second)
	wantEarned(5)
	b.pay(6)
	_, err := s.Claim(t.Context(), []hashchain.SessionID{b.id}, false)
	must(t, err)
	s.pass(time.Second)
	wantEarned(6)
	b.pay(7)
	s.pass(day)
	wantEarned(7)
	if session := b.session(); !session.Escrow.Released || session.Phase != bandmanager.Finished {
		t.Errorf("after its day: %+v", session)
	}
}

func TestABacklogOfClaimsGoesOutAFewAtATime(t *testing.T) {
	s := newShop(t)
	s.LimitClaims(2)
	for range 5 {
		s.onAir(1)
	}
	s.world.Clock.Advance(day)
	for _, claimed := range []chain.Amount{2, 4, 5} {
		next, err := s.Settle(t.Context())
		must(t, err)
		if dueAtOnce := next.Equal(s.now()); s.earned() != claimed*price || dueAtOnce != (claimed < 5) {
			t.Fatalf("it has earned %s, want %d beats; next due at %v", s.earned(), claimed, next)
		}
	}
}

// kept counts the sessions in memory and on the shelf, as a list sees them.
func (s *shop) kept() (live int, settled []protocol.Brief) {
	must(s.t, s.EachListed(
		func(*bandmanager.Session) { live++ },
		func(brief *protocol.Brief) { settled = append(settled, *brief) },
	))
	return live, settled
}

func TestASettledSessionLeavesMemoryAndStaysOnDiskForItsRetention(t *testing.T) {
	s := newShop(t)
	b := s.onAir(3)
	s.pass(day)
	s.pass(time.Hour)
	// Its issuer closes it late, so it comes back from the shelf and goes again.
	if live, settled := s.kept(); live != 0 || len(settled) != 1 || settled[0].Ending.Closed {
		t.Fatalf("%d live, and settled: %+v", live, settled)
	}
	s.confirm(s.world.Issuer.CloseSessions(t.Context(), []chain.Terms{b.terms}))
	s.pass(time.Second)
	s.restart()

	live, settled := s.kept()
	if live != 0 || len(settled) != 1 || !settled[0].Ending.Closed || settled[0].Beats != 3 {
		t.Fatalf("%d live, and settled: %+v", live, settled)
	}
	byID := b.session()
	byBrief, _ := s.SettledAt(settled[0].Key)
	var audited bandmanager.Session
	s.Each(func(each *bandmanager.Session) { audited = *each })
	for _, found := range []bandmanager.Session{byID, byBrief, audited} {
		if found.ID != b.id || found.Last != b.heartbeat(3).Beat || found.Channel != b.grant.Channel {
			t.Errorf("from the disk: %+v", found)
		}
	}
	if _, sums := s.EachLive(func(*bandmanager.Session) {}); len(sums) != 1 || sums[0].Paid != 3*price {
		t.Errorf("the sums are %+v", sums)
	}

	s.pass(retention + window)
	if _, found := s.Session(b.id); found || s.Count() != 0 || s.Summary().Pruned != 3*price {
		t.Errorf("after its retention %d are kept, and %s is booked", s.Count(), s.Summary().Pruned)
	}
}

func TestTheLogOfMetersStaysShortAndKeepsEachLatestLink(t *testing.T) {
	s := newShop(t)
	var buyers []*buyer
	var heartbeats []protocol.Heartbeat
	for range 15 {
		buyers = append(buyers, s.onAir(1))
	}
	for _, b := range buyers {
		heartbeats = heartbeats[:0]
		for index := range b.terms.Limit - 1 {
			heartbeats = append(heartbeats, b.heartbeat(index+1))
		}
		_, err := s.Heartbeat(t.Context(), heartbeats)
		must(t, err)
	}
	s.pass(time.Second)
	if inLog, _, err := s.StoredMeters(); err != nil || inLog != len(buyers) {
		t.Errorf("the log has %d entries for %d sessions: %v", inLog, len(buyers), err)
	}
	buyers[0].pay(300)
	s.restart()
	if first, second := buyers[0].pay(0), buyers[1].pay(0); first.Index != 300 || second.Index != 299 {
		t.Errorf("after a restart: %+v and %+v", first, second)
	}
}

func TestTheFirstReleasesMetersMoveToTheLogAcrossARestart(t *testing.T) {
	s := newShop(t)
	paying, quiet := s.onAir(2), s.onAir(5)
	must(t, s.ToFirstFormat())
	s.restart()
	paying.pay(3) // its meter is now in both places
	s.restart()
	s.pass(time.Second)
	if _, inTable, err := s.StoredMeters(); err != nil || inTable != 0 {
		t.Errorf("%d meters are left in the table: %v", inTable, err)
	}
	s.restart()
	if first, second := paying.pay(0), quiet.pay(0); first.Index != 3 || second.Index != 5 || second.Err() != nil {
		t.Errorf("after the move: %+v and %+v", first, second)
	}
}

func TestAfterARestoreTheNextLinkBuysOneBeat(t *testing.T) {
	s := newShop(t)
	b := s.onAir(1)
	must(t, s.Restored())
	s.restart()
	if answer := b.pay(10); answer.PaidMillis != (2 * beat).Milliseconds() {
		t.Errorf("nine links, of which eight may have been used, bought %+v", answer)
	}
}
