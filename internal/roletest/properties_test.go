package roletest

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/testenv"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

// The paper proves four properties of a model, in Tamarin. These tests try the same four on the real
// roles and the real escrow. They sample, so they prove nothing. A seed fixes the adversary's choices,
// but not the keys. SPEXPAY_SEEDS sets how many seeds are tried.
func TestThePapersFourPropertiesHoldOnAHostileNetwork(t *testing.T) {
	seeds, err := strconv.Atoi(os.Getenv("SPEXPAY_SEEDS"))
	if err != nil {
		testenv.Long(t)
		seeds = 2
	}
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			run := runHostile(t, seed)
			t.Run("a session opens only on a valid presentation of issued credentials", run.opensOnlyOnCredentials)
			t.Run("a claim belongs to its session", run.claimsBelongToTheirSessions)
			t.Run("a claimed link was made by the device", run.claimedLinksAreTheDevices)
			t.Run("no link is paid twice", run.noLinkIsPaidTwice)
		})
	}
}

// hostileRun is a world that has been through the adversary's hands, and what it left.
type hostileRun struct {
	*World
	network *adversary
	// licenses are those that the regulator issued.
	licenses map[protocol.DeviceKey]credential.License
	// openings and claims are the escrow's events, in order.
	openings map[hashchain.SessionID]chain.Event
	claims   []chain.Event
}

func runHostile(t *testing.T, seed uint64) *hostileRun {
	plan := Plan()
	plan.Period, plan.Limit = 30*time.Minute, 20
	run := &hostileRun{
		World:    New(t, Options{Plan: plan, Seed: seed}),
		network:  &adversary{random: rand.New(rand.NewPCG(seed, 1))},
		licenses: map[protocol.DeviceKey]credential.License{},
	}
	// The devices differ, so that a license is worth stealing. The last is licensed, and never funded.
	profiles := []protocol.Profile{run.Profile(), run.Profile(), run.Profile(), run.Profile()}
	profiles[1].Zone, profiles[2].Category, profiles[3].Tier = "FM17", credential.CategoryB, credential.PAL
	devices := run.Enrol(profiles...)
	for _, device := range devices {
		radio, _ := run.Fleet.Radio(device)
		run.licenses[device] = radio.License
	}
	run.network.standBetween(run.World)
	run.must(run.Fleet.Start(devices[:3]))
	for range 14 {
		run.Run(5 * time.Minute)
		run.borrowLicense(devices[3])
		run.claimGreedily()
	}
	run.network.calm = true
	run.must(run.Fleet.Stop(t.Context(), devices[:3]))
	run.Run(4 * time.Hour)
	run.readEscrow(t)
	return run
}

// borrowLicense has two devices pool their secrets: one's credential B, with the other's better license.
func (r *hostileRun) borrowLicense(lender protocol.DeviceKey) {
	requests := &r.network.requests
	if len(requests.sent) == 0 {
		return
	}
	id := requests.sent[r.network.random.IntN(len(requests.sent))].Funding.Session
	_, pooled, err := r.Fleet.Messages(r.t.Context(), id, lender)
	if err != nil {
		return
	}
	answers, err := r.BandManager.Request(r.t.Context(), []protocol.AccessRequest{pooled})
	r.must(err)
	requests.delivered, requests.answers = append(requests.delivered, pooled), append(requests.answers, answers...)
}

// claimGreedily uses the band manager's own account to claim links that were overheard: again, for
// other sessions, and at other indexes.
func (r *hostileRun) claimGreedily() {
	seen, random := r.network.heartbeats.sent, r.network.random
	if len(seen) == 0 {
		return
	}
	for range 6 {
		heard := seen[len(seen)-1-random.IntN(min(len(seen), 40))]
		switch random.IntN(3) {
		case 0:
			heard.Session = seen[random.IntN(len(seen))].Session
		case 1:
			heard.Index++
		}
		session, _, _ := r.Issuer.Session(heard.Session)
		claim := chain.Claim{Terms: session.Terms, Beat: heard.Beat}
		for range 2 {
			_, _ = r.Chain.BandManager.Claim(r.t.Context(), []chain.Claim{claim}, time.Time{}) // most are refused
			r.Step()
		}
	}
}

func (r *hostileRun) readEscrow(t *testing.T) {
	events, err := r.Chain.Client.Events(t.Context(), 0, r.Chain.Head().Latest)
	r.must(err)
	r.openings = map[hashchain.SessionID]chain.Event{}
	for _, event := range events {
		switch event.Kind {
		case chain.Opened:
			r.openings[event.Session] = event
		case chain.Claimed:
			// A release with no new beats shows no link, and pays nothing.
			if event.Amount > 0 || event.Beat.Link != (hashchain.Link{}) {
				r.claims = append(r.claims, event)
			}
		}
	}
	if len(r.openings) < 6 || len(r.claims) < 6 {
		t.Fatalf("too little happened to judge by: %d openings and %d claims", len(r.openings), len(r.claims))
	}
}

func (r *hostileRun) issued(id hashchain.SessionID) issuer.Session {
	session, _, _ := r.Issuer.Session(id)
	return session
}

func (r *hostileRun) opensOnlyOnCredentials(t *testing.T) {
	// A device that is handed another's proposal accepts it too, so only the proof says whose a root is.
	regulator, err := credential.ParsePublicKey(r.Chain.Network.LicenseKey)
	r.must(err)
	for id, opening := range r.openings {
		session := r.issued(id)
		radio, _ := r.Fleet.Radio(session.Device)
		statement := session.Context(r.Chain.Network, opening.Beat.Link)
		if err := credential.VerifyIdentity(regulator, radio.ID, radio.License, statement, session.Proof); err != nil {
			t.Errorf("session %s has a deposit on a root that its device never proved: %v", id.Short(), err)
		}
	}

	// Each presentation that a device made may win one grant.
	unused := map[string]bool{}
	for _, request := range r.network.requests.sent {
		unused[wording(request)] = true
	}
	forged := 0
	for i, request := range r.network.requests.delivered {
		if r.network.requests.answers[i].Refusal != nil {
			forged++
			continue
		}
		id := request.Funding.Session
		if !unused[wording(request)] {
			t.Errorf("session %s was granted on a presentation that was altered, or used before", id.Short())
		}
		delete(unused, wording(request))
		session := r.issued(id)
		if !protocol.SameLicense(request.License, r.licenses[session.Device]) || request.Funding.Root != session.Root {
			t.Errorf("session %s was granted on credentials that were never issued together", id.Short())
		}
	}
	if forged < 10 {
		t.Errorf("only %d requests were refused, so the adversary hardly tried", forged)
	}
}

func (r *hostileRun) claimsBelongToTheirSessions(t *testing.T) {
	for _, claim := range r.claims {
		opening, opened := r.openings[claim.Session]
		spec := hashchain.Spec{Hash: opening.Terms.Hash, Session: claim.Session}
		if !opened || spec.Rewind(claim.Beat, 0) != opening.Beat.Link {
			t.Errorf("link %d does not lead to the root of session %s", claim.Beat.Index, claim.Session.Short())
		}
	}
}

func (r *hostileRun) claimedLinksAreTheDevices(t *testing.T) {
	revealed := r.network.revealed()
	for _, claim := range r.claims {
		latest := revealed[claim.Session]
		spec := hashchain.Spec{Hash: r.openings[claim.Session].Terms.Hash, Session: claim.Session}
		if index := claim.Beat.Index; index > latest.Index || spec.Rewind(latest, index) != claim.Beat.Link {
			t.Errorf("session %s paid for link %d, and its device sent up to %d",
				claim.Session.Short(), index, latest.Index)
		}
	}
	// The band manager's meter must not credit what it could never claim.
	for i, heartbeat := range r.network.heartbeats.delivered {
		if credited := r.network.heartbeats.answers[i].Index; credited > revealed[heartbeat.Session].Index {
			t.Errorf("session %s was credited link %d, which its device never sent",
				heartbeat.Session.Short(), credited)
		}
	}
}

func (r *hostileRun) noLinkIsPaidTwice(t *testing.T) {
	paidUpTo := map[hashchain.SessionID]uint32{}
	var total chain.Amount
	for _, claim := range r.claims {
		before := paidUpTo[claim.Session]
		fresh := claim.Beat.Index - min(before, claim.Beat.Index)
		if due := chain.Amount(fresh) * r.openings[claim.Session].Terms.UnitPrice; claim.Amount != due {
			t.Errorf("session %s paid %s to go from link %d to %d",
				claim.Session.Short(), claim.Amount, before, claim.Beat.Index)
		}
		paidUpTo[claim.Session] = before + fresh
		total += claim.Amount
	}
	if left := r.Chain.Balance(r.Chain.Network.Escrow); r.Earned() != total || left != 0 {
		t.Errorf("the claims sum to %s, the band manager has %s, and %s is left in the escrow", total, r.Earned(), left)
	}
}
