package inventory

import (
	"archive/zip"
	"bytes"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"spexpay/roles/protocol"
)

// silo is the device of every file in testdata.
func silo() protocol.Profile {
	return protocol.Profile{
		Name: "silo", Serial: "1001", FCCID: "2AG32", Category: "B", Tier: "GAA", Zone: "DM79",
		Position: &protocol.Position{Latitude: 39.74, Longitude: -104.99},
	}
}

func testFile(t *testing.T, name string) File {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return File{name, data}
}

func zipped(t *testing.T, files ...File) File {
	t.Helper()
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, file := range files {
		member, err := archive.Create(file.Name)
		if err == nil {
			_, err = member.Write(file.Data)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return File{"fleet.zip", data.Bytes()}
}

// expectOne wants one device, and one warning that holds the given words or else none.
func expectOne(t *testing.T, file File, want protocol.Profile, warning string) {
	t.Helper()
	fresh, report := read(t, nil, file)
	if len(fresh) != 1 || !fresh[0].Equal(want) {
		t.Fatalf("%.80q gave %v\n%+v", file.Data, mapToFields(fresh), report)
	}
	warned := len(report.Warnings) == 1 && strings.Contains(report.Warnings[0].Message, warning)
	if warning == "" && len(report.Warnings) > 0 || warning != "" && !warned {
		t.Errorf("%.80q warned %+v, want %q", file.Data, report.Warnings, warning)
	}
}

func mapToFields(profiles []protocol.Profile) (fields []Fields) {
	for _, p := range profiles {
		fields = append(fields, FieldsOf(p))
	}
	return fields
}

// siloWith is a file of the silo's first four columns and some more.
func siloWith(headings, cells string) File {
	return text("Name,Serial,FCC ID,Category," + headings + "\nsilo,1001,2AG32,B," + cells)
}

func TestOrdinaryFilesAloneAndZipped(t *testing.T) {
	for name, c := range map[string]struct {
		change  func(*protocol.Profile)
		warning string
	}{
		"west-heading.csv":      {},
		"own-zone.csv":          {warning: "owner's own"},
		"case-twins.csv":        {warning: "2ag32/1001 is the same device as 2AG32/1001 in row 2"},
		"tier-heading.csv":      {change: func(p *protocol.Profile) { p.Tier = "PAL" }},
		"installer-signed.json": {change: func(p *protocol.Profile) { p.Name = "installer-signed" }},
		"cbsd-record.json":      {change: func(p *protocol.Profile) { p.Name = "cbsd-record" }},
		"half-zero.csv": {
			func(p *protocol.Profile) { p.Zone, p.Position.Longitude = "JM09", 0 }, "longitude is 0, so it is probably missing",
		},
		"swapped.csv": {
			func(p *protocol.Profile) {
				p.Zone, *p.Position = "LA02", protocol.Position{Latitude: -87.63, Longitude: 41.88}
			},
			"swapped: did you mean 41.88, -87.63?",
		},
	} {
		want := silo()
		if c.change != nil {
			c.change(&want)
		}
		file := testFile(t, name)
		expectOne(t, file, want, c.warning)
		expectOne(t, zipped(t, File{"site/", nil}, File{"__MACOSX/._" + name, []byte{0}}, file), want, c.warning)
	}
}

func TestEveryWayToHeadAPosition(t *testing.T) {
	for headings, cells := range map[string]string{
		"Lat N,Long W":                                    "39.74,104.99",
		"North Latitude,West Longitude":                   "39.74,104.99",
		"Lat [°N],Lon [°W]":                               "39.74,104.99",
		"lat_deg_n,lon_deg_w":                             "39.74,104.99",
		"latitudeNorth,longitudeWest":                     "39.74,104.99",
		"Lat (degrees north),Long (degrees west)":         "39.74,-104.99",
		"Lat,Long (west positive)":                        "39.74,104.99",
		"Lat (S is negative),Long (W is negative)":        "39.74,-104.99",
		"Lat (N/S),Long (E/W)":                            "39.74,-104.99",
		"Lat (S),Long (E)":                                "39.74 N,104.99 W",
		"Lat (d m s),Long (d m s W)":                      "39 44 24,104 59 24",
		"Lat,N/S,Long,E/W":                                "39.74,N,104.99,W",
		"Lat,Lat (N/S),Long,Long (E/W)":                   "39.74,N,104.99,West",
		"Lat Deg,Lat Min,Lat Sec,Lon Deg,Lon Min,Lon Sec": "39,44,24,-104,59,24",
		"Lat (deg),Lat (min),Lon (deg),Lon (min),Lon Dir": "39,44.4,104,59.4,W",
		"Site Latitude,Site Longitude":                    "39.74,-104.99",
		"Site Lat,Site Long,Lat,Long":                     "1,2,39.74,-104.99",
		"Lat/Long":                                        `"39.74, -104.99"`,
		"Coordinates":                                     `39°44'24"N 104°59'24"W`,
		"GPS":                                             `"39,74; -104,99"`,
		"Location,Lat,Long":                               "roof,39.74,-104.99",
	} {
		expectOne(t, siloWith(headings, cells), silo(), "")
	}

	samoa := silo()
	samoa.Zone, samoa.Position = "AH45", &protocol.Position{Latitude: -14.28, Longitude: -170.7}
	expectOne(t, siloWith("Latitude (S),Longitude (W)", "14.28,170.7"), samoa, "")

	unplaced := silo()
	unplaced.Position = nil
	expectOne(t, siloWith("Zone,Location", `DM79,"3, 12"`), unplaced, "")
}

func TestDoubtfulPositionsNameTheLikelySlip(t *testing.T) {
	for cells, want := range map[string]string{
		"-71.06,42.36": "swapped: did you mean 42.36, -71.06?",
		"-66.1,18.4":   "swapped",
		"87.63,41.88":  "swapped: did you mean 41.88, -87.63?",
		"0,-104.99":    "latitude is 0",
		"39.74,0.000":  "longitude is 0",
		"14.28,-170.7": "latitude 14.28 is outside the US and may have lost its minus sign",
		"13.4,-144.8":  "minus sign too many: did you mean 144.8?",
		"48.85,2.35":   "far from the US",
		"19.43,-99.13": "far from the US",
		// Guam, Saipan, Pago Pago, San Juan, St Croix, Honolulu, Utqiagvik, Attu and Key West.
		"13.44,144.79": "", "15.18,145.75": "", "-14.28,-170.7": "", "18.47,-66.1": "", "17.73,-64.75": "",
		"21.3,-157.86": "", "71.29,-156.79": "", "52.9,172.9": "", "24.55,-81.78": "",
	} {
		_, report := read(t, nil, siloWith("Lat,Long", cells))
		if got := fmt.Sprint(report.Warnings); report.Added != 1 || !strings.Contains(got, want) || want == "" && got != "[]" {
			t.Errorf("%s: %+v", cells, report)
		}
	}
	_, report := read(t, nil, siloWith("Zone,Lat,Long", "EN61,-87.63,41.88"), siloWith("Zone", "JN18"))
	expectProblems(t, report.Problems, Problem{"fleet", 2, "Lat", "swapped"})
	expectProblems(t, report.Warnings, Problem{"fleet", 2, "Zone", "far from the US"})
}

func TestEveryWayToHeadATier(t *testing.T) {
	pal := silo()
	pal.Tier = "PAL"
	const guessed = "read as the tier"
	for _, c := range []struct {
		heading, cell string
		want          protocol.Profile
		warning       string
	}{
		{"GAA or PAL", "pal", pal, ""},
		{"Tier,PAL/GAA", "gold,PAL", pal, ""},
		{"License Type", "PAL", pal, guessed},
		{"Access", "Priority Access", pal, guessed},
		{"Type (PAL/GAA)", "PAL", pal, guessed},
		{"PAL?", "Yes", pal, guessed},
		{"PAL?", "no", silo(), guessed},
		{"Priority", "high", silo(), ""},
		{"Airport", "PAL", silo(), "holds PAL, but is ignored"},
		{"Tier,Old Tier", "GAA,PAL", silo(), ""},
	} {
		expectOne(t, siloWith("Lat,Long,"+c.heading, "39.74,-104.99,"+c.cell), c.want, c.warning)
	}
	const record = `{"name":"silo","serial":"1001","fccId":"2AG32","cat":"B","lat":39.74,"lon":-104.99,"isPal":true}`
	expectOne(t, text(record), pal, guessed)
	expectOne(t, text("Name,Serial,FCC ID,CBSD Class,Lat,Long\nsilo,1001,2AG32,B,39.74,-104.99"), silo(), "read as the category")
}

func TestOneOwnZoneSpeaksForItsColumn(t *testing.T) {
	const rows = "\n1,F,A,NE01,39.74,-104.99\n2,F,A,SW02,39.74,-104.99\n3,F,A,7,39.74,-104.99"
	fresh, report := read(t, nil, text("Serial,FCC ID,Cat,Zone,Lat,Long"+rows))
	expectProblems(t, report.Warnings, Problem{"fleet", 2, "Zone", "owner's own"})
	if len(fresh) != 3 || fresh[0].Zone != "DM79" {
		t.Errorf("%+v\n%+v", fresh, report)
	}
	_, report = read(t, nil, text("Serial,FCC ID,Cat,Grid Square,Lat,Long"+rows))
	if report.Invalid != 3 {
		t.Errorf("a column of grid squares must hold them: %+v", report)
	}
}

func TestCaseTwins(t *testing.T) {
	_, report := read(t, nil, text("Serial,FCC ID,Cat,Zone\n1,ab,A,FM17\n1,AB,B,FM17\nsn,AB,A,FM17\nSN,AB,A,FM17"))
	expectProblems(t, report.Problems, Problem{"fleet", 2, "Cat", "row 3"}, Problem{"fleet", 3, "Cat", "row 2"})
	expectProblems(t, report.Warnings, Problem{"fleet", 5, "Serial", `differs only in case from "sn" in row 4`})
}

func TestSignedDataAndSASRecords(t *testing.T) {
	want := silo()
	want.Name = want.Serial
	signed := func(outer, inner string) File {
		return text(fmt.Sprintf(`{"cbsdCategory":"B",%s"cpiSignatureData":{"encodedCpiSignedData":%q}}`,
			outer, base64.StdEncoding.EncodeToString([]byte(inner))))
	}
	const inner = `{"fccId":"2AG32","cbsdSerialNumber":"1001","installationParam":{"latitude":39.74,"longitude":-104.99}}`
	expectOne(t, signed("", inner), want, "")
	expectOne(t, signed(`"installationParam":{"latitude":40,"longitude":-100},`, inner), want, "")
	_, report := read(t, nil, signed(`"cbsdSerialNumber":"7",`, inner), signed("", inner[:40]))
	expectProblems(t, report.Problems,
		Problem{"fleet", 1, "encodedCpiSignedData", "serial is given twice"},
		Problem{"fleet", 1, "encodedCpiSignedData", "cut short"})

	record := string(testFile(t, "cbsd-record.json").Data)
	for _, content := range []string{
		"[" + record + "]",
		`{"startTime":"2026-01-01T00:00:00Z","recordData":[` + record + "]}",
		`{"cbsd":{"fcc_id":"2AG32","serial_number":"1001","cbsd_category":"b","location":"39.74, -104.99"}}`,
		"registration.fccId,registration.cbsdSerialNumber,registration.cbsdCategory," +
			"registration.installationParam.latitude,registration.installationParam.longitude\n2AG32,1001,B,39.74,-104.99",
	} {
		expectOne(t, text(content), want, "")
	}
}

func TestArchivesSayWhatTheyAre(t *testing.T) {
	good := File{"fleet.csv", []byte(cleanCSV)}
	for cause, file := range map[string]File{
		"It came in a zip": zipped(t, good, File{"README", []byte("hello")}),
		"no files":         zipped(t),
		"another zip":      zipped(t, zipped(t, good)),
		"OpenDocument":     zipped(t, File{"META-INF/manifest.xml", nil}),
		"cut short":        {"fleet.zip", zipped(t, good).Data[:60]},
		"as 7z":            text("7z\xbc\xaf\x27\x1c"),
		"web page":         text("<html><table><tr><td>Serial</td></tr></table></html>"),
	} {
		expectRefusal(t, cause, file)
	}
	if _, err := sourcesIn(zipped(t, File{"big", make([]byte, 1<<20)}), 1<<19); err == nil {
		t.Error("a zip unpacked past the limit")
	}
}
