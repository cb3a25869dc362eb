package bandmanager

import (
	"encoding/binary"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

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

// The escrow's state is judged before the pairings, and again for every beat.
func TestAnEscrowThatWouldNotPayIsRefusedAtBothChecks(t *testing.T) {
	now, root := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC), hashchain.Link{1}
	b, tip := &BandManager{head: chain.Head{AsOf: now}}, chain.TipOf(root)
	for state, want := range map[chain.State]protocol.Reason{
		{}:                                       protocol.Unfunded,
		{Opened: true}:                           protocol.WrongRoot,
		{Opened: true, Tip: tip, Revoked: true}:  protocol.Revoked,
		{Opened: true, Tip: tip, Released: true}: protocol.Released,
		{Opened: true, Tip: tip, Closed: true}:   protocol.Released,
	} {
		s := &session{Session: Session{Deal: Deal{Root: root, End: now.Add(time.Hour), Escrow: state}}}
		for check, refusal := range []*protocol.Refusal{funded(state, root), b.unservable(s, now)} {
			if refusal == nil || refusal.Reason != want {
				t.Errorf("check %d of %+v: %v, want %s", check, state, refusal, want)
			}
		}
	}
}

func TestSpentNoncesAreBoundedAndMakeRoomAsTheyExpire(t *testing.T) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	n := newNonces()
	spend := func(serial uint32) *protocol.Refusal {
		var nonce protocol.Nonce
		binary.BigEndian.PutUint64(nonce[:], uint64(now.Add(nonceLife).Unix())<<32|uint64(serial))
		return n.spend(nonce, now)
	}
	for serial := range uint32(maxSpent) {
		if refusal := spend(serial); refusal != nil {
			t.Fatal(refusal)
		}
	}
	if refusal := spend(maxSpent); refusal == nil || refusal.Reason != protocol.Busy {
		t.Errorf("past the limit: %v", refusal)
	}
	now = now.Add(nonceLife)
	if spend(maxSpent) != nil {
		t.Error("expired nonces were kept")
	}
}
