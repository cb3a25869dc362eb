package bandmanager

import (
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

func TestASessionReopenedWithAnotherRootIsNotServed(t *testing.T) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	b := &BandManager{head: chain.Head{AsOf: now}}
	s := &session{Session: Session{Deal: Deal{Root: hashchain.Link{1}, End: now.Add(time.Hour)}}}
	s.Escrow = chain.State{Opened: true, Tip: chain.TipOf(s.Root)}
	if refusal := b.unservable(s, now); refusal != nil {
		t.Fatal(refusal)
	}
	s.Escrow.Tip[0]++
	if refusal := b.unservable(s, now); refusal == nil || refusal.Reason != protocol.WrongRoot {
		t.Errorf("links that the escrow would not pay are taken: %v", refusal)
	}
}

func TestOnlyWhatTheEscrowWouldPayIsUnclaimed(t *testing.T) {
	for state, want := range map[chain.State]chain.Amount{
		{Index: 2}: 30, {Index: 2, Revoked: true}: 30, {Index: 7}: 0, {Index: 2, Released: true}: 0, {Index: 2, Closed: true}: 0,
	} {
		s := Session{Deal: Deal{Terms: chain.Terms{UnitPrice: 10}, Escrow: state}, Meter: Meter{Last: hashchain.Beat{Index: 5}}}
		if got := s.Unclaimed(); got != want {
			t.Errorf("%+v: %s, want %s", state, got, want)
		}
	}
}
