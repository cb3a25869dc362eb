package compat

import (
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"spexpay/chain"
)

// Each party in turn is on the release while the other three are not. It goes through a rollover,
// is upgraded, and goes through another. The cases run side by side however few the cores are, since
// they spend their time waiting.
func TestReleasedAndCurrentHomesWorkTogether(t *testing.T) {
	t.Parallel()
	old, now := release(t), current(t)
	var cases sync.WaitGroup
	for _, party := range []string{"regulator", "issuer", "band manager", "device"} {
		cases.Go(func() {
			t.Run("a released "+party, func(t *testing.T) {
				n := network{t, newHome(t, now), newHome(t, now), newHome(t, now), newHome(t, now)}
				released := n.homes()[party]
				released.version = old
				n.found()
				n.awaitRollover("on the release")
				released.restartAs(now)
				n.awaitRollover("after the upgrade")
				n.settle()
			})
		})
	}
	cases.Wait()
}

// network is four homes, each with a process of its own.
type network struct {
	t                                      *testing.T
	regulator, issuer, bandManager, device *home
}

func (n network) homes() map[string]*home {
	return map[string]*home{
		"regulator": n.regulator, "issuer": n.issuer, "band manager": n.bandManager, "device": n.device,
	}
}

// found starts one relayed device on short days, with the release's commands alone.
func (n network) found() {
	n.regulator.run("init --roles regulator")
	n.regulator.serve("--api 127.0.0.1:0 --chain-rpc 127.0.0.1:0")
	join := " --join " + filepath.Join(n.regulator.dir, "home", "network.json")
	onChain := join + " --rpc http://" + n.regulator.ports["chain_rpc"]

	_, account, _ := strings.Cut(string(n.bandManager.run("init --json --roles band-manager"+onChain)), `"address": "`)
	n.regulator.run("regulator fund 1 --to " + account[:42])
	n.bandManager.write("home/spexpay.toml", "[offer]\nbeat = \"1s\"\nclaim_window = \"5m\"\n")
	n.bandManager.serve("--api 127.0.0.1:0")

	n.issuer.run("init --roles issuer" + onChain)
	n.issuer.write("home/spexpay.toml", "[[plan]]\nperiod = \"6s\"\nlimit = 20\nrelay = true\n")
	n.issuer.serve("--api 127.0.0.1:0")
	n.issuer.run("join " + string(n.regulator.run("invite issuer --tokens 100 --gas 1")))
	n.issuer.run("join " + string(n.bandManager.run("invite offer")))

	n.device.run("init --roles device" + join)
	n.device.serve("")
	for _, h := range []*home{n.regulator, n.issuer} {
		h.run("device add roof --fcc-id 2AG32 --serial 0042 --category B --zone FM17")
	}
	n.device.run("join " + string(n.regulator.run("invite license roof")))
	n.device.run("join " + string(n.issuer.run("invite fleet roof")))
	n.device.run("device start roof")
}

// awaitRollover waits until the device has been on air in two sessions.
func (n network) awaitRollover(when string) {
	type shownDevice struct {
		State   string `json:"state"`
		Session string `json:"session_id"`
	}
	seen := map[string]bool{}
	await(n.t, "the device has been on air in two sessions "+when, func() bool {
		if shown := ask[shownDevice](n.device, "device show roof"); shown.State == "on_air" {
			seen[shown.Session] = true
		}
		return len(seen) == 2
	})
}

// settle stops the device, and holds the issuer's books to the band manager's.
func (n network) settle() {
	type shownSession struct {
		ID       string       `json:"session_id"`
		State    string       `json:"state"`
		Beats    uint32       `json:"beats"`
		Deposit  chain.Amount `json:"deposit"`
		Paid     chain.Amount `json:"paid"`
		Refunded chain.Amount `json:"refunded"`
	}
	n.device.run("device stop roof")
	await(n.t, "every beat that was verified is paid once, and the rest is refunded", func() bool {
		unsettled := map[string]uint32{}
		for _, sold := range ask[[]shownSession](n.bandManager, "session list") {
			if sold.Beats > 0 {
				unsettled[sold.ID] = sold.Beats
			}
		}
		used := len(unsettled)
		for _, bought := range ask[[]shownSession](n.issuer, "session list") {
			due := chain.Amount(unsettled[bought.ID]) * chain.SPX / 100
			if bought.State == "closed" && bought.Paid == due && bought.Refunded == bought.Deposit-due {
				delete(unsettled, bought.ID)
			}
		}
		return used >= 3 && len(unsettled) == 0
	})
	for _, h := range n.homes() {
		h.run("check")
	}
}
