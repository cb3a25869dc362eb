package alert

import (
	"errors"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/words"
)

const (
	// The chain counts as out of reach once the view of it is unreachableAfter old, and tries have
	// failed for failingFor. So one lost request pages nobody.
	unreachableAfter, failingFor = 20 * time.Second, 7 * time.Second
	// endpointFailingAfter is how long one endpoint may fail, while another serves, without an alert.
	endpointFailingAfter = 5 * time.Minute
)

const replaceEndpoints = "To use other endpoints, run `spexpay chain rpc URL`, with any fallbacks after it, " +
	"and restart."

var chainKinds = []Kind{
	{
		Name:     "chain_unreachable",
		Severity: door.Critical,
		Stake:    "every opening, claim and refund, until an endpoint serves again",
		Action:   "Apply the remedy that this alert gives, or run `spexpay chain rpc URL` and restart.",
		Meaning: "None of the chain's endpoints serves this home. Nothing can be opened, claimed or closed. Once " +
			"its view of the chain is too old, the band manager stops selling beats.",
		Steps: []string{
			"Run `spexpay check`. It tries each endpoint, and gives the cause and the remedy for each.",
			"If none answers, check this machine's network and DNS. Status 429 or 402 means that a quota is spent.",
			replaceEndpoints,
			"Nothing needs repeating by hand. What was journaled is sent when the chain is back.",
		},
		check: findChainUnreachable,
	},
	{
		Name:     "chain_behind",
		Severity: door.Warning,
		Stake:    "revocations go unseen, and the band manager stops selling beats on too old a view",
		Action:   "Compare the block in `spexpay status` with another node's, and replace an endpoint that lags.",
		Meaning: "An endpoint answers, but its latest block is older than `alerts.chain_behind`. The band manager " +
			"cannot see revocations, and stops selling beats that it may be unable to claim.",
		Steps: []string{
			"Compare the block number in `spexpay status` with another node's.",
			"Does only your endpoint lag? " + replaceEndpoints,
			"Does the chain make blocks only on demand, as a test node may? Have it mine at an interval.",
			"Does this machine's clock run ahead? See [clock_skew](#clock_skew).",
		},
		check: findChainBehind,
	},
	{
		Name:     "endpoint_failing",
		Severity: door.Warning,
		Stake:    "nothing yet, but the home has one endpoint fewer to fall back on",
		Action:   "Apply the remedy that this alert gives, or run `spexpay chain rpc URL` and restart.",
		Meaning: "One of the chain's endpoints has failed for five minutes, or refuses a request that a home needs. " +
			"The home still reaches the chain, and tries that endpoint again by itself.",
		Steps: []string{
			"`spexpay status` lists the endpoints in the order of their URLs, each with its `PROBLEM`.",
			"Run `spexpay check` to try each endpoint now.",
			replaceEndpoints,
		},
		check: findEndpointFailing,
	},
	{
		Name:     "clock_skew",
		Severity: door.Critical,
		Stake:    "sessions may end too early, or be served when they can no longer be claimed",
		Action:   "Set this machine's clock right, starting with `timedatectl`.",
		Meaning: "This machine's clock and the chain's differ by more than `alerts.clock_skew`, or this machine's " +
			"clock has jumped. The chain's time decides expiries, and this clock decides leases. A home of " +
			"devices alone has no chain, and warns when its clock differs so from its issuer's.",
		Steps: []string{
			"Run `timedatectl`, and mend time synchronization. A Pi that has just booted may be in the past until " +
				"it reaches a time server.",
			"After a jump the home keeps its own pace, so that nobody is billed for the jump. Set the machine's " +
				"clock right. A restart accepts a jump forward, and never one back.",
		},
		check: findClockSkew,
	},
}

// troubleLasts tells a lost request from an outage. A single command has had only one try.
func troubleLasts(f *Facts) bool {
	retried := !f.Running || f.Now.Sub(f.ChainTroubleSince) > failingFor
	return retried && f.Now.Sub(f.Summary.Chain.AsOf) > unreachableAfter
}

func findChainUnreachable(f *Facts, a alarm) {
	lasting := troubleLasts(f)
	if f.ChainTrouble == nil || lasting && errors.Is(f.ChainTrouble, chain.ErrBehind) {
		return
	}
	mayPass := errors.Is(f.ChainTrouble, chain.ErrUnreachable) && f.Running
	if lasting || !mayPass {
		riskingClaims(f, a).raise("%s", words.FirstLine(f.ChainTrouble))
	}
}

func findChainBehind(f *Facts, a alarm) {
	a = riskingClaims(f, a)
	if band := f.Summary.BandManager; band != nil && band.StaleView {
		a.as(door.Critical).raise("the view of the chain is too old, so the band manager sells no beats: " +
			"check the node, and this machine's clock")
	}
	asOf := f.Summary.Chain.AsOf
	switch age := f.Now.Sub(asOf); {
	case errors.Is(f.ChainTrouble, chain.ErrBehind) && troubleLasts(f):
		a.raise("%s", words.FirstLine(f.ChainTrouble))
	case f.ChainTrouble == nil && age > f.Settings.Alerts.ChainBehind && !asOf.IsZero():
		a.raise("the latest block is %s old: the node lags, or this machine's clock is ahead", words.Span(age))
	}
}

func findEndpointFailing(f *Facts, a alarm) {
	if f.ChainTrouble != nil {
		return // chain_unreachable says more
	}
	for _, e := range f.Summary.Chain.Endpoints {
		if e.State == door.EndpointFailing && f.Now.Sub(e.Since) >= endpointFailingAfter {
			a.raise("%s", e.Problem)
		}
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
	a.raise("the machine's clock is %s from the home's, which keeps its own pace: %s",
		words.Span(f.ClockJump.Abs()), remedy)
}
