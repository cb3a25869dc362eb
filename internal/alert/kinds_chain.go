package alert

import (
	"errors"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/words"
)

// unreachableAfter keeps one lost request from paging anyone.
const unreachableAfter = 20 * time.Second

var chainKinds = []Kind{
	{
		Name:     "chain_unreachable",
		Severity: door.Critical,
		Meaning: "No chain endpoint answers. Nothing can be opened, claimed or closed, and once its view is too old " +
			"the band manager stops selling beats.",
		Steps: []string{
			"The `chain` line of `spexpay status` gives the last error.",
			"Check this machine's network and DNS, then the provider. Status 429 or 402 means that a quota is " +
				"spent. To move to another provider, run `spexpay chain rpc URL`, with any fallbacks after it, and " +
				"restart.",
			"Note the `claim by` time in the status: that is how long you have.",
			"What was journaled is sent when the chain is back, and nothing needs repeating by hand.",
		},
		check: findChainUnreachable,
	},
	{
		Name:     "chain_behind",
		Severity: door.Warning,
		Meaning: "The endpoint answers, but its latest block is older than `alerts.chain_behind`. The band manager " +
			"cannot see revocations, and stops selling beats that it may be unable to claim.",
		Steps: []string{
			"Compare the block number in `spexpay status` with another node's. If only your endpoint lags, change" +
				" it with `spexpay chain rpc URL`, and restart. If the chain makes blocks only on demand, as a test " +
				"node may, have it mine at an interval. If this machine's clock runs ahead, see " +
				"[clock_skew](#clock_skew).",
		},
		check: findChainBehind,
	},
	{
		Name:     "clock_skew",
		Severity: door.Critical,
		Meaning: "This machine's clock and the chain's differ by more than `alerts.clock_skew`, or this machine's " +
			"clock has jumped. The chain's time decides expiries, and this clock decides leases. A home of " +
			"devices alone has no chain, and warns when its clock differs so from its issuer's.",
		Steps: []string{
			"Run `timedatectl`, and mend time synchronization. A Pi that has just booted may be in the past until" +
				" it reaches a time server. After a jump the home keeps its own pace, so that nobody is billed across" +
				" it: set the machine's clock right. A restart accepts a jump forward, and never one back.",
		},
		check: findClockSkew,
	},
}

func findChainUnreachable(f *Facts, a alarm) {
	lasting := f.Now.Sub(f.Summary.Chain.AsOf) > unreachableAfter
	if f.ChainTrouble == nil || lasting && errors.Is(f.ChainTrouble, chain.ErrBehind) {
		return
	}
	mayPass := errors.Is(f.ChainTrouble, chain.ErrUnreachable) && f.Running
	if lasting || !mayPass {
		a.raise("%s", words.FirstLine(f.ChainTrouble))
	}
}

func findChainBehind(f *Facts, a alarm) {
	if band := f.Summary.BandManager; band != nil && band.StaleView {
		a.as(door.Critical).raise("the view of the chain is too old, so the band manager sells no beats: " +
			"check the node, and this machine's clock")
	}
	asOf := f.Summary.Chain.AsOf
	switch age := f.Now.Sub(asOf); {
	case errors.Is(f.ChainTrouble, chain.ErrBehind) && age > unreachableAfter:
		a.raise("%s", words.FirstLine(f.ChainTrouble))
	case f.ChainTrouble == nil && age > f.Settings.Alerts.ChainBehind && !asOf.IsZero():
		a.raise("the latest block is %s old: the node lags, or this machine's clock is ahead", words.Span(age))
	}
}

func findClockSkew(f *Facts, a alarm) {
	if f.ChainAhead > f.Settings.Alerts.ClockSkew {
		a.raise("this machine's clock is %s behind the chain's: set it right", words.Span(f.ChainAhead))
	}
	// A home with no chain has only its issuer's clock to go by, and cannot tell which of the two is wrong.
	if f.Parties.Devices != nil && f.Summary.Chain.Kind == door.NoChain && f.ClockJump == 0 {
		if lead, _ := f.Parties.Devices.IssuersLead(); lead.Abs() > f.Settings.Alerts.ClockSkew {
			a.as(door.Warning).raise("this machine's clock is %s from its issuer's: check both", words.Span(lead.Abs()))
		}
	}
	if f.ClockJump == 0 {
		return
	}
	remedy := "set it right"
	if f.ClockJump > 0 {
		remedy += ", or restart to accept it"
	}
	a.raise("the machine's clock is %s from the home's, which keeps its own pace: %s", words.Span(f.ClockJump.Abs()), remedy)
}
