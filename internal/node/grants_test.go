package node

import (
	"errors"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

func wantRefusal(t *testing.T, what string, outcome protocol.Outcome, want protocol.Reason) {
	t.Helper()
	if !errors.Is(outcome.Err(), want) {
		t.Errorf("%s: got %v, want %s", what, outcome.Err(), want)
	}
}

// onAir opens a session, and pays for its first beats.
func (f *forger) onAir(beats uint32) protocol.Grant {
	f.t.Helper()
	grant := f.open().granted()
	must(f.t, f.heartbeat(grant, f.link(beats)).Err())
	return grant
}

func (f *forger) pick() door.Pick { return one(f.funding.Session.String()) }

func TestCredentialBMustRepeatTheTerms(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	for name, alter := range map[string]func(*forger){
		"price":        func(f *forger) { f.funding.UnitPrice++ },
		"band manager": func(f *forger) { f.funding.BandManager[0]++ },
	} {
		f := newForger(h).open()
		alter(f)
		wantRefusal(t, name, f.send(f.request()).Outcome, protocol.TermsMismatch)
	}
}

func TestAGrantedSessionKeepsItsDeal(t *testing.T) {
	t.Parallel()
	f := newForger(newHome(t, InitOptions{}))
	f.onAir(1)
	f.claim(1, false) // the escrow no longer shows the root
	for name, alter := range map[string]func(*forger){
		"root":     func(f *forger) { f.funding.Root[0]++ },
		"width":    func(f *forger) { f.funding.BandwidthMHz = 20 },
		"beat":     func(f *forger) { f.funding.BeatSeconds++ },
		"tier":     func(f *forger) { f.license.Tier = credential.PAL },
		"category": func(f *forger) { f.license.Category = credential.CategoryB },
	} {
		altered := *f
		alter(&altered)
		wantRefusal(t, name, f.send(altered.request()).Outcome, protocol.TermsMismatch)
	}
}

func TestASessionMustBeInServiceAtItsStart(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	start := h.now().Add(30 * time.Minute)
	f := newForger(h)
	f.funding.Expiry, f.terms.Expiry = start, start.Add(2*time.Hour)
	wantRefusal(t, "ends as it starts", f.send(f.open().request(func(r *protocol.AccessRequest) { r.Start = start })).Outcome, protocol.ServiceOver)
}

func TestAnOperatorsSuspensionOutlastsANewRequest(t *testing.T) {
	t.Parallel()
	f := newForger(newHome(t, InitOptions{}))
	grant := f.onAir(1)
	f.do(door.Suspend{Sessions: f.pick()})
	_, err := f.parties.BandManager.Relinquish(t.Context(), []protocol.Relinquishment{{Session: f.funding.Session, Token: grant.Token}})
	must(t, err)
	wantRefusal(t, "a request", f.send(f.request()).Outcome, protocol.Suspended)
	f.pass(time.Hour)
	wantRefusal(t, "a link", f.heartbeat(grant, f.link(2)).Outcome, protocol.Suspended)
	f.do(door.Resume{Sessions: f.pick()})
	if answer := f.heartbeat(grant, f.link(1)); answer.Err() != nil || answer.PaidMillis != 300_000 {
		t.Errorf("once resumed: %+v", answer)
	}
}

func TestASessionThatIsOverIsNeverServedAgain(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	for want, end := range map[protocol.Reason]func(*forger){
		protocol.Terminated: func(f *forger) { must(t, f.parties.BandManager.Terminate([]hashchain.SessionID{f.funding.Session})) },
		protocol.Released:   func(f *forger) { f.claim(1, true) },
		protocol.Revoked: func(f *forger) {
			f.sent(f.chain.Account(door.Issuer).Sender.Revoke(t.Context(), []chain.Terms{f.terms}))
		},
	} {
		f := newForger(h)
		grant := f.onAir(1)
		end(f)
		ids := []hashchain.SessionID{f.funding.Session}
		must(t, errors.Join(f.parties.BandManager.Suspend(ids), f.parties.BandManager.Resume(ids)))
		wantRefusal(t, "a link", f.heartbeat(grant, f.link(2)).Outcome, want)
		wantRefusal(t, "a request", f.send(f.request()).Outcome, want)
	}
}

func TestAnUnpaidGrantLapsesAndOnlyARequestRenewsIt(t *testing.T) {
	t.Parallel()
	f := newForger(newHome(t, InitOptions{}))
	grant := f.onAir(1)
	f.pass(10 * time.Minute)
	must(t, f.parties.BandManager.Resume([]hashchain.SessionID{f.funding.Session}))
	wantRefusal(t, "a late link", f.heartbeat(grant, f.link(2)).Outcome, protocol.GrantLapsed)
	must(t, f.heartbeat(f.granted(), f.link(2)).Err())
}

func TestAPALHasOnlyTheLowerBand(t *testing.T) {
	t.Parallel()
	f := newForger(newHome(t, InitOptions{}))
	f.do(door.AddIncumbent{Zone: "FM17", Channel: protocol.Channel{Low: protocol.BandLow, High: protocol.PALHigh}, For: time.Hour})
	f.license.Tier = credential.PAL
	wantRefusal(t, "a PAL", f.send(f.open().request()).Outcome, protocol.NoChannel)
}

func TestForgedLinksCannotKeepTheMeterHashing(t *testing.T) {
	t.Parallel()
	f := newForger(newHome(t, InitOptions{}))
	grant := f.onAir(1)
	wantRefusal(t, "the first", f.heartbeat(grant, hashchain.Beat{Index: 300}).Outcome, protocol.ForgedLink)
	grant = f.granted()
	wantRefusal(t, "the second", f.heartbeat(grant, hashchain.Beat{Index: 300}).Outcome, protocol.Busy)
	must(t, f.heartbeat(grant, f.link(3)).Err())
	f.pass(time.Minute)
	must(t, f.heartbeat(grant, f.link(300)).Err())
}

func TestAStartAheadBuysNoLeaseBeforeIt(t *testing.T) {
	t.Parallel()
	f := newForger(newHome(t, InitOptions{})).open()
	start := f.now().Add(time.Hour)
	grant := f.send(f.request(func(r *protocol.AccessRequest) { r.Start = start })).Grant
	if answer := f.heartbeat(grant, f.link(1)); answer.Index != 1 || !answer.TransmitExpireTime.IsZero() {
		t.Errorf("an hour ahead: %+v", answer)
	}
	f.pass(59 * time.Minute)
	if answer := f.heartbeat(grant, f.link(1)); !answer.TransmitExpireTime.Equal(start.Add(3 * time.Minute)) {
		t.Errorf("a minute ahead: %+v", answer)
	}
}

func TestPaidTimeStandsStillWhileTheViewOfTheChainIsStale(t *testing.T) {
	t.Parallel()
	rigged := clock.NewDemo(time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC))
	f := newForger(newHome(t, InitOptions{Rig: Rig{Clock: rigged}}))
	grant := f.onAir(8)
	for _, wait := range []time.Duration{31 * time.Minute, 4 * time.Minute, 4 * time.Minute} {
		rigged.MoveTo(f.now().Add(wait))
		wantRefusal(t, "a link", f.heartbeat(grant, f.link(9)).Outcome, protocol.ChainStale)
	}
	must(t, f.books.Observe(t.Context()))
	if answer := f.heartbeat(grant, f.link(8)); answer.Err() != nil || answer.PaidMillis != (9*time.Minute).Milliseconds() {
		t.Errorf("with a fresh view: %+v", answer)
	}
}

func TestASessionOpenedAfterARestoreIsNotDoubted(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.restore(h.backup())
	f := newForger(h).open()
	if answer := f.heartbeat(f.granted(), f.link(3)); answer.PaidMillis != 3*300_000 {
		t.Errorf("three links bought %+v", answer)
	}
}

func TestAGrantThatACrashCutShortIsMadeAfresh(t *testing.T) {
	t.Parallel()
	f := newForger(newHome(t, InitOptions{})).open()
	f.granted()
	must(t, f.home.StoreOf(door.BandManager).Commit(wallet.RawTable("meter-log").Delete(make([]byte, 8))))
	f.reopen()
	f.do(door.Suspend{Sessions: all})
	f.do(door.Resume{Sessions: all})
	must(t, f.heartbeat(f.granted(), f.link(1)).Err())
}

func TestAnIncumbentNeedsPartOfTheBandAndClearsOnlyItsZone(t *testing.T) {
	t.Parallel()
	f := newForger(newHome(t, InitOptions{}))
	grant := f.onAir(1)
	whole := protocol.Channel{Low: protocol.BandLow, High: protocol.BandHigh}
	for _, bad := range []door.AddIncumbent{
		{Channel: protocol.Channel{Low: 3545, High: 3700}, For: time.Hour},
		{Channel: protocol.Channel{Low: 3550, High: 3705}, For: time.Hour},
		{Channel: protocol.Channel{Low: 3600, High: 3600}, For: time.Hour},
		{Channel: whole},
	} {
		bad.Zone = "FM17"
		if _, err := f.try(bad); err == nil {
			t.Errorf("%+v was taken", bad)
		}
	}
	f.do(door.AddIncumbent{Zone: "FM18", Channel: whole, For: time.Hour})
	must(t, f.heartbeat(grant, f.link(1)).Err())
}
