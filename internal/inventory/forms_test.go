package inventory

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

const cleanCSV = `Name,Serial Number,FCC ID,Category,Tier,Lat,Long
Café,00123,2AG32-X,A,GAA,39.0125,-98.485
"Roof, north",SN-7,2AG32-X,B,GAA,37.5,-77.425
`

var cleanFleet = []protocol.Profile{
	{Name: "Café", Serial: "00123", FCCID: "2AG32-X", Category: "A", Tier: "GAA", Zone: "EM09", Position: &protocol.Position{Latitude: 39.0125, Longitude: -98.485}},
	{Name: "Roof, north", Serial: "SN-7", FCCID: "2AG32-X", Category: "B", Tier: "GAA", Zone: "FM17", Position: &protocol.Position{Latitude: 37.5, Longitude: -77.425}},
}

func read(t *testing.T, known []protocol.Profile, files ...File) ([]protocol.Profile, Report) {
	t.Helper()
	fresh, report, err := Read(t.Context(), files, func(key protocol.DeviceKey) (protocol.Profile, bool) {
		if i := slices.IndexFunc(known, func(p protocol.Profile) bool { return p.Key() == key }); i >= 0 {
			return known[i], true
		}
		return protocol.Profile{}, false
	}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return fresh, report
}

func text(content string) File { return File{Name: "fleet", Data: []byte(content)} }

// expectFleet also imports the files a second time, which must change nothing.
func expectFleet(t *testing.T, want []protocol.Profile, files ...File) Report {
	t.Helper()
	fresh, report := read(t, nil, files...)
	if !reflect.DeepEqual(fresh, want) || report.Added != len(want) || len(report.Problems) > 0 {
		got, _ := json.Marshal(fresh)
		t.Fatalf("got %s\n%+v", got, report)
	}
	if again, second := read(t, fresh, files...); len(again) > 0 || second.Invalid > 0 || second.Unchanged != report.Added+report.Unchanged {
		t.Fatalf("the second import: %+v", second)
	}
	return report
}

func encoded(e encoding.Encoding, content string) string {
	out, _ := e.NewEncoder().String(content)
	return out
}

func cleanWith(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanCSV) }

const (
	winnForumA = `{"userId":"u","name":"Café","fccId":"2AG32-X","cbsdSerialNumber":"00123","cbsdCategory":"A","installationParam":{"latitude":39.0125,"longitude":-98.485,"height":9}}`
	winnForumB = `{"name":"Roof, north","fccId":"2AG32-X","cbsdSerialNumber":"SN-7","cbsdCategory":"B","installationParam":{"latitude":37.5,"longitude":-77.425},"measCapability":[]}`
	google     = `{"name":"customers/1/devices/2","displayName":"Café","fccId":"2AG32-X","serialNumber":"00123",
		"preloadedConfig":{"category":"DEVICE_CATEGORY_B","installationParams":{"latitude":1,"longitude":2}},
		"activeConfig":{"category":"DEVICE_CATEGORY_A","installationParams":{"latitude":39.0125,"longitude":-98.485},"model":{"name":"X"}},
		"grants":[{"channelType":"CHANNEL_TYPE_PAL"}]},
		{"displayName":"Roof, north","fccId":"2AG32-X","serialNumber":"SN-7","activeConfig":{"category":"DEVICE_CATEGORY_UNSPECIFIED"},
		"preloadedConfig":{"category":"DEVICE_CATEGORY_B","installationParams":{"latitude":37.5,"longitude":-77.425}}}`
	magma = `{"id":1,"name":"Café","fcc_id":"2AG32-X","serial_number":"00123","cbsd_category":"a","installation_param":{"latitude_deg":39.0125,"longitude_deg":-98.485,"height_m":null}},
		{"id":2,"name":"Roof, north","fcc_id":"2AG32-X","serial_number":"SN-7","cbsd_category":"b","installation_param":{"latitude_deg":37.5,"longitude_deg":-77.425}}`
	semicolons = "Name;Serial;FCC ID;Cat;Lat;Long\nCafé;00123;2AG32-X;A;39,0125;-98,485\nRoof, north;SN-7;2AG32-X;B;37,5;-77,425"
)

func forms() map[string]string {
	listed, _ := json.Marshal(cleanFleet)
	head, rows, _ := strings.Cut(cleanCSV, "\n")
	return map[string]string{
		"clean":               cleanCSV,
		"byte-order mark":     "\ufeff" + cleanCSV,
		"UTF-16":              encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), cleanCSV),
		"UTF-16 with no mark": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), cleanCSV),
		"Windows-1252":        encoded(charmap.Windows1252, cleanWith("39.0125", "39° 0’ 45” N")),
		"CRLF":                cleanWith("\n", "\r\n"),
		"CR":                  cleanWith("\n", "\r"),
		"tabs":                cleanWith(", ", ", ", ",", "\t"),
		"semicolons":          semicolons,
		"sep line":            "sep=:\n" + strings.ReplaceAll(semicolons, ";", ":"),
		"title":               "[Draft] \"Fleet\", by FCC ID\n\nSerial,as of March\n" + cleanCSV,
		"empty rows":          cleanWith("\n", "\n\n,,,\n \u00a0\n\"\",\"\"\n# checked\n"),
		"stray spaces":        cleanWith(", ", ",\u00a0", ",", " , ", "\n", "\u200b\n"),
		"joined files":        head + "\n" + strings.Replace(rows, "\n", "\n"+head+"\n", 1),
		"fenced":              "```csv\n" + cleanCSV + "```\n",
		"spelled out":         cleanWith(",A,", ",category a,", ",B,", ",Cat. B,", "GAA", "ｇａａ", "é", "e\u0301"),
		"kept as text":        cleanWith("00123", `="00123"`),
		"apostrophe":          cleanWith("00123", "'00123"),
		"hemispheres":         cleanWith("39.0125", "39.0125 N", "-98.485", "W98.485", "37.5", "37.5° north", "-77.425", "−77.425"),
		"minutes":             cleanWith("39.0125", "39°0.75′N", "-98.485", "98 29.1 W", "37.5", "N 37° 30'", "-77.425", "-77:25.5"),
		"seconds":             cleanWith("39.0125", `39°0'45"N`, "-98.485", `"98°29'06""W"`, "37.5", "37d30m00s", "-77.425", "77-25-30.0 W"),
		"other headings":      "LONGITUDE (deg),installation_param.latitude_deg,cbsdCategory,fcc_id,S/N,displayName\n-98.485,39.0125,A,2AG32-X,00123,Café\n-77.425,37.5,B,2AG32-X,SN-7,\"Roof, north\"",
		"array":               "[" + winnForumA + "," + winnForumB + "]",
		"request":             `{"registrationRequest":[` + winnForumA + "," + winnForumB + "]}",
		"JSON lines":          winnForumA + "\n" + winnForumB,
		"Google":              `{"devices":[` + google + `],"nextPageToken":""}`,
		"Google in UTF-16":    encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "["+google+"]"),
		"Magma":               `{"cbsds":[` + magma + `],"total_count":2}`,
		"our own list":        string(listed),
	}
}

func TestEveryFormGivesTheCleanFleet(t *testing.T) {
	for form, content := range forms() {
		t.Run(form, func(t *testing.T) {
			if report := expectFleet(t, cleanFleet, text(content)); (len(report.Warnings) > 0) != (form == "Windows-1252") {
				t.Errorf("warnings: %v", report.Warnings)
			}
		})
	}
}

func TestUnknownColumnsAreListed(t *testing.T) {
	for content, want := range map[string][]string{
		cleanWith("Long", "Long,Notes,,", "-98.485", "-98.485,new,x"): {"Notes", "column I"},
		forms()["array"]: {"userId", "installationParam.height", "measCapability"},
	} {
		if got := expectFleet(t, cleanFleet, text(content)).IgnoredColumns; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWInnForumRecords(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data/devices"), "*.json"))
	var devices []File
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if file := (File{path, data}); strings.HasPrefix(filepath.Base(path), "grant") {
			expectRefusal(t, "grant request, which holds no device", file)
		} else {
			devices = append(devices, file)
		}
	}
	fresh, report := read(t, nil, devices...)
	if len(fresh) != 5 || fresh[0].Name != "device_a" || fresh[0].Zone != "EM09" || len(report.Problems)+len(report.Warnings) > 0 {
		t.Fatalf("%+v\n%+v", fresh, report)
	}
}

func TestDefaults(t *testing.T) {
	record := []byte(`{"fccId":"F","cbsdSerialNumber":7,"zone":"fm17ax"}`)
	named := func(name string) []protocol.Profile {
		return []protocol.Profile{{Name: name, Serial: "7", FCCID: "F", Category: "A", Tier: "GAA", Zone: "FM17"}}
	}
	expectFleet(t, named("mast"), File{"site/mast.json", record})
	expectFleet(t, named("7"), File{"-", record})

	known := named("mast")
	known[0].Category, known[0].Tier = "B", "PAL"
	if _, report := read(t, known, File{"other.json", record}); report.Unchanged != 1 {
		t.Errorf("a default conflicts with a known device: %+v", report)
	}
	expectFleet(t, known, File{"other.json", record}, text("FCC ID,Serial,Zone,Tier,Cat,Name\nF,7,FM17,PAL,B,mast"))
}

func TestFields(t *testing.T) {
	const hostile = "\x1b[2J屋顶 📡"
	p, warnings, err := Fields{Name: hostile, Serial: " 007 ", FCCID: "test_fcc_id_a", Tier: "pal", Latitude: "39,0125", Longitude: "98.485"}.Profile()
	want := protocol.Profile{Name: hostile, Serial: "007", FCCID: "test_fcc_id_a", Category: "A", Tier: "PAL", Zone: "NM99", Position: &protocol.Position{Latitude: 39.0125, Longitude: 98.485}}
	if err != nil || !reflect.DeepEqual(p, want) || len(warnings) != 2 {
		t.Errorf("%+v, %q, %v", p, warnings, err)
	}
	_, _, err = Fields{}.Profile()
	for _, cause := range []string{"serial is missing", "FCC ID is missing", "no place"} {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}
