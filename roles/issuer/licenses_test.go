package issuer_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"spexpay/internal/roletest"
	"spexpay/internal/testenv"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

const day = roletest.Day

// The world's first licenses change over, and end, at these moments.
var (
	changeover = time.Date(2030, time.July, 1, 0, 0, 0, 0, time.UTC)
	firstEnd   = changeover.AddDate(1, 0, 0).Add(-time.Second)
)

var errSwitchedOff = errors.New("the regulator is switched off")

type absentRegulator struct{ protocol.Regulator }

func (absentRegulator) Admission(context.Context, protocol.IssuerCall) (protocol.Admission, error) {
	return protocol.Admission{}, errSwitchedOff
}

func (absentRegulator) Renew(context.Context, []protocol.Renewal) ([]protocol.Renewed, error) {
	return nil, errSwitchedOff
}

func (r rig) switchRegulatorOff() {
	r.Between.Regulator = func(protocol.Regulator) protocol.Regulator { return absentRegulator{} }
}

func TestEarlyAndLateFetchersShowTheNextLicenseFromTheSameRollover(t *testing.T) {
	testenv.Long(t)
	r := newRig(t)
	r.changePlan(func(p *issuer.Plan) { p.Relay = true })
	elsewhere := r.NewHome()
	early := r.StartDevices(1)[0]
	r.switchOffUntil(changeover.Add(-60 * day))
	r.Run(time.Minute)
	r.switchOffUntil(changeover.Add(-period - 10*time.Minute))
	r.Wake()
	late := elsewhere.StartDevices(1)[0]

	homes := map[protocol.DeviceKey]*roletest.Home{early: r.Home, late: elsewhere}
	r.Run(5 * time.Minute)
	r.Watch(period+time.Hour, func() {
		for device, home := range homes {
			session, want := home.Session(device), firstEnd
			if session.End.After(changeover) {
				want = firstEnd.AddDate(1, 0, 0)
			}
			if !home.OnAir(device) || !session.License.Expiry.Equal(want) {
				t.Fatalf("at %v, %s shows %+v; on air: %t", r.Clock.Now(), device, session.License, home.OnAir(device))
			}
		}
	})
	id := r.Session(early).Funding.Session
	sold, _ := r.BandManager.Session(id)
	if _, crowd, _ := r.Issuer.Session(id); crowd != 2 || !sold.License.Expiry.After(firstEnd) {
		t.Errorf("the crowd is %d, and the band manager saw %+v", crowd, sold.License)
	}
}

func TestARegulatorThatIsOffForAMonthTakesNobodyOffAir(t *testing.T) {
	testenv.Long(t)
	r := newRig(t)
	elsewhere := r.NewHome()
	device := elsewhere.StartDevices(1)[0]
	// The last day of a year is the worst: the admission has the fewest days left.
	r.switchOffUntil(time.Date(2030, time.December, 31, 23, 0, 0, 0, time.UTC))
	r.Run(10 * time.Minute)
	r.switchRegulatorOff()
	r.Clock.Advance(31 * day)
	r.RestartIssuer()
	r.Run(10 * time.Minute)
	r.staysOnAir(period, elsewhere, device)
	r.wants("the issuer's trouble", r.Issuer.Summary().Trouble.Regulator, errSwitchedOff)
}

func TestALicenseThatCannotRenewIsCountedAndRenewsOnceItCan(t *testing.T) {
	testenv.Long(t)
	r := newRig(t)
	elsewhere := r.NewHome()
	device := elsewhere.StartDevices(1)[0]
	r.switchRegulatorOff()
	r.switchOffUntil(firstEnd.Add(-protocol.LicenseNotice + time.Second))
	r.Run(time.Minute)
	held, why := elsewhere.Fleet.Lapsing()
	if known := r.Issuer.Lapsing(); known.Count != 1 || !known.First.Equal(firstEnd) || held.Count != 1 || why == "" {
		t.Errorf("the issuer counts %+v, and the device %+v: %q", known, held, why)
	}

	r.switchOffUntil(firstEnd.Add(day))
	r.Run(time.Minute)
	if elsewhere.OnAir(device) {
		t.Fatal("it is on air with an expired license")
	}
	r.Between.Regulator = nil
	r.Run(10 * time.Minute)
	held, _ = elsewhere.Fleet.Lapsing()
	if known := r.Issuer.Lapsing(); known.Count+held.Count > 0 || !elsewhere.OnAir(device) {
		t.Errorf("the issuer counts %+v, and the device %+v; on air: %t", known, held, elsewhere.OnAir(device))
	}
}

func TestOnlyTheFleetsRenewalsArePassedOn(t *testing.T) {
	r := newRig(t)
	member, outsider := r.newCaller(), r.newCaller()
	member.join()
	answers := must(r.Issuer.Renew(t.Context(), []protocol.Renewal{
		{Device: outsider.license.Device}, {Device: member.license.Device},
	}))
	r.wants("an outsider's", answers[0].Err(), protocol.NotInFleet)
	r.wants("a member's, which the regulator then checks", answers[1].Err(), protocol.BadProof)
}

func TestAWithdrawalEndsEverySessionThatTheDeviceHoldsACredentialFor(t *testing.T) {
	testenv.Long(t)
	r := newRig(t)
	devices := r.StartDevices(2)
	withdrawn, other := devices[0], devices[1]
	r.runToRollover(-20 * time.Minute)
	r.wants("withdrawing", r.Regulator.Withdraw(devices[:1]), nil)
	r.Run(2 * time.Minute)

	sessions := r.opened(withdrawn)
	if len(sessions) != 2 || r.OnAir(withdrawn) {
		t.Fatalf("it has %d sessions; on air: %t", len(sessions), r.OnAir(withdrawn))
	}
	for _, session := range sessions {
		if !session.Escrow.Revoked {
			t.Errorf("the session that ends at %v is not revoked", session.End)
		}
	}
	r.RestartIssuer()
	r.staysOnAir(period, r.Home, other)
	if _, err := r.Issuer.Propose(devices[:1]); err == nil || len(r.opened(withdrawn)) != 2 || r.OnAir(withdrawn) {
		t.Errorf("a withdrawn device got another session: %v", err)
	}
}

func TestADismissedIssuerServesOutTheDayAndOpensNoMore(t *testing.T) {
	testenv.Long(t)
	r := newRig(t)
	device := r.StartDevices(1)[0]
	r.runToRollover(-50 * time.Minute)
	must(r.Regulator.Dismiss(r.IssuerAddress()))
	r.staysOnAir(49*time.Minute, r.Home, device)
	r.RestartIssuer()
	r.Run(10 * time.Minute)
	if !r.Issuer.Summary().Dismissed || r.OnAir(device) || len(r.opened(device)) != 1 {
		t.Fatalf("%d deposits were locked; on air: %t", len(r.opened(device)), r.OnAir(device))
	}
	if outages := r.Issuer.Outages(); len(outages) != 1 || !strings.Contains(outages[0].Why, "dismissed") {
		t.Errorf("its outages are %+v", outages)
	}

	must(r.Regulator.Admit(r.IssuerAddress()))
	r.Run(5 * time.Minute)
	if r.Issuer.Summary().Dismissed || !r.OnAir(device) {
		t.Error("admitted again, its device is still off air")
	}
}

func TestAllSessionsOfOneRolloverShowOneAdmission(t *testing.T) {
	r := newRig(t)
	device := r.newCaller()
	device.join()
	// The admission renews at midnight, in the middle of this session.
	r.changePlan(func(p *issuer.Plan) { p.Period, p.Rollover = day, 12*time.Hour })
	r.switchOffUntil(time.Date(2030, time.January, 31, 23, 50, 0, 0, time.UTC))
	r.Run(time.Minute)
	proposal := device.sync(protocol.Sync{Open: true}).Proposals[0]
	r.wants("accepting", r.accept(device.acceptance(proposal, [32]byte{1})), nil)
	r.Run(time.Minute)
	before := device.sync(protocol.Sync{}).Tickets[0].Admission.Expiry
	r.Run(20 * time.Minute)
	after := device.sync(protocol.Sync{}).Tickets[0].Admission.Expiry
	if renewed := r.Issuer.Summary().Admission.Expiry; !after.Equal(before) || !renewed.After(before) {
		t.Errorf("the ticket showed %v and then %v, and the issuer holds %v", before, after, renewed)
	}
}
