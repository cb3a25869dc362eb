package cli

import (
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/internal/chaintest"
	"spexpay/internal/demo"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
)

func checkDemo(t *testing.T, devices int, beats uint32, flags ...string) {
	h := newHome(t)
	var report demo.DayReport
	h.decode(&report, append([]string{"demo", "--devices", fmt.Sprint(devices)}, flags...)...)
	if len(report.Sessions) != devices || report.BeatsVerified != uint64(devices)*uint64(beats) || report.EscrowBalance != 0 {
		t.Errorf("%d sessions, %d beats verified, %s in the escrow", len(report.Sessions), report.BeatsVerified, report.EscrowBalance)
	}
	for _, session := range report.Sessions {
		checkSettled(t, session, beats)
	}
	if _, err := os.Stat(h.folder); err == nil {
		t.Error("the demo used the real home")
	}
}

func TestTheDemoSettlesAWholeDay(t *testing.T) {
	t.Parallel()
	checkDemo(t, 20, 288)
}

func TestTheDemoSettlesOnAnOutsideChain(t *testing.T) {
	t.Parallel()
	anvil := chaintest.StartAnvil(t, chaintest.AnvilOptions{})
	anvil.Fund(chaintest.Address("funder"))
	keyFile := filepath.Join(t.TempDir(), "key")
	must(t, os.WriteFile(keyFile, []byte(hex.EncodeToString(crypto.FromECDSA(chaintest.Key("funder")))+"\n"), 0o600))
	checkDemo(t, 2, 12, "--beats", "12", "--rpc", anvil.URL, "--key-file", keyFile)
}

func TestWInnForumDevicesGoFromLicenseToRefund(t *testing.T) {
	t.Parallel()
	records, err := filepath.Glob(filepath.Join(testenv.Shared(t, "data/devices"), "device_*.json"))
	must(t, err)
	h := newHome(t)
	h.run("init")
	h.run(append([]string{"device", "import"}, records...)...)
	var first door.Device
	h.decode(&first, "device", "show", "device_a")
	if first.Zone != "EM09" {
		t.Errorf("device_a is in zone %s", first.Zone)
	}
	for _, step := range []string{
		"device license --all", "session open --all", "session request --all", "session beat --all --count 5",
		"session claim --all", "clock advance 26h", "session close --all",
	} {
		h.run(strings.Fields(step)...)
	}
	sessions := h.sessions()
	if len(sessions) != 5 {
		t.Fatalf("%d sessions", len(sessions))
	}
	for _, session := range sessions {
		checkSettled(t, session, 5)
	}

	for range 2 { // the second time is a restart
		console := inTerminal(t, h.command())
		console.await("DEMO", "device_a", "EM09", "device_e")
		console.press("2")
		for _, session := range sessions {
			console.await(session.ID.Short())
		}
		console.await("closed", "5/300", (5 * sessions[0].Paid).String())
		console.quit()
	}
}

func TestABareSpexpayMakesASampleHome(t *testing.T) {
	t.Parallel()
	h := newHome(t)
	console := inTerminal(t, h.command("--ascii"))
	console.await("DEMO", "unlicensed", "by itself")
	if screen := console.screen(); strings.ContainsFunc(screen, func(r rune) bool { return r > '~' }) {
		t.Errorf("--ascii drew:\n%s", screen)
	}
	console.quit()
	info, err := os.Stat(h.folder)
	must(t, err)
	if info.Mode().Perm() != 0o700 || len(h.sessions()) == 0 {
		t.Errorf("the home has mode %v and %d sessions", info.Mode(), len(h.sessions()))
	}
}

func TestTheTerminalAsksForThePassphraseUnseen(t *testing.T) {
	t.Parallel()
	h := newHome(t)
	answer := func(term *terminal, prompt, keys string) {
		term.await(prompt)
		eventually(t, func() string { return "the echo to stop" }, term.silent)
		term.press(keys)
	}
	choose := func(again string) *terminal {
		term := inTerminal(t, h.command("init", "--clock", "real"))
		answer(term, "for the new home:", "correct horse\r")
		answer(term, "again:", again)
		return term
	}
	mistyped := choose("correct hoarse\r")
	mistyped.awaitExit(failed)
	mistyped.await("differ")
	choose("correct horse\r").awaitExit(done)

	interrupted := inTerminal(t, h.command("status"))
	answer(interrupted, "passphrase:", "\x03")
	interrupted.awaitExit(failed)
	if interrupted.silent() {
		t.Error("an interrupted prompt left the terminal without echo")
	}

	status := inTerminal(t, h.command("status"))
	answer(status, "passphrase:", "correct horse\r")
	status.awaitExit(done)
	if screen := status.screen(); strings.Contains(screen, "horse") || !strings.Contains(screen, "embedded") {
		t.Errorf("status showed:\n%s", screen)
	}
}
