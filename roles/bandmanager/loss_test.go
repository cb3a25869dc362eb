package bandmanager

import (
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
)

func TestLostIsWhatTheEscrowWillNeverPay(t *testing.T) {
	expiry := bareMidnight
	for name, test := range map[string]struct {
		escrow chain.State
		now    time.Time
		want   chain.Amount
	}{
		"before the expiry":      {chain.State{Index: 2}, expiry.Add(-time.Second), 0},
		"revoked":                {chain.State{Index: 2, Revoked: true}, expiry.Add(-time.Second), 0},
		"at the expiry":          {chain.State{Index: 2}, expiry, 30},
		"released too low":       {chain.State{Index: 2, Released: true}, expiry.Add(-time.Hour), 30},
		"closed":                 {chain.State{Closed: true}, expiry.Add(-time.Hour), 50},
		"paid in full":           {chain.State{Index: 5, Released: true}, expiry, 0},
		"paid more than it knew": {chain.State{Index: 7}, expiry, 0},
	} {
		s := Session{Meter: Meter{Last: hashchain.Beat{Index: 5}}}
		s.Terms, s.Escrow = chain.Terms{UnitPrice: 10, Expiry: expiry}, test.escrow
		if got := s.Lost(test.now); got != test.want {
			t.Errorf("%s: lost %d, want %d", name, got, test.want)
		}
	}
}

func TestALossLeavesTheEarningsAndOutlivesItsSession(t *testing.T) {
	b := newBare(t, 2*time.Hour)
	unpaid, paid := b.admit(1), b.admit(1)
	for range 24 {
		b.pay(unpaid, 1)
		b.pay(paid, 1)
		b.wait(bareBeat)
	}
	paid.Escrow.Index = paid.Last.Index
	if lost := b.Summary().Lost; lost != 0 {
		t.Fatalf("%d is lost before the expiry", lost)
	}

	expectLoss := func(when string) {
		t.Helper()
		summary := b.Summary()
		if summary.Lost != 24*barePrice || len(summary.Earnings) != 2 {
			t.Fatalf("%s: lost %d, with earnings %v", when, summary.Lost, summary.Earnings)
		}
		for _, hour := range summary.Earnings {
			if hour.Amount != 12*barePrice || hour.Lost != 12*barePrice {
				t.Errorf("%s: %+v, want half earned and half lost", when, hour)
			}
		}
	}
	b.wait(24 * time.Hour)
	expectLoss("at the expiry")
	b.wait(2 * time.Hour)
	b.finish(unpaid, paid)
	if b.Count() != 0 {
		t.Fatal("the sessions were not pruned")
	}
	expectLoss("after pruning")

	if err := b.config.Store.Commit(); err != nil {
		t.Fatal(err)
	}
	if stored, err := booksCell.Get(b.config.Store); err != nil || stored.Lost != 24*barePrice {
		t.Errorf("the keystore has %d lost: %v", stored.Lost, err)
	}
}

func TestBeatsSentAheadAreWrittenOffWhole(t *testing.T) {
	b := newBare(t, 2*time.Hour)
	b.pay(b.admit(1), 100)
	b.wait(26 * time.Hour)
	if hour := b.Summary().Earnings[0]; hour.Amount != 0 || hour.Lost != 100*barePrice {
		t.Errorf("%+v", hour)
	}
}

func TestALongWindowDoesNotSellOnAnOldView(t *testing.T) {
	for window, oldest := range map[time.Duration]time.Duration{
		time.Minute: 15 * time.Second, 2 * time.Hour: 30 * time.Minute, 72 * time.Hour: 30 * time.Minute,
	} {
		b := newBare(t, window)
		if !b.selling(b.now.Add(oldest)) || b.selling(b.now.Add(oldest+time.Second)) {
			t.Errorf("a window of %s does not stop selling after %s", window, oldest)
		}
	}
}
