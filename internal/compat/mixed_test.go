package compat

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"spexpay/chain"
	"spexpay/internal/testenv"
)

// The cases run side by side however few the cores are, since they spend their time waiting.
func TestReleasedAndCurrentHomesWorkTogether(t *testing.T) {
	t.Parallel()
	old, now := release(t), current(t)
	var cases sync.WaitGroup
	for _, party := range []string{"regulator", "issuer", "band-manager", "device"} {
		cases.Go(func() {
			t.Run("a released "+party, func(t *testing.T) { runFourParties(t, old, now, party) })
		})
	}
	cases.Go(func() {
		t.Run("one upgrade at a time", func(t *testing.T) { upgradeInTurn(t, old, now) })
	})
	cases.Wait()
}

// runFourParties runs the release's own script, from license to refund, with one party on the release.
func runFourParties(t *testing.T, old, now version, party string) {
	dir, err := os.MkdirTemp(scratch, "")
	must(t, err)
	// The script names each party's home first, after --home.
	chooser := fmt.Sprintf("#!/bin/sh\ncase $2 in */%s) exec %q \"$@\" ;; esac\nexec %q \"$@\"\n",
		party, old.binary, now.binary)
	must(t, os.WriteFile(filepath.Join(dir, "spexpay"), []byte(chooser), 0o700))

	script := exec.CommandContext(t.Context(), testenv.Program(t, "sh"), filepath.Join(old.tree, "docs", "four-parties.sh"))
	script.Cancel = func() error { return script.Process.Signal(syscall.SIGTERM) }
	script.Dir, script.Env = dir, append(os.Environ(), "SPEXPAY="+filepath.Join(dir, "spexpay"), "TMPDIR="+dir)
	printed, err := script.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, printed)
	}
	_, ending, _ := strings.Cut(string(printed), "From license to refund: ")
	var beats, deposit, paid, refunded int
	_, err = fmt.Sscanf(ending, "%d beats; of a deposit of %d base units, %d paid and %d refunded.",
		&beats, &deposit, &paid, &refunded)
	if err != nil || beats < 5 || paid != beats*10_000 || paid+refunded != deposit {
		t.Errorf("%v\n%s", err, printed)
	}
}

type shownDevice struct {
	State   string `json:"state"`
	Session string `json:"session_id"`
}

type shownSession struct {
	ID    string       `json:"session_id"`
	State string       `json:"state"`
	Beats uint32       `json:"beats"`
	Paid  chain.Amount `json:"paid"`
}

// upgradeInTurn starts a network on the release, with a relayed device on air and short days. It then
// gives each home the current program, callers first, so that each new caller meets an old server.
func upgradeInTurn(t *testing.T, old, now version) {
	regulator, bandManager, issuer, device := newHome(t, old), newHome(t, old), newHome(t, old), newHome(t, old)
	regulator.run("init --roles regulator")
	regulator.serve("--api 127.0.0.1:0 --chain-rpc 127.0.0.1:0")
	join := " --join " + filepath.Join(regulator.dir, "home", "network.json")
	onChain := join + " --rpc http://" + regulator.ports["chain_rpc"]

	_, account, _ := strings.Cut(string(bandManager.run("init --json --roles band-manager"+onChain)), `"address": "`)
	regulator.run("regulator fund 1 --to " + account[:42])
	bandManager.write("home/spexpay.toml", "[offer]\nbeat = \"1s\"\nclaim_window = \"2m\"\n")
	bandManager.serve("--api 127.0.0.1:0")

	issuer.run("init --roles issuer" + onChain)
	issuer.write("home/spexpay.toml", "[[plan]]\nperiod = \"10s\"\nlimit = 40\nrelay = true\n")
	issuer.serve("--api 127.0.0.1:0")
	issuer.run("join " + string(regulator.run("invite issuer --tokens 100 --gas 1")))
	issuer.run("join " + string(bandManager.run("invite offer")))

	device.run("init --roles device" + join)
	device.serve("")
	for _, h := range []*home{regulator, issuer} {
		h.run("device add roof --fcc-id 2AG32 --serial 0042 --category B --zone FM17")
	}
	device.run("join " + string(regulator.run("invite license roof")))
	device.run("join " + string(issuer.run("invite fleet roof")))
	device.run("device start roof")

	var session string
	awaitNewSession := func(when string) {
		before := ask[shownDevice](device, "device show roof").Session
		await(t, "the device is on air in a new session "+when, func() bool {
			shown := ask[shownDevice](device, "device show roof")
			session = shown.Session
			return shown.State == "on_air" && session != before
		})
	}
	upgrade := func(h *home) {
		var flags string
		for _, port := range []string{"api", "chain_rpc"} {
			if address := h.ports[port]; address != "" {
				flags += " --" + strings.ReplaceAll(port, "_", "-") + " " + address
			}
		}
		h.stop()
		h.version = now
		h.serve(flags)
	}
	await(t, "the device is on air", func() bool { return ask[shownDevice](device, "device show roof").State == "on_air" })
	upgrade(device)
	awaitNewSession("after its own upgrade")
	upgrade(issuer)
	awaitNewSession("after the issuer's upgrade")
	upgrade(bandManager)
	upgrade(regulator)
	awaitNewSession("after every upgrade")

	device.run("device stop roof")
	await(t, "every beat that was verified is paid, once", func() bool {
		verified := map[string]uint32{}
		for _, sold := range ask[[]shownSession](bandManager, "session list") {
			verified[sold.ID] = sold.Beats
		}
		for _, bought := range ask[[]shownSession](issuer, "session list") {
			if bought.ID != session && bought.Paid != chain.Amount(verified[bought.ID])*chain.SPX/100 {
				return false
			}
			delete(verified, bought.ID)
		}
		return len(verified) == 0
	})
	for _, h := range []*home{regulator, bandManager, issuer, device} {
		h.run("check")
	}
}
