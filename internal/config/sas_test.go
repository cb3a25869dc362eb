package config

import (
	"reflect"
	"strings"
	"testing"

	"spexpay/roles/protocol"
)

func TestTheGatewaysSettingsCanBeAppendedToANewFile(t *testing.T) {
	got, err := Defaults{}.decode(append(encode(Default()), `
[sas]
names = ["Pi.Local.", "[fe80::1]"]
trust = "maker.pem"
grant_lifetime = "1w"
max_eirp = { "acme.1" = 23.5 }

[sas.proxies]
"0123456789:0002" = ["ACME/S 1"]
"proxy.example" = "*"
`...))
	want := SAS{
		Names: []string{"pi.local", "fe80::1"}, Trust: []string{"maker.pem"}, GrantLifetimeSeconds: 7 * 24 * 60 * 60,
		Proxies: map[string][]protocol.DeviceKey{"0123456789:0002": {"ACME/S 1"}, "proxy.example": {"*"}},
		MaxEIRP: map[string]float64{"ACME.1": 23.5},
	}
	if err != nil || !reflect.DeepEqual(got.SAS, want) {
		t.Fatalf("%+v, %v", got.SAS, err)
	}
	if again, err := (Defaults{}).decode(encode(got)); err != nil || !reflect.DeepEqual(again.SAS, want) {
		t.Errorf("written and read again: %+v, %v", again.SAS, err)
	}
}

func TestMistakesInTheGatewaysSettingsAreNamed(t *testing.T) {
	for file, want := range map[string]string{
		"[sas]\nnames = ['https://pi:8443']": "line 2: sas.names: \"https://pi:8443\" is no host name",
		"[sas]\nname = ['pi']":               "the nearest is names",
		"[sas]\ngrant_lifetime = '1s'":       "from 10s",
		"[sas]\nproxies = ['core']":          "write [sas.proxies]",
		"[sas.proxies]\ncore = ['mast-1']":   "write FCCID/SERIAL",
		"[sas.max_eirp]\nACME = nan":         "from -127 to 47",
	} {
		if _, err := (Defaults{}).decode([]byte(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", file, err, want)
		}
	}
}
