package node

import (
	"archive/zip"
	"bytes"
	"errors"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
)

var writeFixture = flag.String("write-fixture", "", "write a home and its backup to testdata/homes/`NAME`.zip")

const fixturePassphrase = "not a secret"

// TestWriteFixture adds a home in today's formats. One that was released is never
// written again: a new format gets a new name.
func TestWriteFixture(t *testing.T) {
	if *writeFixture == "" {
		t.Skip("give -write-fixture NAME")
	}
	h := newHome(t, InitOptions{Passphrase: []byte(fixturePassphrase)})
	h.useSettings("[[plan]]\nperiod = \"2h\"\nlimit = 40\n[claims]\nthreshold = \"0.05 SPX\"\n[retention]\nsettled = \"1h\"\n")
	h.startFleet(2)
	h.pass(5*time.Hour + 40*time.Minute)
	byHand := one(h.byHand(2).ID.String())
	h.do(door.Beat{Sessions: byHand, Count: 3})
	backup := h.backup()
	must(t, h.Close())

	folder := filepath.Dir(h.home.Dir)
	must(t, os.WriteFile(filepath.Join(folder, "backup"), backup, 0o600))
	var file bytes.Buffer
	packed := zip.NewWriter(&file)
	must(t, errors.Join(packed.AddFS(os.DirFS(folder)), packed.Close(), os.MkdirAll("testdata/homes", 0o755)))
	must(t, os.WriteFile(filepath.Join("testdata/homes", *writeFixture+".zip"), file.Bytes(), 0o644))
}

func TestHomesAndBackupsOfEarlierVersionsGoOnToSettle(t *testing.T) {
	t.Parallel()
	fixtures, _ := filepath.Glob("testdata/homes/*.zip")
	if len(fixtures) == 0 {
		t.Fatal("no fixture is kept")
	}
	for _, path := range fixtures {
		fixture, err := zip.OpenReader(path)
		must(t, err)
		defer fixture.Close()
		for _, form := range []string{"home", "backup"} {
			options := Options{Home: t.TempDir(), Passphrase: func() ([]byte, error) { return []byte(fixturePassphrase), nil }}
			if form == "home" {
				files, err := fs.Sub(fixture, form)
				must(t, errors.Join(err, os.CopyFS(options.Home, files)))
			} else {
				backup, err := fixture.Open(form)
				must(t, err)
				_, err = Restore(t.Context(), options, backup)
				must(t, err)
			}
			h := &testHome{t: t, options: options}
			h.reopen()
			settleFixture(h)
			must(t, h.Close())
		}
	}
}

func settleFixture(h *testHome) {
	h.t.Helper()
	h.passesCheck()
	byHand := h.sessions(door.Query{Device: radio(2).Name})[0]
	if archived := h.parties.Issuer.Summary().Archived; byHand.Beats != 3 || archived.Spent != 48*chain.SPX/100 {
		h.t.Fatalf("%d beats by hand, and %s archived", byHand.Beats, archived.Spent)
	}
	h.useSettings("[[plan]]\nperiod = \"2h\"\nlimit = 40\n")
	h.pass(time.Hour)
	if h.snapshot().Device.OnAir != 2 {
		h.t.Fatalf("after the rollover: %+v", h.snapshot().Device)
	}
	h.do(door.Stop{Devices: all})
	h.pass(4 * time.Hour)
	h.do(door.Close{Sessions: all})
	if lines := h.settledOnce(); len(lines) != 9 || lines[byHand.ID].beats != 3 {
		h.t.Errorf("%d sessions, and %d beats paid by hand", len(lines), lines[byHand.ID].beats)
	}
	h.balanced()
}
