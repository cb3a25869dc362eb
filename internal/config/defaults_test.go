package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestAHomeKeepsTheDefaultsThatItWasMadeWith(t *testing.T) {
	path := filepath.Join(t.TempDir(), FileName)
	if err := os.WriteFile(path, []byte("[offer]\nbeat = '1s'\n[[plan]]\nname = 'own'\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, home := range []struct {
		Defaults
		window time.Duration
	}{{Defaults{}, 2 * time.Hour}, {ForNewHome(false), 2 * time.Hour}, {ForNewHome(true), 72 * time.Hour}} {
		for _, file := range []string{path, path + ".missing"} {
			settings, err := home.Load(file)
			if err != nil || settings.Offer.ClaimWindow() != home.window || settings.Plans[0].Relay != home.Relay {
				t.Errorf("%+v: %+v, %v", home, settings, err)
			}
		}
	}

	// The first release's window is a change in a new home, so it must reach the file.
	if err := ForNewHome(true).SetOffer(path, Default().Offer); err != nil {
		t.Fatal(err)
	}
	if settings, err := ForNewHome(true).Load(path); err != nil || settings.Offer.ClaimWindow() != 2*time.Hour {
		t.Errorf("%+v, %v", settings.Offer, err)
	}
}

func TestAWindowThatIssuersWouldRefuseIsRefused(t *testing.T) {
	if _, err := (Defaults{}).decode([]byte("offer.claim_window = '31d'")); err != nil {
		t.Error(err)
	}
	_, err := Defaults{}.decode([]byte("offer.claim_window = '31d 1s'"))
	if err == nil || !strings.Contains(err.Error(), "to 31d") {
		t.Error(err)
	}
}
