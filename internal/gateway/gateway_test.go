package gateway

import (
	"strings"
	"testing"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/internal/sas"
	"spexpay/internal/sas/sastest"
	"spexpay/roles/protocol"
)

var device0 = []protocol.DeviceKey{profile(0).Key()}

func TestRegistrationIsCheckedAgainstTheLicense(t *testing.T) {
	r := newRig(t, 2)
	own := sastest.Registration("ACME", "S0")
	at := func(latitude, longitude float64) sastest.Entry {
		return own.With("installationParam", sastest.Entry{"latitude": latitude, "longitude": longitude})
	}
	register := func(entry sastest.Entry) sas.Answer { return r.radio.Call("registration", entry) }

	r.expect(register(own.With("cbsdCategory", "B")), sas.InvalidValue, "license is for category A")
	r.expect(register(at(40.7, -74)), sas.InvalidValue, "in zone FN30, and its license is for zone FM18")
	row := r.Radio(device0[0])
	if row.State != door.RadioUnregistered || !strings.Contains(row.LastRefusal.Message, "FN30") {
		t.Errorf("%+v", row)
	}
	r.expect(register(at(38.9, -77.1).With("fccId", "acme")), sas.Success, "")
	r.expect(r.proxy.Call("registration", sastest.Registration("ACME", "S2")), sas.InvalidValue, "no licensed device")
	r.change(func(d *Device) { d.Joined = false })
	r.expect(register(own), sas.Pending, "no issuer's fleet")
	r.change(func(d *Device) { d.License.Expiry = start })
	r.expect(register(own), sas.Pending, "expired")
	r.change(func(d *Device) { d.Withdrawn = true })
	r.expect(register(own), sas.Blacklisted, "withdrawn")
	r.expectStarted(false)
}

func TestACertificateSpeaksOnlyForItsOwnRadios(t *testing.T) {
	r := newRig(t, proxiedSize+1)
	registered := r.proxy.Must("registration", sastest.Registration("ACME", "S1"))
	other := r.proxy.Must("grant", sastest.Grant(registered.CBSD, 3620, 3630))

	// A device that exists and one that does not are refused in the same words.
	for _, serial := range []string{"S1", "nobody"} {
		answer := r.radio.Call("registration", sastest.Registration("ACME", serial))
		r.expect(answer, sas.CertificateError, "does not speak")
	}
	r.expect(r.proxy.Call("registration", sastest.Registration("ACME", "S3")), sas.CertificateError, "does not speak")
	for method, entry := range map[string]sastest.Entry{
		"spectrumInquiry": {"cbsdId": other.CBSD, "inquiredSpectrum": []sastest.Entry{sastest.Range(3550, 3700)}},
		"grant":           sastest.Grant(other.CBSD, 3630, 3640),
		"heartbeat":       sastest.Heartbeat(other),
		"relinquishment":  sastest.Relinquishment(other),
		"deregistration":  {"cbsdId": other.CBSD},
	} {
		answer := r.radio.Call(method, entry)
		r.expect(answer, sas.InvalidValue, "no radio is registered")
		if answer.CBSD != "" || answer.Grant != "" {
			t.Errorf("%s: %+v", method, answer)
		}
	}
	r.proxy.Must("heartbeat", sastest.Heartbeat(other))
}

func TestAGrantStartsTheDeviceAndGivingBackTheLastStopsIt(t *testing.T) {
	r := newRig(t, 1)
	cbsd := r.register()
	r.expectStarted(false)
	grants := r.radio.Batch("grant",
		sastest.Grant(cbsd, 3620, 3630), sastest.Grant(cbsd, 3630, 3640), sastest.Grant(cbsd, 3625, 3630))
	r.expectStarted(true)
	inAnHour := sas.Time(start.Add(time.Hour))
	if g := grants[0]; g.HeartbeatSeconds != 30 || g.ChannelType != "GAA" || g.GrantExpires != inAnHour {
		t.Errorf("%+v", g)
	}
	r.expect(grants[2], sas.GrantConflict, "")
	if grants[2].Response.Data[0] != grants[0].Grant || grants[2].Grant != "" {
		t.Errorf("%+v", grants[2])
	}
	r.radio.Must("relinquishment", sastest.Relinquishment(grants[0]))
	r.expectStarted(true)
	r.radio.Must("relinquishment", sastest.Relinquishment(grants[1]))
	r.expectStarted(false)
	r.expect(r.radio.Call("heartbeat", sastest.Heartbeat(grants[1])), sas.InvalidValue, "no grant")

	for method, entry := range map[string]sastest.Entry{
		"registration": sastest.Registration("ACME", "S0"), "deregistration": {"cbsdId": cbsd},
	} {
		granted := r.onAir()
		r.radio.Must(method, entry)
		r.expectStarted(false)
		r.expect(r.radio.Call("heartbeat", sastest.Heartbeat(granted)), sas.InvalidValue, "")
	}
	r.pass(time.Hour)
	if len(r.Outages()) > 0 {
		t.Errorf("a radio that left in good order is an outage: %+v", r.Outages())
	}
}

func TestARefusedGrantStartsNothing(t *testing.T) {
	r := newRig(t, 1)
	cbsd := r.radio.Must("registration",
		sastest.Registration("ACME", "S0").With("installationParam", sastest.Entry{"eirpCapability": 25})).CBSD
	at := func(power float64) sas.Answer {
		operation := sastest.Entry{"maxEirp": power, "operationFrequencyRange": sastest.Range(3620, 3630)}
		return r.radio.Call("grant", sastest.Entry{"cbsdId": cbsd, "operationParam": operation})
	}
	r.expect(at(15.5), sas.InvalidValue, "eirpCapability allows 15")
	r.settings.MaxEIRP["ACME"] = 22
	r.expect(at(13), sas.InvalidValue, "sas.max_eirp in the settings allows 12")

	outside := r.radio.Call("grant", sastest.Grant(cbsd, 3635, 3645))
	r.expect(outside, sas.Interference, "plan buys 3620-3640 MHz or 3660-3680 MHz")
	r.expectSuggestion(outside, 3620, 3630)

	r.change(func(d *Device) { d.Channels = nil })
	wide := r.radio.Call("grant", sastest.Grant(cbsd, 3550, 3590))
	r.expect(wide, sas.Interference, "wider than the 20 MHz")
	r.expectSuggestion(wide, 3680, 3700)
	r.change(func(d *Device) { d.License.Tier = credential.PAL })
	r.expectSuggestion(r.radio.Call("grant", sastest.Grant(cbsd, 3660, 3670)), 3550, 3560)
	if r.fleet.starts > 0 {
		t.Error("the device was started")
	}
}

func TestAnInquiryListsWhatAGrantWouldGet(t *testing.T) {
	r := newRig(t, 1)
	cbsd := r.register()
	expect := func(want string, ranges ...sastest.Entry) {
		t.Helper()
		var got []string
		answer := r.radio.Must("spectrumInquiry", sastest.Entry{"cbsdId": cbsd, "inquiredSpectrum": ranges})
		for _, c := range answer.Available {
			got = append(got, c.Range.String())
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	expect("3620-3640 MHz", sastest.Range(3630, 3700), sastest.Range(3550, 3630))
	expect("3635-3640 MHz", sastest.Range(3635, 3700))
	expect("", sastest.Range(3550, 3600))
	r.change(func(d *Device) { d.Channels = nil })
	expect("3680-3700 MHz, 3660-3680 MHz", sastest.Range(3660, 3700))
	r.change(func(d *Device) { d.Started, d.Session.Channel = true, second })
	expect("3660-3680 MHz", sastest.Range(3550, 3700))
}

func TestAuthorizationNeverOutlastsTheLeaseOrTheGrant(t *testing.T) {
	r := newRig(t, 1)
	r.settings.GrantLifetime = 5 * time.Minute
	granted := r.radio.Must("grant", sastest.Grant(r.register(), 3620, 3630))
	heartbeat := sastest.Heartbeat(granted)
	r.expect(r.radio.Call("heartbeat", heartbeat.With("operationState", "AUTHORIZED")), sas.OutOfStep, "")
	expect := func(entry sastest.Entry, lease, want time.Duration) {
		t.Helper()
		r.change(func(d *Device) { d.Session.LeaseEnds = start.Add(lease) })
		if got := time.Time(r.radio.Must("heartbeat", entry).TransmitExpires).Sub(start); got != want {
			t.Errorf("under a lease of %v: authorized for %v, want %v", lease, got, want)
		}
	}
	expect(heartbeat, 90*time.Second+999*time.Millisecond, 90*time.Second)
	expect(heartbeat.With("operationState", "AUTHORIZED"), time.Hour, 240*time.Second)
	r.pass(200 * time.Second)
	expect(heartbeat, time.Hour, 300*time.Second)
	expect(heartbeat.With("grantRenew", true), time.Hour, 440*time.Second)
	r.pass(300 * time.Second)
	r.expect(r.radio.Call("heartbeat", heartbeat.With("grantRenew", true)), sas.Terminated, "expired")
}

func TestEachCauseReachesTheRadioWithTheStandardsCode(t *testing.T) {
	refused := func(reason protocol.Reason) func(*Device) {
		return func(d *Device) {
			d.Session.LeaseEnds, d.Session.Refusal = time.Time{}, protocol.Refuse(reason, "because \x1b[2J%s", reason)
		}
	}
	for words, c := range map[string]struct {
		cause func(*Device)
		code  sas.Code
	}{
		"revoked":       {refused(protocol.Revoked), sas.Terminated},
		"terminated":    {refused(protocol.Terminated), sas.Terminated},
		"released":      {refused(protocol.Released), sas.Terminated},
		"suspended":     {refused(protocol.Suspended), sas.Suspended},
		"service_over":  {refused(protocol.ServiceOver), sas.Suspended},
		"grant_lapsed":  {refused(protocol.GrantLapsed), sas.Suspended},
		"unknown_grant": {refused(protocol.UnknownGrant), sas.Suspended},
		"not_admitted":  {refused(protocol.NotAdmitted), sas.Suspended},
		"no_channel":    {refused(protocol.NoChannel), sas.Suspended},
		"funds are spent": {func(d *Device) {
			d.Session.LeaseEnds, d.Session.Spent = time.Time{}, true
		}, sas.Suspended},
		"no paid lease":   {func(d *Device) { d.Session.LeaseEnds = time.Time{} }, sas.Suspended},
		"whole seconds":   {func(d *Device) { d.Session.LeaseEnds = start.Add(time.Second / 2) }, sas.Suspended},
		"no offer":        {func(d *Device) { d.Session, d.Waiting = Session{}, "no offer" }, sas.Suspended},
		"for zone FM19":   {func(d *Device) { d.Session.Zone = "FM19" }, sas.Suspended},
		"only 5 dBm/MHz":  {func(d *Device) { d.Session.MaxEIRP = 5 }, sas.Terminated},
		"withdrawn":       {func(d *Device) { d.Withdrawn = true }, sas.Blacklisted},
		"left its issuer": {func(d *Device) { d.Joined = false }, sas.MustDeregister},
		"new license":     {func(d *Device) { d.ID[0]++ }, sas.MustDeregister},
		"zone FN30":       {func(d *Device) { d.License.Zone = "FN30" }, sas.MustDeregister},
		"category B":      {func(d *Device) { d.License.Category = "B" }, sas.MustDeregister},
	} {
		t.Run(words, func(t *testing.T) {
			r := newRig(t, 1)
			granted := r.onAir()
			r.change(c.cause)
			answer := r.radio.Call("heartbeat", sastest.Heartbeat(granted))
			r.expect(answer, c.code, words)
			if stop := time.Time(answer.TransmitExpires); stop.IsZero() || !stop.Before(start) {
				t.Errorf("it may transmit until %v", stop)
			}
			shown := r.Radio(device0[0])
			if shown.State == door.RadioAuthorized || shown.LastRefusal.Code != int(c.code) ||
				strings.Contains(shown.LastRefusal.Message, "\x1b") {
				t.Errorf("%+v", shown)
			}
		})
	}
}

func TestAnIncumbentMovesTheRadioWithoutRestartingItsDevice(t *testing.T) {
	r := newRig(t, 1)
	granted := r.onAir()
	r.change(func(d *Device) {
		d.Session.LeaseEnds, d.Session.Refusal = time.Time{}, incumbent
		d.Session.Free = []protocol.Channel{{Low: 3550, High: 3620}, {Low: 3640, High: 3700}}
	})
	suspended := r.radio.Call("heartbeat", sastest.Heartbeat(granted))
	r.expect(suspended, sas.Suspended, "incumbent")
	r.expectSuggestion(suspended, 3660, 3670)

	r.change(func(d *Device) {
		d.Session = Session{
			Channel: second, MaxEIRP: 20, Zone: "FM18", LeaseEnds: start.Add(time.Minute), MovedBy: incumbent,
		}
	})
	for range 2 {
		ended := r.radio.Call("heartbeat", sastest.Heartbeat(granted))
		r.expect(ended, sas.Terminated, "incumbent")
		r.expectSuggestion(ended, 3660, 3670)
	}
	r.radio.Must("relinquishment", sastest.Relinquishment(granted))
	moved := r.radio.Must("grant", sastest.Grant(granted.CBSD, 3660, 3670))
	r.radio.Must("heartbeat", sastest.Heartbeat(moved))
	if r.fleet.starts != 1 || r.fleet.stops != 0 {
		t.Errorf("%d starts and %d stops", r.fleet.starts, r.fleet.stops)
	}
	r.radio.Must("relinquishment", sastest.Relinquishment(moved))
	r.expectStarted(false)
}

func TestASilentRadioStopsPayingAndIsAnOutageUntilItIsBack(t *testing.T) {
	r := newRig(t, 1)
	granted := r.onAir()
	r.pass(199 * time.Second)
	r.expectStarted(true)
	r.pass(time.Second) // its authorization has run out
	r.expectStarted(false)
	r.crash()
	if outages := r.Outages(); len(outages) != 1 || !strings.Contains(outages[0].Why, "silent") ||
		r.Radio(device0[0]).State != door.RadioSilent {
		t.Fatalf("%+v", outages)
	}

	r.pass(7 * time.Second)
	r.change(func(d *Device) { d.Session.LeaseEnds = start.Add(time.Hour) })
	r.expect(r.radio.Call("heartbeat", sastest.Heartbeat(granted)), sas.Suspended, "starting")
	r.pass(2 * time.Second)
	r.expectStarted(false) // not at the heartbeat's instant
	r.pass(time.Second)
	r.expectStarted(true)
	r.radio.Must("heartbeat", sastest.Heartbeat(granted).With("operationState", "AUTHORIZED"))
	if len(r.Outages()) > 0 {
		t.Error(r.Outages())
	}

	// One that has rebooted meanwhile asks afresh, for two carriers.
	r.pass(5 * time.Minute)
	both := []sastest.Entry{sastest.Grant(granted.CBSD, 3620, 3630), sastest.Grant(granted.CBSD, 3630, 3640)}
	for _, fresh := range r.radio.Batch("grant", both...) {
		r.expect(fresh, sas.Success, "")
		r.radio.Must("heartbeat", sastest.Heartbeat(fresh))
	}
}

func TestTheStopForSilenceDoesNotShowWhenTheRadioWasLastHeard(t *testing.T) {
	for _, phase := range []time.Duration{time.Second, 17 * time.Second, 29 * time.Second} {
		r := newRig(t, 1)
		granted := r.onAir()
		r.pass(2*time.Minute + phase)
		r.radio.Must("heartbeat", sastest.Heartbeat(granted))
		if stop := must(r.Watch()).Sub(start); stop != 270*time.Second {
			t.Errorf("last heard %v into an interval, it stops at %v", phase, stop)
		}
	}
}

func TestAnOperatorsStopHoldsAgainstTheRadio(t *testing.T) {
	r := newRig(t, 1)
	granted := r.onAir()
	must(0, r.Hold(device0))
	must(0, r.fleet.Stop(device0))
	r.crash()
	r.expect(r.radio.Call("heartbeat", sastest.Heartbeat(granted)), sas.Suspended, "operator has stopped")
	r.expect(r.radio.Call("grant", sastest.Grant(granted.CBSD, 3630, 3640)), sas.Interference, "operator has stopped")
	r.pass(time.Minute)
	r.expectStarted(false)

	must(0, r.Release(device0))
	r.pass(0)
	r.radio.Must("heartbeat", sastest.Heartbeat(granted))
	r.pass(10 * time.Minute)
	r.expectStarted(false)
	must(0, r.Hold(device0))
	if len(r.Outages()) > 0 {
		t.Error("a stop did not end the silent radio's outage")
	}
}

func TestRegistrationsAndGrantsSurviveACrash(t *testing.T) {
	r := newRig(t, 1)
	granted := r.onAir()
	r.clock.MoveTo(start.Add(30 * time.Minute))
	// The crash came before the device's start was on disk.
	r.change(func(d *Device) { d.Started, d.Session.LeaseEnds = false, start.Add(time.Hour) })
	r.crash()
	r.pass(time.Minute)
	r.radio.Must("heartbeat", sastest.Heartbeat(granted).With("operationState", "AUTHORIZED"))

	must(0, r.Close())
	r.crash()
	if heard := r.Radio(device0[0]).LastHeartbeat; !heard.Equal(r.clock.Now()) {
		t.Errorf("last heard at %v", heard)
	}
	r.pass(2 * time.Minute)
	r.expectStarted(false)
}

func TestARemovedDeviceIsForgotten(t *testing.T) {
	r := newRig(t, 1)
	granted := r.onAir()
	r.fleet.mu.Lock()
	clear(r.fleet.devices)
	r.fleet.mu.Unlock()
	r.expect(r.radio.Call("heartbeat", sastest.Heartbeat(granted)), sas.MustDeregister, "removed")
	r.crash()
	if r.Radio(device0[0]) != nil {
		t.Error("its record is still there")
	}
}
