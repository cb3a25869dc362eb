package events

import (
	"log/slog"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"spexpay/internal/door"
	"spexpay/wallet"
)

func TestTheLogIsBoundedAndHarmlessAndSurvivesARestart(t *testing.T) {
	keystore, err := wallet.Create(filepath.Join(t.TempDir(), "keystore.db"), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer keystore.Close()
	config := Config{Store: keystore.Handle("node"), Now: time.Now, Logger: slog.New(slog.DiscardHandler), Changed: func() {}}
	before, _ := Open(config)
	for range keptLasting + 10 {
		before.Add(door.Event{Text: "filler \x1b[2J"})
	}
	before.Add(door.Event{Text: "the last"})
	before.AddRoutine(door.Event{Text: "a beat"})
	if err := config.Store.Commit(); err != nil {
		t.Fatal(err)
	}

	after, err := Open(config)
	latest := after.Latest(func(door.Role) bool { return true })
	if err != nil || len(after.lasting) != keptLasting || latest[0].Text != "the last" || strings.Contains(latest[1].Text, "\x1b") {
		t.Errorf("%d kept; the latest: %+v; %v", len(after.lasting), latest[:2], err)
	}
}
