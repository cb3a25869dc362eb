package issuer_test

import (
	"testing"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/internal/roletest"
	"spexpay/internal/testenv"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

func TestWhatIsNotSpentComesBackAndTheArchiveKeepsTheSums(t *testing.T) {
	testenv.Long(t)
	r := newRig(t)
	r.changePlan(func(p *issuer.Plan) { p.Relay, p.Until = true, roletest.Start.Add(2*period) })
	device := r.StartDevices(1)[0]
	r.staysOnAir(2*period-time.Minute, r.Home, device)
	r.Run(time.Hour)
	const spent = 2 * 24 * usualPrice
	if has := r.Chain.Balance(r.IssuerAddress()); r.Earned() != spent || has != chaintest.Minted-spent {
		t.Fatalf("the band manager earned %s, and the issuer has %s", r.Earned(), has)
	}

	r.Clock.Advance(roletest.Retention + day)
	r.Run(time.Minute)
	r.RestartIssuer()
	archived := 0
	r.wants("reading the archive", r.Issuer.EachArchived(func(s *issuer.Session) {
		if s.Device == device {
			archived++
		}
	}), nil)
	sums := r.Issuer.Summary().Archived
	if archived != 2 || len(r.Issuer.SessionsOf(device)) > 0 || sums.Spent != spent || sums.Refunded != 2*6*usualPrice {
		t.Errorf("%d sessions are archived, with the sums %+v", archived, sums)
	}
}

func TestASessionOpenedByHandIsClosedOnlyByHand(t *testing.T) {
	r := newRig(t)
	devices := r.Enrol(r.Profile())
	ids := must(r.Issuer.Propose(devices))
	r.Run(time.Minute)
	if again := must(r.Issuer.Propose(devices)); again[0] != ids[0] {
		t.Error("a device with a session in service got a second")
	}
	r.Clock.Advance(day)
	r.Run(time.Minute)
	if session, _, _ := r.Issuer.Session(ids[0]); !session.Closable(r.Clock.Now()) {
		t.Fatalf("after its expiry it is %+v", session.Escrow)
	}
	must(r.Issuer.Close(t.Context(), ids))
	r.Run(time.Minute)
	if has := r.Chain.Balance(r.IssuerAddress()); has != chaintest.Minted {
		t.Errorf("the issuer has %s", has)
	}
}

func TestARevokedDeviceStaysOffAirUntilTheRollover(t *testing.T) {
	testenv.Long(t)
	r := newRig(t)
	device := r.StartDevices(1)[0]
	must(r.Issuer.Revoke(t.Context(), []hashchain.SessionID{r.Session(device).Funding.Session}))
	r.runToRollover(-time.Minute)
	if r.OnAir(device) {
		t.Error("it is on air before the rollover")
	}
	r.Run(2 * time.Minute)
	if !r.OnAir(device) {
		t.Error("it is off air after the rollover")
	}
}

func TestADeviceIsPutOnlyOnAPlanThatExists(t *testing.T) {
	r := newRig(t)
	profiles := []protocol.Profile{r.Profile()}
	if err := r.Issuer.Assign(profiles, "gold"); err == nil {
		t.Error("it is on a plan that no setting names")
	}
	r.wants("assigning", r.Issuer.Assign(profiles, "standard"), nil)
	devices := r.Enrol(profiles...)
	r.changePlan(func(p *issuer.Plan) { p.Name = "renamed" })
	if _, err := r.Issuer.Propose(devices); err == nil {
		t.Error("it got a session on another plan than its own")
	}
}
