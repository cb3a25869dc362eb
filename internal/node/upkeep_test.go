package node

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

const twoHourDays = "[[plan]]\nperiod = \"2h\"\nlimit = 40\n"

func move(i int, zone string) door.EditDevice {
	return door.EditDevice{Device: radio(i).Name, Fields: inventory.Fields{Zone: zone}}
}

func (h *testHome) declines(command door.Command, because string) {
	h.t.Helper()
	if _, err := h.try(command); err == nil || !strings.Contains(err.Error(), because) {
		h.t.Fatalf("%s: got %v, want a refusal with %q", command.Verb(), err, because)
	}
}

// zoneSold is the zone that a band manager was shown for the session on which a device is on air.
func zoneSold(bandManager, devices *testHome, i int) credential.Zone {
	devices.t.Helper()
	d := devices.device(radio(i).Name)
	if d.State != door.Live {
		devices.t.Fatalf("%s is %s: %s", d.Name, d.State, d.Note)
	}
	return bandManager.sessions(door.Query{As: door.BandManager, Session: d.Session.String()})[0].Zone
}

func TestTheSessionAfterAnEditShowsTheNewLicense(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.useSettings(twoHourDays)
	h.startFleet(3)
	h.pass(30 * time.Minute)
	h.do(move(0, "FM18"))
	h.pass(85 * time.Minute) // the next sessions are now funded and presented
	h.do(move(1, "FM19"))
	for _, want := range [][]credential.Zone{{"FM17", "FM17", "FM17"}, {"FM18", "FM19", "FM17"}} {
		for i := range want {
			if got := zoneSold(h, h, i); got != want[i] {
				t.Errorf("at %s radio %d shows %s, want %s", h.now(), i, got, want[i])
			}
		}
		h.pass(5*time.Minute + time.Second)
	}
	if alerts := h.snapshot().Alerts; len(alerts) > 0 {
		t.Errorf("an edit raised %+v", alerts)
	}
	h.do(door.Stop{Devices: all})
	h.pass(5 * time.Hour)
	if locked := h.snapshot().Issuer.Locked; locked != 0 {
		t.Errorf("%s is still locked", locked)
	}
	h.balanced()
}

func TestAnEditReachesADeviceInAnotherHome(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	tr := newTrial(t, 1)
	seller := tr.bandManager()
	issuer, running, switchedOff := tr.issuer(seller), tr.home(door.DeviceRole), tr.home(door.DeviceRole)
	running.launch(0, issuer, "standard")
	switchedOff.launch(1, issuer, "standard")
	switchedOff.kill()
	tr.until("radio 0 is on air", time.Minute, func() bool { return running.onAir(0) })

	running.declines(move(0, "FM18"), "licensed by a regulator in another home")
	if summary := issuer.do(move(0, "FM18")).Summary; !strings.Contains(summary, "only when the regulator makes the same") {
		t.Errorf("the issuer's edit says: %s", summary)
	}
	tr.regulator.do(move(0, "FM18"))
	tr.regulator.do(move(1, "FM19"))
	tr.run(tr.toRollover()+trialBeat, func() {
		if !running.onAir(0) {
			t.Fatalf("radio 0 is off air at %s", tr.clock.Now())
		}
	})
	if sold, listed := zoneSold(seller.testHome, running.testHome, 0), running.device(radio(0).Name).Zone; sold != "FM18" || listed != sold {
		t.Errorf("the next session shows %s, and the device's home lists %s", sold, listed)
	}

	switchedOff.halt()
	switchedOff.boot()
	tr.until("radio 1 is on air", time.Minute, func() bool { return switchedOff.onAir(1) })
	booked := issuer.session(switchedOff.device(radio(1).Name).Session).Zone
	if sold := zoneSold(seller.testHome, switchedOff.testHome, 1); sold != "FM19" || booked != sold {
		t.Errorf("the first session of a home that was off during the edit shows %s, and is booked for %s", sold, booked)
	}
	tr.settle()
}

func TestRemovalRecoversTheDepositAndKeepsThePast(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.useSettings(twoHourDays)
	h.startFleet(2)
	h.pass(115 * time.Minute) // each device has a session on air, and the next one funded
	gone := radio(0)
	onAir := h.device(gone.Name).Session
	h.do(door.RemoveDevice{Device: gone.Name})
	h.pass(4 * time.Minute)
	if s := h.session(onAir); s.State != door.Closed || s.Paid == 0 || s.Paid+s.Refunded != s.Deposit {
		t.Errorf("the session that was on air: %+v", s)
	}
	h.pass(5 * time.Hour)
	h.reopen()

	h.declines(door.Start{Devices: one(gone.Name)}, "no device has the name")
	if s := h.snapshot(); s.Device.OnAir != 1 || s.Issuer.Fleet != 1 || len(s.Alerts) > 0 {
		t.Errorf("%+v, a fleet of %d, %+v", s.Device, s.Issuer.Fleet, s.Alerts)
	}
	audit := h.do(door.Audit{Device: gone.Name}).Audit
	if total := audit.Total; total.Sessions != 2 || total.Locked != 0 || total.Paid != h.session(onAir).Paid || len(audit.Differences) > 0 {
		t.Errorf("the audit has %+v", audit)
	}
	evidence := h.do(door.Evidence{Session: onAir.String()}).File
	h.do(door.VerifyEvidence{Evidence: evidence})
	if !strings.Contains(string(evidence), gone.Serial) {
		t.Errorf("the evidence names no serial: %s", evidence)
	}

	h.do(door.AddDevice{Profile: gone})
	h.do(door.License{Devices: one(gone.Name)})
	h.do(door.Start{Devices: one(gone.Name)})
	h.pass(time.Minute)
	zoneSold(h, h, 0)
	h.balanced()
	h.passesCheck()
}

func TestRemovalInAnyHomeEndsService(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	tr := newTrial(t, 2)
	issuer, radios := tr.issuer(tr.bandManager()), tr.home(door.DeviceRole)
	removers := []*trialHome{tr.regulator, issuer, radios}
	for i := range len(removers) + 1 {
		radios.launch(i, issuer, "standard")
	}
	const kept = 3
	tr.until("all are on air", time.Minute, func() bool { return radios.snapshot().Device.OnAir == kept+1 })
	for i, h := range removers {
		h.do(door.RemoveDevice{Device: radio(i).Name})
	}
	tr.run(time.Minute)
	before := len(issuer.sessions(door.Query{Filter: radio(kept).Name}))
	others := len(issuer.sessions(door.Query{})) - before
	tr.run(trialPeriod, func() {
		if radios.onAir(0) || radios.onAir(1) || radios.onAir(2) || !radios.onAir(kept) {
			t.Fatalf("at %s: %+v", tr.clock.Now(), radios.snapshot().Device)
		}
	})
	after := len(issuer.sessions(door.Query{Filter: radio(kept).Name}))
	if after == before || len(issuer.sessions(door.Query{})) != others+after {
		t.Errorf("the kept device went from %d sessions to %d, in %+v", before, after, issuer.sessions(door.Query{}))
	}
	tr.settle()
}

func TestOnlyTheRegulatorsOperatorChangesWhatALicenseSigns(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.startFleet(1)
	update := door.Import{Update: true, Files: []door.File{fleetFile("f.csv", "SERIAL-0000,TESTFCCID,B,,,")}}
	for _, role := range []door.Role{door.Issuer, door.DeviceRole} {
		for _, command := range []door.Command{move(0, "FM18"), update} {
			if _, err := h.Door(door.Operator{Name: "night", Role: role}).Do(t.Context(), command, nil); !errors.Is(err, door.ErrForbidden) {
				t.Errorf("%s by the %s: %v", command.Verb(), role, err)
			}
		}
	}
	h.declines(door.EditDevice{Device: radio(0).Name, Fields: inventory.Fields{Serial: "7"}}, "cannot change")
	if stored := h.storedFleet()[radio(0).Key()]; !stored.Equal(radio(0)) {
		t.Errorf("the device became %+v", stored)
	}
}

// The fleet's list is written in one transaction, and the parties' records after it.
func TestAChangeThatACrashCutShortIsFinishedAtTheNextStart(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.useSettings(twoHourDays)
	h.startFleet(2)
	h.pass(30 * time.Minute)
	moved := radio(0)
	moved.Zone, moved.Position = "FM18", nil
	removedSession := h.device(radio(1).Name).Session
	must(t, h.fleet.Change([]protocol.Profile{moved}, []protocol.Profile{radio(1)}))
	h.reopen()
	h.pass(91 * time.Minute)
	if zone, onAir := zoneSold(h, h, 0), h.snapshot().Device.OnAir; zone != moved.Zone || onAir != 1 {
		t.Errorf("the moved device shows %s, and %d are on air", zone, onAir)
	}
	if s := h.session(removedSession); s.State != door.Closed || s.Beats > 8 {
		t.Errorf("the removed device's session: %+v", s)
	}
}

// The release compared FCC IDs exactly, so it could store one device twice.
func TestCaseTwinsOfTheReleaseStayApart(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	upper, lower := radio(0), radio(0)
	lower.Name, lower.FCCID = "twin", strings.ToLower(lower.FCCID)
	must(t, h.fleet.Add([]protocol.Profile{upper, lower}))
	h.reopen()
	h.do(door.License{Devices: all})
	h.do(door.Start{Devices: all})
	h.pass(time.Minute)

	before := h.profiles()
	export := door.File{Name: "fleet.csv", Data: h.do(door.ExportDevices{}).File}
	for _, update := range []bool{false, true} {
		report := h.do(door.Import{Files: []door.File{export}, Update: update}).Import
		if report.Unchanged != 2 || !reflect.DeepEqual(h.profiles(), before) {
			t.Errorf("their export gave %+v", report)
		}
	}
	h.do(door.EditDevice{Device: string(lower.Key()), Fields: inventory.Fields{Name: "spare"}})
	h.do(door.RemoveDevice{Device: "spare"})
	h.pass(time.Minute)
	zoneSold(h, h, 0)
	h.declines(door.AddDevice{Profile: lower}, "already has that FCC ID and serial, as "+upper.Name)
}

func numberedFleet(devices int, latitude string) []door.File {
	rows := make([]string, devices)
	for i := range rows {
		rows[i] = fmt.Sprintf("%07d,F,A,radio %d,%s,-77.6", i, i, latitude)
	}
	return []door.File{fleetFile("big.csv", rows...)}
}

// BenchmarkUpdate100000 imports a fleet, and then moves every device to another zone. In the second case
// the regulator and the issuer have a record of each, as they have of a licensed fleet.
func BenchmarkUpdate100000(b *testing.B) {
	const devices = 100_000
	first, second := numberedFleet(devices, "37.1"), numberedFleet(devices, "38.1")
	for _, registered := range []bool{false, true} {
		b.Run(fmt.Sprint("registered=", registered), func(b *testing.B) {
			var importing, updating time.Duration
			for b.Loop() {
				h := newHome(b, InitOptions{})
				began := time.Now()
				h.do(door.Import{Files: first})
				importing += time.Since(began)
				if registered {
					_, regulatorErr := h.parties.Regulator.Invite(h.fleet.Profiles())
					_, issuerErr := h.parties.Issuer.Invite(h.fleet.Profiles())
					must(b, errors.Join(regulatorErr, issuerErr))
				}
				began = time.Now()
				if report := h.do(door.Import{Files: second, Update: true}).Import; report.Updated != devices {
					b.Fatalf("%d were updated", report.Updated)
				}
				updating += time.Since(began)
			}
			b.ReportMetric(importing.Seconds()/float64(b.N), "s/import")
			b.ReportMetric(updating.Seconds()/float64(b.N), "s/update")
		})
	}
}
