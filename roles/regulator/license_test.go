package regulator_test

import (
	"errors"
	"testing"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/roletest"
	"spexpay/roles/protocol"
)

const day = roletest.Day

// The world's first licenses change over, and end, at these moments.
var (
	changeover = time.Date(2030, time.July, 1, 0, 0, 0, 0, time.UTC)
	firstEnd   = changeover.AddDate(1, 0, 0).Add(-time.Second)
)

// office calls a world's regulator as devices and issuers do.
type office struct {
	*roletest.World
	t *testing.T
}

func newOffice(t *testing.T) office {
	t.Parallel()
	return office{roletest.New(t, roletest.Options{}), t}
}

func (o office) wants(what string, err, want error) {
	o.t.Helper()
	if !errors.Is(err, want) {
		o.t.Errorf("%s: got %v, want %v", what, err, want)
	}
}

func (o office) moveTo(moment time.Time) { o.Clock.Advance(moment.Sub(o.Clock.Now())) }

func (o office) invite(profile protocol.Profile) protocol.Token {
	return must(o.Regulator.Invite([]protocol.Profile{profile}))[0]
}

func (o office) enrol(code, holder protocol.Token) protocol.Enrolled {
	return must(o.Regulator.Enrol(o.t.Context(), []protocol.Enrolment{{Code: code, Holder: holder}}))[0]
}

func (o office) license(profile protocol.Profile) credential.A {
	o.t.Helper()
	answer := o.enrol(o.invite(profile), protocol.NewToken())
	o.wants("licensing", answer.Err(), nil)
	return answer.Credential
}

func (o office) withdraw(profile protocol.Profile) {
	o.t.Helper()
	o.wants("withdrawing", o.Regulator.Withdraw([]protocol.DeviceKey{profile.Key()}), nil)
}

// renew proves a license, makes any changes to the call, and opens the answer.
func (o office) renew(held credential.A, from time.Time, changes ...func(*protocol.Renewal)) (credential.A, error) {
	key := must(protocol.NewReplyKey())
	renewal := protocol.Renewal{Device: held.Device, License: held.License, For: from, ReplyKey: key.Public()}
	signer := must(credential.ParsePublicKey(o.Chain.Network.LicenseKey))
	renewal.Proof = must(held.ProveIdentity(signer, renewal.Context(o.Chain.Network)))
	for _, change := range changes {
		change(&renewal)
	}
	reissue, err := key.Open(must(o.Regulator.Renew(o.t.Context(), []protocol.Renewal{renewal}))[0])
	if err != nil {
		return credential.A{}, err
	}
	return reissue.Credential, reissue.Credential.Verify(signer)
}

func TestACodeLicensesOneHolder(t *testing.T) {
	o := newOffice(t)
	profile, holder := o.Profile(), protocol.NewToken()
	replaced, code := o.invite(profile), o.invite(profile)
	o.wants("a code that a newer one replaced", o.enrol(replaced, holder).Err(), protocol.UnknownCode)
	o.wants("no holder", o.enrol(code, protocol.Token{}).Err(), protocol.Malformed)
	first := o.enrol(code, holder)
	o.wants("the first holder", first.Err(), nil)

	o.RestartRegulator()
	o.wants("a second holder", o.enrol(code, protocol.NewToken()).Err(), protocol.UsedCode)
	if again := o.enrol(code, holder); again.Err() != nil || again.Credential.Device != first.Credential.Device {
		t.Errorf("the first holder, after a lost answer: %v", again.Err())
	}
}

func TestLicensesGivenMonthsApartShareOneExpiry(t *testing.T) {
	o := newOffice(t)
	for range 5 {
		if license := o.license(o.Profile()).License; !license.Expiry.Equal(firstEnd) {
			t.Errorf("a license of %v ends at %v", o.Clock.Now(), license.Expiry)
		}
		o.Clock.Advance(40 * day)
	}
}

func TestALicenseRenewsNoSoonerThanThreeMonthsAhead(t *testing.T) {
	o := newOffice(t)
	profile := o.Profile()
	held := o.license(profile)
	if early := must(o.renew(held, changeover.AddDate(5, 0, 0))); !early.License.Expiry.Equal(firstEnd) {
		t.Errorf("half a year ahead, it got a license until %v", early.License.Expiry)
	}

	o.moveTo(changeover.Add(-protocol.RenewalLead))
	next := must(o.renew(held, changeover))
	if next.Device != held.Device || !next.License.Expiry.Equal(firstEnd.AddDate(1, 0, 0)) {
		t.Errorf("the next license is %+v", next.License)
	}
	o.RestartRegulator()
	before, _ := o.Regulator.Standing(profile.Key())
	o.moveTo(changeover)
	after, _ := o.Regulator.Standing(profile.Key())
	if !before.Expiry.Equal(firstEnd) || !after.Expiry.Equal(next.License.Expiry) {
		t.Errorf("the register shows %v before the changeover, and %v after", before.Expiry, after.Expiry)
	}
}

func TestARenewalNeedsAProofThatCoversItsReplyKey(t *testing.T) {
	o := newOffice(t)
	held, other := o.license(o.Profile()), o.license(o.Profile())
	for name, change := range map[string]func(*protocol.Renewal){
		"another's reply key": func(r *protocol.Renewal) { r.ReplyKey = must(protocol.NewReplyKey()).Public() },
		"another's ID":        func(r *protocol.Renewal) { r.Device = other.Device },
		"a better tier":       func(r *protocol.Renewal) { r.License.Tier = credential.PAL },
		"another date":        func(r *protocol.Renewal) { r.For = changeover },
		"no proof":            func(r *protocol.Renewal) { r.Proof = nil },
	} {
		_, err := o.renew(held, time.Time{}, change)
		o.wants(name, err, protocol.BadProof)
	}
}

func TestALicenseThatHasNotRenewedIsCountedAndStillRenews(t *testing.T) {
	o := newOffice(t)
	held := o.license(o.Profile())
	o.invite(o.Profile()) // it never collects a license
	o.moveTo(firstEnd.Add(-protocol.LicenseNotice))
	if licenses, _ := o.Regulator.Lapsing(); licenses.Count != 0 {
		t.Errorf("too early: %+v", licenses)
	}
	o.moveTo(firstEnd.Add(day))
	licenses, _ := o.Regulator.Lapsing()
	if licensed, _ := o.Regulator.Count(); licenses.Count != 1 || !licenses.First.Equal(firstEnd) || licensed != 0 {
		t.Errorf("%d are licensed, and lapsing are %+v", licensed, licenses)
	}
	must(o.renew(held, time.Time{}))
	licenses, _ = o.Regulator.Lapsing()
	if licensed, _ := o.Regulator.Count(); licenses.Count != 0 || licensed != 1 {
		t.Errorf("once renewed, %d are licensed, and lapsing are %+v", licensed, licenses)
	}
}

func TestAWithdrawalIsListedUntilTheLastLicenseEndsAndIsNeverRenewed(t *testing.T) {
	o := newOffice(t)
	profile, holder := o.Profile(), protocol.NewToken()
	code := o.invite(profile)
	held := o.enrol(code, holder).Credential
	o.moveTo(changeover.Add(-day))
	next := must(o.renew(held, changeover))
	if err := o.Regulator.Withdraw([]protocol.DeviceKey{profile.Key(), "NO/BODY"}); err == nil {
		t.Error("a device that is not in the register was withdrawn")
	}
	o.withdraw(profile)
	o.RestartRegulator()

	o.wants("collecting it again", o.enrol(code, holder).Err(), protocol.LicenseWithdrawn)
	if _, withdrawn := o.Regulator.Count(); withdrawn != 1 || o.license(profile).Device == held.Device {
		t.Errorf("%d are withdrawn, or a new license has the withdrawn one's ID", withdrawn)
	}
	for _, c := range []struct {
		at     time.Time
		listed int
	}{{firstEnd.Add(day), 1}, {next.License.Expiry, 0}} {
		o.moveTo(c.at)
		must(o.Regulator.Admit(o.IssuerAddress()))
		if list := must(o.Regulator.Withdrawn(t.Context(), o.issuersCall())); len(list.Devices) != c.listed {
			t.Errorf("at %v the list is %v", c.at, list.Devices)
		}
		_, err := o.renew(next, time.Time{})
		o.wants("renewing it", err, protocol.LicenseWithdrawn)
	}
}
