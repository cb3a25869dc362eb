package node

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"spexpay/internal/door"
	"spexpay/internal/fleet"
	"spexpay/internal/inventory"
	"spexpay/internal/slice"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

func fleetFile(name string, rows ...string) door.File {
	return door.File{Name: name, Data: []byte("Serial Number,FCC ID,Category,Name,Lat,Long\n" + strings.Join(rows, "\n"))}
}

// storedFleet restarts the home, and fails unless its fleet was already as the disk has it.
func (h *testHome) storedFleet() map[protocol.DeviceKey]protocol.Profile {
	h.t.Helper()
	held := h.profiles()
	h.reopen()
	if stored := h.profiles(); !reflect.DeepEqual(held, stored) {
		h.t.Fatalf("%d devices before a restart, and %d after", len(held), len(stored))
	}
	return held
}

func (h *testHome) profiles() map[protocol.DeviceKey]protocol.Profile {
	profiles := map[protocol.DeviceKey]protocol.Profile{}
	for _, key := range h.fleet.Keys() {
		profiles[key], _ = h.fleet.Profile(key)
	}
	return profiles
}

func TestAnImportChangesTheFleetWhollyOrNotAtAll(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	first := fleetFile("first.csv", "001,F,A,north,37.1,-77.6", "002,F,Cat B,south,37.2,-77.6")
	good := fleetFile("good.csv", "003,F,A,east,37.3,-77.6")
	damaged := fleetFile("damaged.csv", "004,F,A,west,37.4,-77.6", "1.23E+11,F,A,cut,37.5,-77.6", "006,F,A,far,98,-77.6", "001,F,B,north,37.1,-77.6")
	both := []door.File{good, damaged}
	for _, step := range []struct {
		name                      string
		command                   door.Import
		refused                   bool
		added, unchanged, invalid int
		fleet                     int
	}{
		{"a dry run", door.Import{Files: []door.File{first}, DryRun: true}, false, 2, 0, 0, 0},
		{"a clean file", door.Import{Files: []door.File{first}}, false, 2, 0, 0, 2},
		{"the same again", door.Import{Files: []door.File{first}}, false, 0, 2, 0, 2},
		{"bad rows", door.Import{Files: both}, true, 0, 0, 3, 2},
		{"bad rows in a dry run", door.Import{Files: both, DryRun: true}, true, 0, 0, 3, 2},
		{"skipping in a dry run", door.Import{Files: both, DryRun: true, SkipInvalid: true}, false, 2, 0, 3, 2},
		{"skipping", door.Import{Files: both, SkipInvalid: true}, false, 2, 0, 3, 4},
		{"skipping again", door.Import{Files: both, SkipInvalid: true}, false, 0, 2, 3, 4},
	} {
		before := h.storedFleet()
		result, err := h.try(step.command)
		report, after := result.Import, h.storedFleet()
		if (err != nil) != step.refused || report.Added != step.added || report.Unchanged != step.unchanged || report.Invalid != step.invalid || len(after) != step.fleet {
			t.Fatalf("%s: %+v, %v, and %d devices", step.name, report, err, len(after))
		}
		for key, profile := range before {
			if !reflect.DeepEqual(profile, after[key]) {
				t.Errorf("%s changed %s", step.name, key)
			}
		}
		places := slice.Map(report.Problems, func(p inventory.Problem) string { return fmt.Sprint(p.File, ":", p.Row, ":", p.Column) })
		if want := "damaged.csv:3:Serial Number damaged.csv:4:Lat damaged.csv:5:Category"; step.invalid > 0 && strings.Join(places, " ") != want {
			t.Errorf("%s: %q", step.name, places)
		}
	}

	unreadable := []door.File{fleetFile("new.csv", "007,F,A,new,37.7,-77.6"), {Name: "cut.json", Data: []byte(`[{"fccId": "F", `)}}
	for _, skip := range []bool{false, true} {
		if _, err := h.try(door.Import{Files: unreadable, SkipInvalid: skip}); err == nil || !strings.Contains(err.Error(), "cut.json") || len(h.storedFleet()) != 4 {
			t.Errorf("beside an unreadable file: %v, and %d devices", err, h.fleet.Size())
		}
	}
}

func TestAHundredThousandRowsAreImportedWithProgress(t *testing.T) {
	t.Parallel()
	testenv.Long(t)
	h := newHome(t, InitOptions{})
	rows := make([]string, 100_000)
	for i := range rows {
		rows[i] = fmt.Sprintf("%07d,F,A,radio %d,37.1,-77.6", i, i)
	}
	reports := 0
	result, err := h.Door(door.Owner()).Do(t.Context(), door.Import{Files: []door.File{fleetFile("big.csv", rows...)}}, func(door.Progress) { reports++ })
	must(t, err)
	t.Log(result.Summary)
	onDisk, err := fleet.Open(h.home.Store)
	must(t, err)
	stored := onDisk.Size()
	if last, _ := h.fleet.Profile("F/0099999"); result.Import.Added != len(rows) || stored != len(rows) || reports == 0 || last.Name != "radio 99999" {
		t.Errorf("%+v, %d stored, %d reports", result.Import, stored, reports)
	}
}
