package inventory

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"spexpay/crypto/credential"
	"spexpay/internal/inert"
	"spexpay/roles/protocol"
)

func expectRefusal(t *testing.T, cause string, files ...File) {
	t.Helper()
	fresh, _, err := Read(t.Context(), files, nil, nil)
	if err == nil || len(fresh) > 0 || !strings.Contains(err.Error(), cause) || !strings.HasPrefix(err.Error(), files[len(files)-1].Name) {
		t.Errorf("got %v, want %q", err, cause)
	}
}

// expectProblems compares places exactly, and messages by a part.
func expectProblems(t *testing.T, got []Problem, want ...Problem) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %+v\nwant %+v", got, want)
	}
	for i, w := range want {
		if g := got[i]; g.File != w.File || g.Row != w.Row || g.Column != w.Column || !strings.Contains(g.Message, w.Message) {
			t.Errorf("got %+v\nwant %+v", g, w)
		}
	}
}

func TestDamagedRowIsNamedAndTheRestIsRead(t *testing.T) {
	for _, c := range []struct{ clean, damaged, column, cause string }{
		{"00123", "1.23E+11", "Serial Number", "digits may be lost"},
		{"00123", `"1,23e+11"`, "Serial Number", "digits may be lost"},
		{"00123", "123.0", "Serial Number", "saved as a number"},
		{"00123", "14-Mar", "Serial Number", "date"},
		{"00123", "#REF!", "Serial Number", "error mark"},
		{"00123", "N/A", "Serial Number", "missing"},
		{"00123", "00\u200b123", "Serial Number", "cannot be seen"},
		{"00123", strings.Repeat("7", 65), "Serial Number", "longer than 64"},
		{"Café", strings.Repeat("é", 201), "Name", "longer than 200"},
		{"00123,2AG32-X", "00123,2AG32/X", "FCC ID", "no FCC ID"},
		{",A,", ",C,", "Category", "use A or B"},
		{"A,GAA", "A,gold", "Tier", "use PAL or GAA"},
		{"39.0125", "98", "Lat", "swapped"},
		{"39.0125", "390125", "Lat", "decimal point"},
		{"39.0125", "39 W", "Lat", "swapped"},
		{"39.0125", "-39 N", "Lat", "disagree"},
		{"39.0125", "39°61'", "Lat", "below 60"},
		{"39.0125", "39.5°10'", "Lat", "only the last"},
		{"39.0125", "39.012.500", "Lat", "write it like"},
		{"39.0125", "1e+999", "Lat", "beyond"},
		{"-98.485", "", "Long", "missing"},
		{"-98.485", "-198", "Long", "beyond"},
		{"39.0125,-98.485", "0,0", "Lat", "no GPS fix"},
		{"39.0125,-98.485", ",", "Lat", "no place"},
		{"39.0125,-98.485", "39,0125,-98,485", "H", "9 cells and the header 7"},
		{"Café", `"Café`, "Name", "quote"},
	} {
		t.Run(c.damaged, func(t *testing.T) {
			fresh, report := read(t, nil, text(cleanWith(c.clean, c.damaged)))
			expectProblems(t, report.Problems, Problem{"fleet", 2, c.column, c.cause})
			if report.Invalid != 1 || !reflect.DeepEqual(fresh, cleanFleet[1:]) {
				t.Errorf("%+v\n%+v", fresh, report)
			}
		})
	}
}

func TestEveryBadRowIsListedByItsLine(t *testing.T) {
	_, report := read(t, nil, text("Title\r\n\r\nSerial,FCC ID,Zone,Lat,Long,Name,Latitude\r\n1,F,FM17,,,\"two\r\nlines\"\r\n"+
		"2,F,FM17,39,-98\r\n\r\n3,F,EM09,39,98.5\r\n,,ZZ99\r\n4,F,,39,-98,,40"))
	expectProblems(t, report.Problems,
		Problem{"fleet", 6, "Zone", "coordinates are in EM19"}, Problem{"fleet", 8, "Long", "minus sign"},
		Problem{"fleet", 9, "Serial", "missing"}, Problem{"fleet", 9, "FCC ID", "missing"}, Problem{"fleet", 9, "Zone", "no zone"},
		Problem{"fleet", 10, "Latitude", "given twice"})
	if report.Added != 1 || report.Invalid != 4 {
		t.Errorf("%+v", report)
	}
}

func TestDamagedJSONRecords(t *testing.T) {
	_, report := read(t, nil, text(`[`+winnForumA+`, 5, {"fccId":"F","zone":"FM17","serial":1.23E+11},
		{"fccId":["F"],"serial":"1"}, {"fccId":"F","serial":"1","serial":"2","zone":"FM17"},
		{"fccId":"F","serial":"1","installationParam":{"latitude":98,"longitude":1}},
		{"fccId":"F","serial":"1","installationParam":{"latitude":null,"longitude":1}}]`))
	expectProblems(t, report.Problems,
		Problem{"fleet", 2, "", "not a device"}, Problem{"fleet", 3, "serial", "digits may be lost"}, Problem{"fleet", 4, "fccId", "text or a number"},
		Problem{"fleet", 5, "serial", "given twice"}, Problem{"fleet", 6, "installationParam.latitude", "±90°"},
		Problem{"fleet", 7, "installationParam.latitude", "missing"})
}

func TestRowsThatDisagreeAreAllRefused(t *testing.T) {
	other := File{"other", []byte(cleanWith(",A,", ",B,"))}
	fresh, report := read(t, nil, text(cleanCSV), other, File{"third", []byte(cleanCSV)})
	expectProblems(t, report.Problems,
		Problem{"fleet", 2, "Category", `"A" here, but "B" in row 2 of other`},
		Problem{"other", 2, "Category", `"B" here, but "A" in row 2 of fleet`},
		Problem{"third", 2, "Serial Number", "other rows disagree"})
	if !reflect.DeepEqual(fresh, cleanFleet[1:]) || report.Invalid != 3 || report.Unchanged != 2 {
		t.Errorf("%+v\n%+v", fresh, report)
	}
}

func TestRowThatDisagreesWithTheFleet(t *testing.T) {
	for _, c := range []struct{ clean, changed, column string }{
		{"Café", "Bar", "Name"}, {",A,", ",B,", "Category"}, {"A,GAA", "A,PAL", "Tier"}, {"39.0125", "39.0126", "Lat"}, {"-98.485", "-97", "Long"},
	} {
		fresh, report := read(t, cleanFleet, text(cleanWith(c.clean, c.changed)))
		expectProblems(t, report.Problems, Problem{"fleet", 2, c.column, "in the fleet"})
		if len(fresh) > 0 || report.Unchanged != 1 {
			t.Errorf("%+v", report)
		}
	}
	_, report := read(t, cleanFleet, text("Serial,FCC ID,Zone\n00123,2AG32-X,FM17"))
	expectProblems(t, report.Problems, Problem{"fleet", 2, "Zone", "EM09"})
}

func TestWarnings(t *testing.T) {
	_, report := read(t, nil, text("Serial,FCC ID,Lat,Long,Cat\n1,F,39,98.5,A\nguam,F,13.4,144.8,A\neast,F,39,98.5E,A\n4,F,39,-98\n5,F,39,-98\n5,F,39,-98"),
		File{"page", []byte(`{"total_count":3,"cbsds":[` + magma + `]}`)})
	expectProblems(t, report.Warnings,
		Problem{"fleet", 2, "Long", "did you mean -98.5"}, Problem{"fleet", 4, "Long", "did you mean -98.5"},
		Problem{"fleet", 7, "Serial", "same device as row 6"},
		Problem{"page", 0, "", "one page"}, Problem{"fleet", 5, "category", "1 more"})
}

var unusable = map[string]string{
	" \n":                           "empty",
	"Serial,FCC ID,Zone\n":          "no devices",
	"[]":                            "no devices",
	`{"error":{"code":403}}`:        "holds no device",
	`{"grantRequest":[{}]}`:         "grant request",
	"1,F,FM17":                      "no header",
	"Fleet\nSerial;Lat;Long\n1;2;3": "row 2 lacks a column: add FCC ID",
	"[" + winnForumA:                "cut short",
	"[" + winnForumA + ",":          "cut short",
	winnForumA[:40]:                 "cut short",
	"[\n" + winnForumA + ",\n]":     "line 3",
	"// mine\n" + winnForumA:        "comment",
	strings.Repeat("[", 1000):       "too deeply",
	strings.Repeat("a,", 1000):      "500 columns",
	"\x89PNG\r\n\x1a\n\x00\x00\x00": "not text",
	"\xd0\xcf\x11\xe0":              ".xls",
	"PK\x03\x04":                    "damaged",
}

func TestUnusableFiles(t *testing.T) {
	for content, cause := range unusable {
		expectRefusal(t, cause, File{"good", []byte(cleanCSV)}, text(content))
	}
}

func largeCSV(rows int) File {
	var file bytes.Buffer
	file.WriteString("Name,Serial,FCC ID,Category,Tier,Lat,Long\n")
	for i := range rows {
		fmt.Fprintf(&file, "radio %d,%08[1]d,2AG32-X,B,GAA,39.%[1]d,-98.%[1]d\n", i)
	}
	return File{"large", file.Bytes()}
}

func TestLimits(t *testing.T) {
	half := make([]byte, MaxFileBytes/2+1)
	expectRefusal(t, "128 MiB", File{"a", half}, File{"b", half})
	// Unreadable rows are the cheapest to count.
	full := text("Serial,FCC ID,Zone\n" + strings.Repeat("\"a\"b\n", MaxRows))
	if _, report := read(t, nil, full); report.Invalid != MaxRows {
		t.Errorf("%d rows", report.Invalid)
	}
	expectRefusal(t, "at most 200000 rows", full, File{"more", []byte(winnForumA)})
	expectRefusal(t, "at most 200000 rows", text(strings.Repeat("Serial,FCC ID,Zone\n", MaxRows+2)))

	_, _, err := Read(t.Context(), []File{largeCSV(MaxRows + 1)}, nil, func(done, _ int) { t.Fatalf("%d rows were checked first", done) })
	if !errors.Is(err, errTooManyRows) {
		t.Errorf("one row too many: %v", err)
	}
}

func TestProgressAndCancelling(t *testing.T) {
	files := []File{largeCSV(5000)}
	var calls, last, total int
	if _, _, err := Read(t.Context(), files, nil, func(done, of int) {
		if done < last || done > of || of < 4500 || of > 5500 {
			t.Errorf("%d of %d after %d", done, of, last)
		}
		calls, last, total = calls+1, done, of
	}); err != nil || calls < 4 || last != 5000 || total != 5000 {
		t.Errorf("%d calls, ending at %d of %d: %v", calls, last, total, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, _, err := Read(ctx, files, nil, func(int, int) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, content := range forms() {
		f.Add([]byte(content))
	}
	for content := range unusable {
		f.Add([]byte(content))
	}
	f.Add([]byte(`<row><c t="inlineStr"><is><t>F</t></is></c><c><v>7</v></c><c t="str"><v>FM17</v></c></row>`))
	blankBook := sheets(f, nil).Data
	f.Fuzz(func(t *testing.T, data []byte) {
		file := File{"f.json", data}
		if bytes.HasPrefix(data, []byte("<row")) { // mutating a zip file would only break its checksums
			file = withRows(t, blankBook, string(data))
		}
		fresh, report, err := Read(t.Context(), []File{file}, nil, nil)
		if message := fmt.Sprint(err, report.Problems, report.Warnings, report.IgnoredColumns); inert.Line(message) != message {
			t.Fatalf("a message is not inert: %q", message)
		}
		keys := map[protocol.DeviceKey]bool{}
		for _, p := range fresh {
			if _, err := credential.ParseZone(string(p.Zone)); err != nil || keys[p.Key()] || p.Name == "" || p.Serial == "" || p.FCCID == "" || strings.Contains(p.FCCID, "/") {
				t.Fatalf("took %+v", p)
			}
			keys[p.Key()] = true
		}
		if err == nil {
			if again, _ := read(t, fresh, file); len(again) > 0 {
				t.Fatalf("a second import adds %+v", again)
			}
		}
	})
}

func BenchmarkRead100000(b *testing.B) {
	const rows = 100_000
	records := make([]string, rows)
	cells := [][]any{cleanHeader}
	for i := range rows {
		records[i] = strings.Replace(winnForumA, "00123", fmt.Sprint(i), 1)
		cells = append(cells, []any{fmt.Sprint("radio ", i), fmt.Sprint("SN-", i), "2AG32-X", "B", 39 + float64(i)/1e6, -98.485})
	}
	for _, c := range []struct {
		format string
		file   File
	}{{"csv", largeCSV(rows)}, {"json", text("[" + strings.Join(records, ",") + "]")}, {"xlsx", sheets(b, nil, cells)}} {
		b.Run(c.format, func(b *testing.B) {
			for b.Loop() {
				if fresh, _, err := Read(b.Context(), []File{c.file}, nil, nil); err != nil || len(fresh) != rows {
					b.Fatal(len(fresh), err)
				}
			}
		})
	}
}
