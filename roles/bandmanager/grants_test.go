package bandmanager_test

import (
	"slices"
	"sync"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
)

func TestEachFaultOfARequestHasItsRefusal(t *testing.T) {
	s := newShop(t)
	honest := s.funded().request()
	for reason, spoil := range map[protocol.Reason]func(*protocol.AccessRequest){
		protocol.OtherBandManager: func(r *protocol.AccessRequest) { r.Terms.BandManager[0]++ },
		protocol.Malformed:        func(r *protocol.AccessRequest) { r.Proof = r.Proof[1:] },
		protocol.BadNonce:         func(r *protocol.AccessRequest) { r.Nonce[9]++ },
		protocol.TermsMismatch:    func(r *protocol.AccessRequest) { r.Funding.Limit++ },
		protocol.BadBinding:       func(r *protocol.AccessRequest) { r.Salt[31]++ },
		protocol.WrongZone:        func(r *protocol.AccessRequest) { r.Zone = "FM18" },
		protocol.WrongWidth:       func(r *protocol.AccessRequest) { r.BandwidthMHz = 20 },
		protocol.LicenseExpired:   func(r *protocol.AccessRequest) { r.License.Expiry = s.now() },
		protocol.ServiceOver:      func(r *protocol.AccessRequest) { r.Funding.Expiry = s.now() },
		protocol.NotAdmitted:      func(r *protocol.AccessRequest) { r.Admission.Expiry = s.now().Add(time.Hour) },
		protocol.OffOffer:         func(r *protocol.AccessRequest) { r.Funding.BeatSeconds++ },
		protocol.WrongRoot:        func(r *protocol.AccessRequest) { r.Funding.Root[0]++ },
		protocol.BadProof:         func(r *protocol.AccessRequest) { r.License.Tier = credential.PAL },
	} {
		request := honest
		spoil(&request)
		wantRefusal(t, s.send(request).Err(), reason)
	}
	wantRefusal(t, s.unfunded().present(), protocol.Unfunded)
	if s.Count() != 0 {
		t.Fatal("a refused request left a session")
	}
	must(t, s.send(honest).Err())
	wantRefusal(t, s.send(honest).Err(), protocol.Replayed)
}

func TestRequestsThatArriveTogetherEachGetTheirOwnAnswer(t *testing.T) {
	s := newShop(t)
	requests := make([]protocol.AccessRequest, 12)
	for i := range requests {
		requests[i] = s.funded().request()
	}
	const forged = 7
	requests[forged].License.Category = credential.CategoryB
	var calls sync.WaitGroup
	for call := range slices.Chunk(requests, 2) {
		calls.Go(func() {
			answers, err := s.Request(t.Context(), call)
			if err != nil {
				t.Error(err)
			}
			for i, answer := range answers {
				if isForged := &call[i] == &requests[forged]; isForged != (answer.Err() != nil) {
					t.Errorf("forged: %v, and the answer is %v", isForged, answer.Err())
				}
			}
		})
	}
	calls.Wait()
	if s.Count() != len(requests)-1 {
		t.Errorf("%d sessions were granted", s.Count())
	}
}

func TestLinksBuyLeasesAndNothingElseDoes(t *testing.T) {
	s := newShop(t)
	b := s.funded()
	must(t, b.present())
	wantRefusal(t, b.pay(0).Err(), protocol.Unpaid)
	answer := b.pay(3)
	if answer.PaidMillis != (3*beat).Milliseconds() || answer.TransmitExpireTime.Sub(s.now()) != protocol.MaxLease {
		t.Fatalf("three beats bought %+v", answer)
	}

	stranger, forged, beyond := b.heartbeat(4), b.heartbeat(4), b.heartbeat(4)
	stranger.Token[0]++
	forged.Link[0]++
	beyond.Index = b.terms.Limit + 1
	answers, err := s.Heartbeat(t.Context(), []protocol.Heartbeat{stranger, forged, beyond, b.heartbeat(100)})
	must(t, err)
	for i, reason := range []protocol.Reason{protocol.UnknownGrant, protocol.ForgedLink, protocol.PastLimit, protocol.Busy} {
		wantRefusal(t, answers[i].Err(), reason)
	}
	if again := b.pay(3); again.PaidMillis != answer.PaidMillis || s.Summary().BeatsVerified != 1 {
		t.Errorf("a repeated link bought %+v", again)
	}

	s.pass(4 * beat)
	wantRefusal(t, b.pay(4).Err(), protocol.GrantLapsed)
	must(t, b.present())
	if b.grant.Meter.Index != 3 || b.pay(4).PaidMillis != beat.Milliseconds() {
		t.Errorf("after a lapse the meter stands at %d", b.grant.Meter.Index)
	}
}

func TestPaidTimeStandsStillWhileASessionIsOffAir(t *testing.T) {
	s := newShop(t)
	b := s.onAir(1)
	ids := []hashchain.SessionID{b.id}
	wantTheBeatUnused := func() {
		t.Helper()
		if answer := b.pay(1); answer.Err() != nil || answer.PaidMillis != beat.Milliseconds() {
			t.Fatalf("%+v: %v", answer, answer.Err())
		}
	}

	must(t, s.Suspend(ids))
	s.pass(time.Hour)
	wantRefusal(t, b.pay(2).Err(), protocol.Suspended)
	wantRefusal(t, b.present(), protocol.Suspended)
	must(t, s.Resume(ids))
	wantTheBeatUnused()

	_, err := s.AddIncumbent(bandmanager.Incumbent{Zone: "FM17", Channel: b.grant.Channel, Until: s.now().Add(time.Hour)})
	must(t, err)
	if answer := b.pay(2); protocol.ReasonOf(answer.Err()) != protocol.Suspended || len(answer.Free) == 0 {
		t.Errorf("under an incumbent: %+v", answer)
	}
	s.pass(time.Hour)
	wantTheBeatUnused()

	_, err = s.Relinquish(t.Context(), []protocol.Relinquishment{{Session: b.id, Token: b.grant.Token}})
	must(t, err)
	s.pass(time.Hour)
	must(t, b.present())
	wantTheBeatUnused()
}

func TestAPALTakesItsChannelFromGAAOnlyOncePaid(t *testing.T) {
	s := newShop(t)
	only := protocol.Channel{Low: protocol.BandLow, High: protocol.BandLow + 10}
	rest := protocol.Channel{Low: only.High, High: protocol.BandHigh}
	_, err := s.AddIncumbent(bandmanager.Incumbent{Zone: "FM17", Channel: rest, Until: s.now().Add(day)})
	must(t, err)
	gaa, pal := s.onAir(1), s.funded()
	pal.license.Tier = credential.PAL
	must(t, pal.present())
	must(t, gaa.pay(1).Err())
	must(t, pal.pay(1).Err())
	wantRefusal(t, gaa.pay(1).Err(), protocol.Suspended)
	wantRefusal(t, gaa.present(), protocol.NoChannel)
	if pal.grant.Channel != only {
		t.Errorf("the PAL has %s", pal.grant.Channel)
	}
}

func TestARevokedOrTerminatedSessionIsPaidAndNeverServedAgain(t *testing.T) {
	s := newShop(t)
	revoked, terminated := s.onAir(2), s.onAir(3)
	s.confirm(s.world.Issuer.Revoke(t.Context(), []chain.Terms{revoked.terms}))
	must(t, s.Terminate([]hashchain.SessionID{terminated.id}))
	s.pass(time.Second)
	s.restart()
	wantRefusal(t, revoked.pay(3).Err(), protocol.Revoked)
	wantRefusal(t, terminated.pay(4).Err(), protocol.Terminated)
	wantRefusal(t, terminated.present(), protocol.Released)
	if s.earned() != 5*price {
		t.Errorf("five beats earned %s", s.earned())
	}
}
