package credential

import (
	"math"
	"testing"
)

func TestZoneAt(t *testing.T) {
	for _, c := range []struct {
		latitude, longitude float64
		want                Zone
	}{
		{39.0119, -98.4842, "EM09"},
		{37.54, -77.44, "FM17"},
		{-33.87, 151.21, "QF56"},
		{0, 0, "JJ00"},
		{-0.001, -0.001, "II99"},
		{-90, -180, "AA00"},
		{90, 179.999, "RR99"},
		{0, 180, "AJ00"},
		{90.001, 0, ""},
		{-90.001, 0, ""},
		{0, 180.001, ""},
		{0, -180.001, ""},
		{math.NaN(), 0, ""},
		{0, math.Inf(1), ""},
	} {
		if got, err := ZoneAt(c.latitude, c.longitude); got != c.want || (err == nil) != (c.want != "") {
			t.Errorf("%v, %v is in %q (%v), want %q", c.latitude, c.longitude, got, err, c.want)
		}
	}
}

func TestParseZone(t *testing.T) {
	for text, want := range map[string]Zone{
		"EM09": "EM09", " fm17\n": "FM17", "AA00": "AA00", "RR99": "RR99",
		"": "", "EM0": "", "EM09aa": "", "SM09": "", "ES09": "", "EMO9": "", "EM0:": "", "É09": "",
	} {
		if got, err := ParseZone(text); got != want || (err == nil) != (want != "") {
			t.Errorf("%q gave %q (%v), want %q", text, got, err, want)
		}
	}
}
