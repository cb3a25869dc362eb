package inventory

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"spexpay/internal/inert"
	"spexpay/roles/protocol"
)

func knownAmong(fleet []protocol.Profile) Known {
	byKey := map[protocol.DeviceKey]protocol.Profile{}
	for _, p := range fleet {
		byKey[p.Key().Folded()] = p
	}
	return func(key protocol.DeviceKey) (protocol.Profile, bool) {
		p, found := byKey[key.Folded()]
		return p, found
	}
}

func update(t testing.TB, fleet []protocol.Profile, file File) Plan {
	t.Helper()
	plan, err := Import{Files: []File{file}, Update: true, Known: knownAmong(fleet)}.Plan(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func exported(t testing.TB, fleet []protocol.Profile) string {
	t.Helper()
	var file bytes.Buffer
	if err := WriteCSV(&file, fleet); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestAnUpdateChangesOnlyWhatARowStates(t *testing.T) {
	fleet := []protocol.Profile{silo()}
	fleet[0].Tier = "PAL"
	export := exported(t, fleet)
	for _, c := range []struct{ file, changes string }{
		{export, "[]"},
		{"Serial,FCC ID,Zone\n1001,2ag32,DM79", "[]"},
		{"Serial,FCC ID,Name\n1001,2AG32,barn", "[name silo to barn]"},
		{"Serial,FCC ID,Tier,Lat,Long\n1001,2AG32,GAA,,", "[tier PAL to GAA]"},
		{strings.Replace(export, ",B,", ",A,", 1), "[category B to A]"},
		{strings.Replace(export, "DM79,39.74,-104.99", "FM17,,", 1), "[zone DM79 to FM17 position 39.74, -104.99 to none]"},
		{strings.Replace(export, "39.74", "39.75", 1), "[position 39.74, -104.99 to 39.75, -104.99]"},
		{strings.Replace(export, "39.74", "40.5", 1), "[zone DM79 to DN70 position 39.74, -104.99 to 40.5, -104.99]"},
	} {
		plan := update(t, fleet, text(c.file))
		if got := fmt.Sprint(plan.Report.Changes); got != c.changes || plan.Report.Invalid+len(plan.Added) > 0 {
			t.Errorf("%q: %+v", c.file, plan.Report)
		}
		if plan.Report.Updated+plan.Report.Unchanged != 1 || (plan.Report.Unchanged == 1) != (c.changes == "[]") {
			t.Errorf("%q is miscounted: %+v", c.file, plan.Report)
		}
		if len(plan.Updated) > 0 && update(t, plan.Updated, text(c.file)).Report.Updated > 0 {
			t.Errorf("%q changes the device again", c.file)
		}
	}
}

func TestBadRowsOfAnUpdate(t *testing.T) {
	plan := update(t, cleanFleet, text("Serial,FCC ID,Zone,Cat\n"+
		"SN-7,2AG32-X,FM18,B\nSN-7,2AG32-X,FM19,B\n123,2AG32-X,EM09,A\nnew,2AG32-X,,A\nnewer,2AG32-X,FM17,A"))
	expectProblems(t, plan.Report.Problems,
		Problem{"fleet", 2, "Zone", "row 3"}, Problem{"fleet", 3, "Zone", "row 2"},
		Problem{"fleet", 4, "Serial", "dropped its zeros"}, Problem{"fleet", 5, "Zone", "no place"})
	if len(plan.Updated) != 0 || len(plan.Added) != 1 {
		t.Errorf("%+v", plan)
	}
}

func TestEdit(t *testing.T) {
	for fields, want := range map[Fields]string{
		{Name: "barn"}:                   "[name silo to barn]",
		{Tier: "pal", Category: "cat a"}: "[category B to A tier GAA to PAL]",
		{Zone: "dm79"}:                   "[]",
		{Zone: "FM17"}:                   "[zone DM79 to FM17 position 39.74, -104.99 to none]",
		{Latitude: "40.5"}:               "[zone DM79 to DN70 position 39.74, -104.99 to 40.5, -104.99]",
		{Serial: "1002"}:                 "[serial 1001 to 1002]",
		{}:                               "nothing is to change",
		{Zone: "North"}:                  "no zone",
		{Zone: "FM17", Latitude: "39"}:   "coordinates are in DM79",
	} {
		edited, _, err := fields.Edit(silo())
		if got := fmt.Sprint(Changes(silo(), edited)); err == nil && got != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave %s, %v", fields, got, err)
		}
	}
}

func FuzzAnExportImportsAgainUnchanged(f *testing.F) {
	for _, name := range []string{
		"plain", `Roof, "north"`, "=1+1", "'=1+1", `="'=x"`, `="'007"`, "＝1", "\u00ad@x", "-5", "# no comment", "two\r\nlines\tand a tab",
		"\x1b[2J屋顶\u202e📡", "mast_x2024_north", "_x001B_", "_x005F\x1b", "N/A", "FCC ID", "sep=;", "'Tis",
	} {
		f.Add(name, "00123")
	}
	f.Add("", "=A1")
	f.Add("", "-7,\"")
	f.Fuzz(func(t *testing.T, name, serial string) {
		placed, _, err := Fields{Name: name, Serial: serial, FCCID: "-x", Latitude: "39.123456789", Longitude: "-98.5"}.Profile()
		if err != nil {
			t.Skip()
		}
		fleet := []protocol.Profile{placed, {Name: "b", Serial: "b", FCCID: "F", Category: "B", Tier: "PAL", Zone: "FM17"}}
		file := exported(t, fleet)
		rows, err := csv.NewReader(strings.NewReader(file)).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		for _, cell := range rows[1][:3] {
			if inert.Cell(cell) != cell {
				t.Errorf("%q would act on a terminal or a spreadsheet", cell)
			}
		}
		fresh, report := read(t, nil, text(file))
		if !slices.EqualFunc(fresh, fleet, protocol.Profile.Equal) || len(report.IgnoredColumns)+len(report.Warnings) > 0 {
			t.Errorf("%q came back as %q\n%+v", mapToFields(fleet), mapToFields(fresh), report)
		}
	})
}
