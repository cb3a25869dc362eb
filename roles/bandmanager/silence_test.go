package bandmanager

import (
	"testing"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

func TestASessionIsSilentOnlyIfNobodyAskedForIt(t *testing.T) {
	for name, test := range map[string]struct {
		happens func(*bare, *session) error
		silent  bool
	}{
		"it stops checking in": {func(*bare, *session) error { return nil }, true},
		"it gives its channel back": {func(b *bare, s *session) error {
			_, err := b.Relinquish(t.Context(), []protocol.Relinquishment{{Session: s.ID, Token: s.token}})
			return err
		}, false},
		"it is suspended":  {func(b *bare, s *session) error { return b.Suspend([]hashchain.SessionID{s.ID}) }, false},
		"it is terminated": {func(b *bare, s *session) error { return b.Terminate([]hashchain.SessionID{s.ID}) }, false},
		"an incumbent comes": {func(b *bare, s *session) error {
			_, err := b.AddIncumbent(Incumbent{Zone: bareZone, Channel: s.Channel, Until: s.End})
			return err
		}, false},
	} {
		b := newBare(t, time.Hour)
		s := b.admit(1)
		lease := b.pay(s, 1).TransmitExpireTime
		if err := test.happens(b, s); err != nil {
			t.Fatal(err)
		}
		if since := s.SilentSince(lease.Add(protocol.CheckIn(bareBeat))); !since.IsZero() {
			t.Errorf("%s: it is silent after one check-in", name)
		}
		for _, after := range []time.Duration{2 * protocol.CheckIn(bareBeat), time.Hour} {
			b.wait(lease.Add(after).Sub(b.now))
			b.reviewZone(bareZone, b.now)
			if since := s.SilentSince(b.now); since.Equal(lease) != test.silent || since.IsZero() == test.silent {
				t.Errorf("%s: %s after its lease, it is silent since %s", name, after, since)
			}
		}
	}
}

func TestAResumedSessionGetsTimeToCheckIn(t *testing.T) {
	b := newBare(t, time.Hour)
	s := b.admit(1)
	b.pay(s, 1)
	ids := []hashchain.SessionID{s.ID}
	if err := b.Suspend(ids); err != nil {
		t.Fatal(err)
	}
	b.wait(time.Hour)
	if err := b.Resume(ids); err != nil {
		t.Fatal(err)
	}
	if !s.SilentSince(b.now.Add(time.Minute)).IsZero() || !s.SilentSince(b.now.Add(2*time.Minute)).Equal(b.now) {
		t.Error("its silence is not counted from when it was resumed")
	}
}

func TestARolloverIsNoRecovery(t *testing.T) {
	b := newBare(t, time.Hour)
	silent, neverPaid, lasting := b.admit(1), b.admit(1), b.admit(2)
	lease := b.pay(silent, 1).TransmitExpireTime
	b.pay(lasting, 290)
	b.wait(24*time.Hour - time.Minute)
	b.pay(lasting, 0)
	b.wait(time.Minute)
	b.finish(silent, neverPaid, lasting)

	want := Outage{Issuer: silent.Terms.Issuer, Sessions: 1, Since: lease, Ended: silent.End}
	b.pay(b.admit(2), 1)
	if outages := b.Summary().Outages; len(outages) != 1 || outages[0] != want {
		t.Fatalf("%+v, want %+v", outages, want)
	}
	b.pay(b.admit(1), 1)
	if outages := b.Summary().Outages; len(outages) != 0 {
		t.Errorf("its issuer is back on air, yet: %+v", outages)
	}
}

func TestAFleetThatDoesNotComeBackFromARolloverIsMissed(t *testing.T) {
	b := newBare(t, time.Hour)
	returns, vanishes := b.admit(1), b.admit(2)
	b.pay(returns, 290)
	b.pay(vanishes, 290)
	b.wait(24*time.Hour - time.Minute)
	b.pay(returns, 0)
	b.pay(vanishes, 0)
	b.wait(time.Minute)
	b.finish(returns, vanishes)
	if outages := b.Summary().Outages; len(outages) != 0 {
		t.Fatalf("the next sessions got no time to check in: %+v", outages)
	}
	b.wait(protocol.CheckIn(bareBeat))
	b.pay(b.admit(1), 1)
	b.wait(protocol.CheckIn(bareBeat))
	outages := b.Summary().Outages
	if len(outages) != 1 || outages[0].Issuer != vanishes.Terms.Issuer || !outages[0].Since.Equal(vanishes.End) {
		t.Errorf("%+v", outages)
	}
}
