package config

import (
	"errors"
	"io/fs"
	"math/big"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

func saved(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), FileName)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(file)
}

func expect(t *testing.T, path string, want Settings) {
	t.Helper()
	if got, err := Load(path); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, %v\nwant %+v", got, err, want)
	}
}

func unusual() Settings {
	s := Default()
	s.Offer = protocol.Tariff{BeatSeconds: 2, ClaimWindowSeconds: 90061, Prices: []protocol.Price{{BandwidthMHz: 15, UnitPrice: 1}, {BandwidthMHz: 150, UnitPrice: 1_234_000}}}
	s.Plans = append(s.Plans, Plan{
		Name: `试验 "1"`, BandManager: protocol.Address{0xab, 0xcd}, BandwidthMHz: 15, Limit: hashchain.MaxLimit,
		Hash: hashchain.SHA256, Rollover: 6*time.Hour + 5*time.Second, Period: 30 * time.Second, Relay: true,
	})
	s.Claims.Threshold = 0
	s.Fees.MaxGasPrice = chain.NewWei(big.NewInt(7))
	s.Fees.BumpAfter = 1500 * time.Millisecond
	s.Alerts.GasLow = chain.NewWei(big.NewInt(1e18 + 1))
	s.Alerts.DiskLow = 1<<30 + 1
	s.Webhook.URL = "https://hooks.example/T0?key=a#b"
	s.Device.OnChange = []string{`C:\radio`, "two\nlines", ""}
	s.API.Address, s.API.Certificate, s.API.Key = "https://pi.example:8443", "c.pem", "k.pem"
	return s
}

func TestCreateThenLoad(t *testing.T) {
	for _, want := range []Settings{Default(), unusual()} {
		path := filepath.Join(t.TempDir(), FileName)
		expect(t, path, Default())
		if err := Create(path, want); err != nil {
			t.Fatal(err)
		}
		if err := Create(path, Default()); !errors.Is(err, fs.ErrExist) {
			t.Errorf("creating it again: %v", err)
		}
		expect(t, path, want)
		if info, _ := os.Stat(path); info.Mode().Perm() != 0o600 {
			t.Errorf("mode %v", info.Mode())
		}
		if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 {
			t.Errorf("left %v behind", files)
		}
	}
}

func TestCreateRefusesWhatLoadWould(t *testing.T) {
	for name, spoil := range map[string]func(*Settings){
		"no plan":  func(s *Settings) { s.Plans = nil },
		"no price": func(s *Settings) { s.Offer.Prices = nil },
		"rollover": func(s *Settings) { s.Plans[0].Rollover = 25 * time.Hour },
		"period":   func(s *Settings) { s.Plans[0].Period = 0 },
	} {
		settings, path := Default(), filepath.Join(t.TempDir(), FileName)
		spoil(&settings)
		if err := Create(path, settings); err == nil {
			t.Errorf("%s: saved", name)
		}
	}
}

func TestLoadAsPeopleWriteIt(t *testing.T) {
	const file = `[offer]
beat = "1 min 30 s"
prices = { "20 MHz" = "0,25 SPX", 10 = 0.07 }
[[plan]]
hash = "SHA-256"
rollover = 06:30:00
bandwidth = 20
limit = 1_000
`
	want := Default()
	want.Offer.BeatSeconds = 90
	want.Offer.Prices = []protocol.Price{{BandwidthMHz: 10, UnitPrice: 70_000}, {BandwidthMHz: 20, UnitPrice: 250_000}}
	want.Plans[0] = Plan{Name: "standard", BandwidthMHz: 20, Limit: 1000, Hash: hashchain.SHA256, Rollover: 390 * time.Minute, Period: day}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(file)
	for _, form := range []string{file, "\ufeff" + file, wide, strings.ReplaceAll(file, "\n", "\r\n"), strings.ReplaceAll(file, "\n", "\r"), "# caf\xe9\n" + file} {
		expect(t, saved(t, form), want)
	}
}

var mistakes = map[string]string{
	"[offer]\n\nbaet = '5m'":                      `line 3: unknown setting "offer.baet": the nearest is beat`,
	"[alert]":                                     `line 1: unknown setting "alert": the nearest is [alerts]`,
	"[[plans]]":                                   "the nearest is [[plan]]",
	"[[plan]]\nbandwidth_mhz = 5":                 "the nearest is bandwidth",
	"[offer]\nBeat = '5m'":                        "the nearest is beat",
	"threshold = 1":                               "the nearest is threshold under [claims]",
	"[offer.prices]\nbeat = '5m'":                 "the nearest is beat under [offer]",
	"'offer.beat' = '5m'":                         "unknown setting",
	"[plan]\nlimit = 5":                           "double brackets",
	"plan.limit = 5":                              "double brackets",
	"[[offer]]":                                   "write [offer]",
	"[offer]\nbeat =\u00a0'5m'":                   "line 2 holds a no-break space",
	"[[plan]]\nname = '\xc1\xee'":                 "line 2 is not in UTF-8",
	"[offer]\nbeat = 5m":                          "line 2",
	"[offer]\nbeat = '5m'\nbeat = '6m'":           "line 3",
	"[offer]\nbeat = 300":                         "line 2: offer.beat: \"300\" is no duration: it needs a unit",
	"[offer]\nbeat = ['5m']":                      "one value",
	"[offer]\nbeat = '2h'":                        "from 1s to 1h",
	"[offer]\nbeat = '1.5s'":                      "whole seconds",
	"[offer]\nclaim_window = '9s'":                "from 10s",
	"[offer.prices]":                              "at least one width",
	"[offer.prices]\n12 = 1":                      "10 and 15 MHz",
	"[offer.prices]\n10 = 1\n10MHz = 2":           "two prices",
	"[offer.prices]\n10 = 0":                      "a price must be",
	"[offer.prices]\n10 = 0.0000001":              "nothing is rounded",
	"[offer.prices]\n10 = 1844674408":             "a price must be",
	"[[plan]]\nlimit = 10001":                     "from 1 to 10000",
	"[[plan]]\nlimit = 0":                         "from 1 to 10000",
	"[[plan]]\nperiod = '7h'":                     "divide a day",
	"[[plan]]\nrollover = '24:00'":                "no time of day",
	"[[plan]]\nname = ''":                         "printable",
	"[[plan]]\nband_manager = '0x12'":             "40 hex digits",
	"[[plan]]\n[[plan]]":                          "line 2: a second plan",
	"[fees]\nmax_gas_price = 500":                 "name its unit",
	"[fees]\nmin_tip = 25":                        "name its unit",
	"[device]\non_change = 'radio --apply'":       "as a list",
	"[api]\nkey = 'k.pem'":                        "both or neither",
	"[api]\naddress = 'http://pi.example'":        "https",
	"[webhook]\nurl = 'ftp://example/hunter2'":    "https://",
	"[webhook]\nurl = 'https://a b/hunter2'":      "https://",
	"[webhook]\nurl = https://example/hunter2":    "line 2",
	"[webhook]\nurl = \"https://example/hunter2":  "line 2",
	"[webhook]\nulr = 'https://example/hunter2'":  "the nearest is url",
	"[api]\naddress = 'https://me:hunter2@pi.io'": "no password",
}

func TestMistakesAreNamed(t *testing.T) {
	for file, want := range mistakes {
		_, err := Load(saved(t, file))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), FileName) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v, want %q", file, err, want)
		}
	}
	if _, err := Load(saved(t, strings.Repeat("#", maxFileBytes+1))); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("a long file: %v", err)
	}
}

var newOffer = protocol.Tariff{BeatSeconds: 60, ClaimWindowSeconds: 7200, Prices: []protocol.Price{
	{BandwidthMHz: 10, UnitPrice: 10_000}, {BandwidthMHz: 15, UnitPrice: 1}, {BandwidthMHz: 20, UnitPrice: 30_000},
}}

var layouts = map[string]string{
	"# mine\r\n[offer]\r\nbeat = '5m' # short\r\nclaim_window = '120 min'\r\n[offer.prices]\r\n5 = 1 # small\r\n10 = 0.01\r\n'20 MHz' = 2 # wide\r\n[claims]\r\nthreshold = 1\r\n": "# mine\r\n[offer]\r\nbeat = \"1m\" # short\r\nclaim_window = '120 min'\r\n[offer.prices]\r\n# 5 = 1 # small\r\n10 = 0.01\r\n'20 MHz' = \"0.03 SPX\" # wide\r\n15 = \"0.000001 SPX\"\r\n[claims]\r\nthreshold = 1\r\n",
	"# nothing":                       "# nothing\n[offer]\nbeat = \"1m\"\n\n[offer.prices]\n10 = \"0.01 SPX\"\n15 = \"0.000001 SPX\"\n20 = \"0.03 SPX\"\n",
	"[offer]\nprices = {5 = 1} # all": "[offer]\nprices = { 10 = \"0.01 SPX\", 15 = \"0.000001 SPX\", 20 = \"0.03 SPX\" } # all\nbeat = \"1m\"",
	"offer = {prices = {5 = 1}}":      "offer = {prices = { 10 = \"0.01 SPX\", 15 = \"0.000001 SPX\", 20 = \"0.03 SPX\" }, beat = \"1m\"}",
}

func TestSetOfferKeepsTheRest(t *testing.T) {
	for before, want := range layouts {
		path := saved(t, before)
		if err := SetOffer(path, newOffer); err != nil {
			t.Errorf("%q: %v", before, err)
		} else if got := contentOf(t, path); got != want {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	}
}

func TestSetOfferOnAFullOrMissingFile(t *testing.T) {
	for path, want := range map[string]Settings{saved(t, string(encode(unusual()))): unusual(), filepath.Join(t.TempDir(), FileName): Default()} {
		if err := SetOffer(path, newOffer); err != nil {
			t.Fatal(err)
		}
		want.Offer = newOffer
		expect(t, path, want)
	}
}

func TestRefusedOfferChangesNothing(t *testing.T) {
	free := protocol.Tariff{BeatSeconds: 60, ClaimWindowSeconds: 60, Prices: []protocol.Price{{BandwidthMHz: 10}}}
	for before, offer := range map[string]protocol.Tariff{"# fine": free, "[ofer]": newOffer, "offer = {beat = '1s'}": newOffer} {
		path := saved(t, before)
		if err := SetOffer(path, offer); err == nil || contentOf(t, path) != before {
			t.Errorf("%q: %v, now %q", before, err, contentOf(t, path))
		}
	}
}

func FuzzSettings(f *testing.F) {
	f.Add(encode(unusual()))
	for _, seeds := range []map[string]string{mistakes, layouts} {
		for seed := range seeds {
			f.Add([]byte(seed))
		}
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		settings, err := (Defaults{}).decode(file)
		if err != nil {
			return
		}
		if again, err := (Defaults{}).decode(encode(settings)); err != nil || string(encode(again)) != string(encode(settings)) {
			t.Fatalf("written and read again: %v", err)
		}
		if edited, err := withOffer(Defaults{}, file, newOffer); err == nil {
			if got, err := (Defaults{}).decode(edited); err != nil || !reflect.DeepEqual(got.Offer, newOffer) {
				t.Fatalf("after SetOffer: %+v, %v", got.Offer, err)
			}
		}
	})
}
