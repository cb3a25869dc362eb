package sas

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// faultOf reads one entry as its method does.
func faultOf(method, entry string) *Response {
	raw := []byte(entry)
	switch method {
	case "registration":
		read := readRegistration(raw)
		return cmp.Or(read.Fault, read.Installation.Check(cmp.Or(read.Category, "A")))
	case "spectrumInquiry":
		return readInquiry(raw).Fault
	case "grant":
		return readGrantRequest(raw).Fault
	case "heartbeat":
		return readHeartbeat(raw).Fault
	case "relinquishment":
		return readRelinquishment(raw).Fault
	}
	return readDeregistration(raw).Fault
}

func registering(more string) string {
	return `{"userId":"u","fccId":"F","cbsdSerialNumber":"S",` + more + `}`
}

func signedBy(installer, serial, installation string) string {
	payload := fmt.Sprintf(`{"fccId":"F","cbsdSerialNumber":%q,"installationParam":%s,"professionalInstallerData":%s}`,
		serial, installation, installer)
	return registering(fmt.Sprintf(`"cbsdCategory":"B",
		"cpiSignatureData":{"protectedHeader":"e30","digitalSignature":"AA",
		"encodedCpiSignedData":%q}`, base64.StdEncoding.EncodeToString([]byte(payload))))
}

func asking(eirp, low, high string) string {
	return fmt.Sprintf(`{"cbsdId":"c","operationParam":{"maxEirp":%s,
		"operationFrequencyRange":{"lowFrequency":%s,"highFrequency":%s}}}`, eirp, low, high)
}

const (
	place     = `"latitude":38.9,"longitude":-77.1,"height":3,"heightType":"AGL","antennaGain":8`
	mast      = `{` + place + `,"indoorDeployment":false,"antennaAzimuth":0,"antennaDowntilt":5,"antennaBeamwidth":65}`
	installer = `{"cpiId":"1","cpiName":"n","installCertificationTime":"2026-01-01T00:00:00Z"}`
)

var entryCases = []struct {
	method, entry string
	code          Code
	about         string
}{
	{"registration", registering(`"callSign":"x"`), Success, ""},
	{"registration", registering(`"installationParam":{}`), Success, ""},
	{"registration", registering(`"installationParam":{"latitude":38.9,"longitude":-77.1}`), Success, ""},
	{"registration", registering(`"installationParam":{` + place + `,"indoorDeployment":"True"}`), Success, ""},
	{"registration", registering(`"installationParam":{` + place + `}`), Pending, "indoorDeployment"},
	{"registration", registering(`"installationParam":{"latitude":38.9}`), Pending, "latitude longitude"},
	{"registration", registering(`"installationParam":{"indoorDeployment":7}`), InvalidValue, "indoorDeployment"},
	{"registration", registering(`"installationParam":{"latitude":90.1,"longitude":0}`), InvalidValue, "latitude"},
	{"registration", registering(`"installationParam":{"antennaAzimuth":360}`), InvalidValue, "antennaAzimuth"},
	{"registration", registering(`"installationParam":{"heightType":"up"}`), InvalidValue, "heightType"},
	{"registration", registering(`"installationParam":{"height":"3"}`), InvalidValue, "height"},
	{"registration", registering(`"cbsdCategory":"C"`), InvalidValue, "cbsdCategory"},
	{"registration", registering(`"cbsdCategory":"B","installationParam":` + mast), InvalidValue, "installationParam"},
	{"registration", registering(`"cpiSignatureData":{"protectedHeader":"e30"}`), MissingParameter,
		"encodedCpiSignedData digitalSignature"},
	{"registration", signedBy(installer, "S", mast), Success, ""},
	{"registration", signedBy(installer, "other", mast), InvalidValue, "cpiSignatureData"},
	{"registration", signedBy(`{"cpiName":"n"}`, "S", mast), MissingParameter, "cpiId installCertificationTime"},
	{"registration", signedBy(installer, "S", `{`+place+`,"indoorDeployment":false}`), Pending,
		"antennaAzimuth antennaDowntilt antennaBeamwidth"},
	{"registration", `{"fccId":"F"}`, MissingParameter, "userId cbsdSerialNumber"},
	{"registration", `{"userId":"u","fccId":"12345678901234567890","cbsdSerialNumber":"S"}`, InvalidValue, "fccId"},
	{"registration", `null`, MissingParameter, "userId fccId cbsdSerialNumber"},
	{"registration", `[]`, InvalidValue, ""},

	{"spectrumInquiry", `{"cbsdId":"c","inquiredSpectrum":[{"lowFrequency":3.55e9,"highFrequency":3.7e9}]}`,
		Success, ""},
	{"spectrumInquiry", `{"cbsdId":"c","inquiredSpectrum":[]}`, MissingParameter, "inquiredSpectrum"},
	{"spectrumInquiry", `{"cbsdId":"c","inquiredSpectrum":[{"lowFrequency":3.55e9}]}`,
		MissingParameter, "highFrequency"},
	{"spectrumInquiry", `{"cbsdId":"c","inquiredSpectrum":[{}` + strings.Repeat(`,{}`, maxRanges) + `]}`, InvalidValue,
		"inquiredSpectrum"},

	{"grant", asking("20", "3550000000.0", "3.56e9"), Success, ""},
	{"grant", asking("-137", "3690000000", "3700000000"), Success, ""},
	{"grant", asking("37.5", "3.55e9", "3.56e9"), InvalidValue, "maxEirp"},
	{"grant", asking("null", "3.55e9", "3.56e9"), MissingParameter, "maxEirp"},
	{"grant", asking("0", "3.56e9", "3.56e9"), InvalidValue, "lowFrequency highFrequency"},
	{"grant", asking("0", "3550", "3560"), UnsupportedSpectrum, "lowFrequency highFrequency"},
	{"grant", asking("0", "3.69e9", "1e300"), UnsupportedSpectrum, "lowFrequency highFrequency"},
	{"grant", asking("0", "3.69e9", "1e999"), InvalidValue, "highFrequency"},
	{"grant", `{"cbsdId":"c"}`, MissingParameter, "operationParam"},

	{"heartbeat", `{"cbsdId":"c","grantId":"g","operationState":"AUTHORIZED","measReport":{"x":[1]}}`, Success, ""},
	{"heartbeat", `{"cbsdId":"c","grantId":"g","operationState":"ON"}`, InvalidValue, "operationState"},
	{"heartbeat", `{"cbsdId":"c","grantId":7,"operationState":"GRANTED"}`, InvalidValue, "grantId"},
	{"heartbeat", `{"grantId":"g"}`, MissingParameter, "cbsdId operationState"},
	{"heartbeat", `{"cbsdId":"` + strings.Repeat("c", MaxEntryBytes) + `"}`, InvalidValue, ""},

	{"relinquishment", `{"cbsdId":"c"}`, MissingParameter, "grantId"},
	{"deregistration", `{}`, MissingParameter, "cbsdId"},
}

func TestEachFaultGetsItsCodeAndNamesItsParameters(t *testing.T) {
	for _, c := range entryCases {
		ok := OK()
		got := cmp.Or(faultOf(c.method, c.entry), &ok)
		if got.Code != c.code || !slices.Equal(got.Data, strings.Fields(c.about)) {
			t.Errorf("%s %.200s:\n got %+v\nwant %d about %q", c.method, c.entry, *got, c.code, c.about)
		}
	}
}

func TestAPositionOfZeroZeroIsNone(t *testing.T) {
	read := readRegistration([]byte(registering(`"installationParam":{"latitude":0,"longitude":0}`)))
	if read.Fault != nil || read.Position != nil {
		t.Errorf("%+v", read)
	}
}

func TestOnlyAWholeBatchIsRead(t *testing.T) {
	for body, entries := range map[string]int{
		`{"grantRequest":[{},null,7]}`:             3,
		"\ufeff" + `{"note":{},"grantRequest":[]}`: 0,
		`{"grantRequest":[{}]`:                     -1,
		`{"grantRequest":{}}`:                      -1,
		`{"heartbeatRequest":[{}]}`:                -1,
		`{"grantRequest":[{}],"grantRequest":[]}`:  -1,
		`{"grantRequest":[{}]} {}`:                 -1,
		`{"grantRequest":[]}}`:                     -1,
		`{"grantRequest":[]}]`:                     -1,
		`[]`:                                       -1,
		``:                                         -1,
		`{"grantRequest":[` + strings.Repeat("[", 1e5): -1,
	} {
		got, err := splitBatch("grant", []byte(body))
		if (err != nil) != (entries < 0) || err == nil && len(got) != entries {
			t.Errorf("%.60s: %d entries, %v", body, len(got), err)
		}
	}
	full := `{"grantRequest":[{}` + strings.Repeat(",{}", MaxEntries-1)
	if _, err := splitBatch("grant", []byte(full+"]}")); err != nil {
		t.Error(err)
	}
	if _, err := splitBatch("grant", []byte(full+",{}]}")); !errors.Is(err, errTooManyEntries) {
		t.Error(err)
	}
}

// FuzzRequest checks that only JSON is read, and that an entry with no fault is whole and inside the band.
func FuzzRequest(f *testing.F) {
	for _, c := range entryCases {
		if len(c.entry) < 1000 {
			f.Add(c.method, []byte(`{"`+c.method+`Request":[`+c.entry+`]}`))
		}
	}
	f.Fuzz(func(t *testing.T, method string, body []byte) {
		entries, err := splitBatch(method, body)
		if err == nil && !json.Valid(bytes.TrimPrefix(body, []byte("\ufeff"))) {
			t.Errorf("%q passed, and is not JSON", body)
		}
		for _, entry := range entries {
			if fault := faultOf(method, string(entry)); fault != nil && (fault.Message == "" || fault.Data == nil) {
				t.Errorf("%+v", fault)
			}
			ranges := []Range{}
			if grant := readGrantRequest(entry); grant.Fault == nil {
				ranges = append(ranges, grant.Range)
			}
			if inquiry := readInquiry(entry); inquiry.Fault == nil {
				ranges = append(ranges, inquiry.Ranges...)
			}
			for _, r := range ranges {
				if !Band.Contains(r) || r.Low >= r.High {
					t.Errorf("%v passed", r)
				}
			}
			if read := readRegistration(entry); read.Fault == nil && (read.FCCID == "" || read.Serial == "") {
				t.Errorf("%+v passed", read)
			}
		}
	})
}
