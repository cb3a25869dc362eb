package node

import (
	"crypto/ecdsa"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/api"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/invite"
	"spexpay/roles/protocol"
)

func wantCause(t *testing.T, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("%s: got %v, want %v", what, err, want)
	}
}

func (h *trialHome) refuses(what string, join door.Join, want error) {
	h.t.Helper()
	if _, err := h.try(join); !errors.Is(err, want) {
		h.t.Errorf("%s: got %v, want %v", what, err, want)
	}
}

func invitationOf(t *testing.T, join door.Join) invite.Invitation {
	invitation, err := invite.Parse(join.Invitation)
	must(t, err)
	return invitation
}

func alteredInvitation(t *testing.T, join door.Join, alter func(*invite.Invitation)) door.Join {
	invitation := invitationOf(t, join)
	alter(&invitation)
	join.Invitation = invitation.Encode()
	return join
}

// client calls a home as anyone may who knows its address.
func (h *trialHome) client() *api.Client {
	certificate, err := h.home.Certificate()
	must(h.t, err)
	pin, err := api.PinOf(certificate)
	must(h.t, err)
	client := api.NewClient(protocol.Endpoint{URL: h.home.Settings.Current().API.Address, Pin: pin})
	h.t.Cleanup(client.Close)
	return client
}

func TestInvitationsWorkOnceAndOnlyWhereTheyPoint(t *testing.T) {
	t.Parallel()
	tr := newTrial(t, 0)
	bandManager := tr.bandManager()
	issuer, rival := tr.home(door.Issuer), tr.home(door.Issuer)
	fleet, thief := tr.home(door.DeviceRole), tr.home(door.DeviceRole)
	thief.do(tr.regulator.licenseInvitation(1))
	place := issuer.fleetInvitation(0, "standard")
	place.Device = ""
	otherRole := map[*trialHome]*trialHome{issuer: fleet, fleet: issuer}

	for _, c := range []struct {
		name           string
		join           door.Join
		invited, other *trialHome
	}{
		{"issuer", door.Join{Invitation: tr.regulator.do(door.InviteIssuer{}).Invitation}, issuer, rival},
		{"license", tr.regulator.licenseInvitation(0), fleet, thief},
		{"fleet", place, fleet, thief},
		{"offer", door.Join{Invitation: bandManager.do(door.InviteToOffer{}).Invitation}, issuer, nil},
	} {
		c.invited.refuses(c.name+", wrong pin", alteredInvitation(t, c.join, func(i *invite.Invitation) { i.Endpoint.Pin[0]++ }), api.ErrWrongPin)
		otherRole[c.invited].refuses(c.name+", wrong role", c.join, door.ErrForbidden)
		if _, err := c.invited.try(alteredInvitation(t, c.join, func(i *invite.Invitation) { i.Escrow[0]++ })); err == nil || !strings.Contains(err.Error(), "another network") {
			t.Errorf("%s, wrong network: %v", c.name, err)
		}
		if c.other == nil {
			if _, err := c.invited.try(alteredInvitation(t, c.join, func(i *invite.Invitation) { i.Party[0]++ })); err == nil {
				t.Error("an offer was taken from another account than the invitation's")
			}
			continue
		}
		c.invited.refuses(c.name+", wrong code", alteredInvitation(t, c.join, func(i *invite.Invitation) { i.Code[0]++ }), protocol.UnknownCode)
		c.invited.do(c.join)
		tr.regulator.halt()
		tr.regulator.boot()
		issuer.halt()
		issuer.boot()
		c.other.refuses(c.name+", used code", c.join, protocol.UsedCode)
		c.invited.do(c.join) // as after a lost answer
	}
	if admitted := tr.regulator.snapshot().Regulator.Issuers; len(admitted) != 1 || len(thief.parties.Devices.Profiles()) != 1 || thief.radio(1).Joined {
		t.Errorf("admitted %v; the thief has %v", admitted, thief.parties.Devices.Profiles())
	}

	second := issuer.fleetInvitation(2, "standard")
	second.Device = ""
	fleet.refuses("one license in two places", second, protocol.Malformed)
	issuer.do(door.InviteToFleet{Device: radio(2).Name})
	thief.refuses("a fleet code that a newer one replaced", second, protocol.UnknownCode)
	license := tr.regulator.licenseInvitation(3)
	tr.regulator.do(door.InviteToEnrol{Device: radio(3).Name})
	thief.refuses("a license code that a newer one replaced", license, protocol.UnknownCode)
}

func TestOnlyAdmittedIssuersHearOfWithdrawals(t *testing.T) {
	t.Parallel()
	tr := newTrial(t, 0)
	bandManager := tr.bandManager()
	issuer, fleet := tr.issuer(bandManager), tr.home(door.DeviceRole)
	fleet.launch(0, issuer, "standard")
	fleet.launch(1, issuer, "standard")
	license := tr.regulator.licenseInvitation(2)
	fleet.do(license)
	tr.until("both are on air", trialBeat*2, func() bool { return fleet.onAir(0) && fleet.onAir(1) })
	tr.regulator.do(door.Withdraw{Devices: one(radio(0).Name)})
	tr.regulator.do(door.Withdraw{Devices: one(radio(2).Name)})

	network, admitted := tr.regulator.home.Record.Network, issuer.chain.Account(door.Issuer).Key
	stranger, err := crypto.GenerateKey()
	must(t, err)
	call := func(as protocol.Address, key *ecdsa.PrivateKey, age time.Duration) protocol.IssuerCall {
		call, err := protocol.IssuerCall{Issuer: as, Time: tr.clock.Now().Add(-age)}.Sign(network, key)
		must(t, err)
		return call
	}
	redated := call(issuer.address(), admitted, time.Hour)
	redated.Time = tr.clock.Now()
	regulator := tr.regulator.client().Regulator()
	for name, c := range map[string]struct {
		call protocol.IssuerCall
		want protocol.Reason
	}{
		"a stranger":     {call(crypto.PubkeyToAddress(stranger.PublicKey), stranger, 0), protocol.NotAdmitted},
		"a band manager": {call(bandManager.address(), bandManager.chain.Account(door.BandManager).Key, 0), protocol.NotAdmitted},
		"forged":         {call(issuer.address(), stranger, 0), protocol.BadProof},
		"stale":          {call(issuer.address(), admitted, 11*time.Minute), protocol.BadNonce},
		"dated ahead":    {call(issuer.address(), admitted, -11*time.Minute), protocol.BadNonce},
		"dated anew":     {redated, protocol.BadProof},
	} {
		_, err := regulator.Withdrawn(t.Context(), c.call)
		wantCause(t, name+" asks for withdrawals", err, c.want)
		_, err = regulator.Admission(t.Context(), c.call)
		wantCause(t, name+" asks for an admission", err, c.want)
	}
	if list, err := regulator.Withdrawn(t.Context(), call(issuer.address(), admitted, 0)); err != nil || len(list.Devices) != 2 || !slices.Contains(list.Devices, fleet.radio(0).ID) {
		t.Errorf("the admitted issuer got %v, %v", list, err)
	}

	revoked := fleet.radio(0).Sessions[0].Funding.Session
	tr.until("the band manager has ended the grant", time.Minute, func() bool {
		return bandManager.session(revoked).State == door.Revoked && fleet.radio(0).Withdrawn
	})
	fleet.refuses("a withdrawn license joins a fleet", issuer.fleetInvitation(2, "standard"), protocol.LicenseWithdrawn)
	fleet.refuses("a withdrawn license is collected again", license, protocol.LicenseWithdrawn)
	tr.run(tr.toRollover()+trialBeat, func() {
		if fleet.onAir(0) || !fleet.onAir(1) {
			t.Fatalf("on air: the withdrawn device %v, the other %v", fleet.onAir(0), fleet.onAir(1))
		}
	})
	withdrawn := fleet.radio(0).ID
	if fleet.do(door.Join{Invitation: tr.regulator.do(door.InviteToEnrol{Device: radio(0).Name}).Invitation}); fleet.radio(0).ID == withdrawn {
		t.Error("a new license has the withdrawn one's ID")
	}
	tr.settle()
}

func TestAnIssuerServesOnlyItsFleetAndOnlyOnProof(t *testing.T) {
	t.Parallel()
	tr := newTrial(t, 0)
	bandManager, unplanned := tr.bandManager(), tr.bandManager()
	home := tr.issuer(bandManager, unplanned)
	tr.run(trialBeat / 2)
	ctx, network, client := t.Context(), tr.regulator.home.Record.Network, home.client()
	issuer := client.Issuer()
	regulatorKey, err := credential.ParsePublicKey(network.LicenseKey)
	must(t, err)

	// Two devices that speak the API by hand.
	var licenses [2]credential.A
	var joinings [2]protocol.Joining
	for i := range licenses {
		code := invitationOf(t, tr.regulator.licenseInvitation(i)).Code
		enrolled, err := tr.regulator.client().Regulator().Enrol(ctx, []protocol.Enrolment{{Code: code}, {Code: code, Holder: protocol.NewToken()}})
		must(t, err)
		wantCause(t, "an enrolment with no holder", enrolled[0].Err(), protocol.Malformed)
		licenses[i] = enrolled[1].Credential
		j := protocol.Joining{Code: invitationOf(t, home.fleetInvitation(i, "standard")).Code, Member: protocol.NewToken(), Device: licenses[i].Device, License: licenses[i].License}
		j.Proof, err = licenses[i].ProveIdentity(regulatorKey, j.Context(network))
		must(t, err)
		joinings[i] = j
	}
	join := func(j protocol.Joining, alter func(*protocol.Joining)) error {
		alter(&j)
		answers, err := issuer.Join(ctx, []protocol.Joining{j})
		must(t, err)
		return answers[0].Err()
	}
	wantCause(t, "joining with another's proof", join(joinings[0], func(j *protocol.Joining) { j.Proof = joinings[1].Proof }), protocol.BadProof)
	wantCause(t, "joining with a better license", join(joinings[0], func(j *protocol.Joining) { j.License.Tier = credential.PAL }), protocol.BadProof)
	wantCause(t, "joining with an overheard proof", join(joinings[0], func(j *protocol.Joining) { j.Member = protocol.NewToken() }), protocol.BadProof)
	wantCause(t, "joining with an expired license", join(joinings[0], func(j *protocol.Joining) { j.License.Expiry = tr.clock.Now() }), protocol.LicenseExpired)
	wantCause(t, "joining with no token", join(joinings[0], func(j *protocol.Joining) { j.Member = protocol.Token{} }), protocol.Malformed)
	must(t, join(joinings[0], func(*protocol.Joining) {}))
	wantCause(t, "joining with another's token", join(joinings[1], func(j *protocol.Joining) { j.Member = joinings[0].Member }), protocol.Malformed)
	must(t, join(joinings[1], func(*protocol.Joining) {}))

	member, outsider := joinings[0].Member, protocol.NewToken()
	synced, err := issuer.Sync(ctx, []protocol.Sync{{Member: outsider, Open: true}, {Open: true}, {Member: member, Open: true}})
	must(t, err)
	wantCause(t, "an outsider asks for a session", synced[0].Err(), protocol.NotInFleet)
	wantCause(t, "no token asks for a session", synced[1].Err(), protocol.NotInFleet)
	proposal := synced[2].Proposals[0]
	accept := func(member protocol.Token, prover int, proven, sent hashchain.Link) error {
		proof, err := licenses[prover].ProveIdentity(regulatorKey, proposal.Context(network, proven))
		must(t, err)
		outcomes, err := issuer.Accept(ctx, []protocol.Acceptance{{Member: member, Session: proposal.Session, Root: sent, Proof: proof}})
		must(t, err)
		return outcomes[0].Err()
	}
	root, otherRoot := hashchain.Link{1}, hashchain.Link{2}
	wantCause(t, "an outsider accepts", accept(outsider, 0, root, root), protocol.NotInFleet)
	wantCause(t, "another member accepts", accept(joinings[1].Member, 0, root, root), protocol.UnknownProposal)
	wantCause(t, "accepting with another's license", accept(member, 1, root, root), protocol.BadProof)
	wantCause(t, "accepting with an unproven root", accept(member, 0, root, otherRoot), protocol.BadProof)
	if tr.run(trialBeat / 2); home.session(proposal.Session).State != door.Proposed {
		t.Fatal("a refused acceptance locked a deposit")
	}
	must(t, accept(member, 0, root, root))
	wantCause(t, "accepting again with another root", accept(member, 0, otherRoot, otherRoot), protocol.WrongRoot)
	if synced, err = issuer.Sync(ctx, []protocol.Sync{{Member: member}}); err != nil || len(synced[0].Tickets) > 0 {
		t.Errorf("credential B came before the deposit: %v", err)
	}

	// A device's word that the offer has changed is not enough for a second deposit.
	tr.run(trialBeat / 2)
	synced, err = issuer.Sync(ctx, []protocol.Sync{{Member: member, Open: true, OffOffer: []hashchain.SessionID{proposal.Session}}})
	if err != nil || len(synced[0].Proposals) > 0 || len(synced[0].Tickets) != 1 {
		t.Errorf("got %+v, %v", synced, err)
	}

	unknown, err := issuer.Accept(ctx, []protocol.Acceptance{{Member: member, Session: hashchain.SessionID{1}}})
	must(t, err)
	wantCause(t, "accepting what was never proposed", unknown[0].Err(), protocol.UnknownProposal)
	home.do(door.Revoke{Sessions: one(proposal.Session.String())})
	wantCause(t, "accepting a revoked session", accept(member, 0, root, root), protocol.UnknownProposal)

	_, err = client.Relay(outsider, bandManager.address()).Offer(ctx)
	wantCause(t, "an outsider uses the relay", err, protocol.NotInFleet)
	_, err = client.Relay(member, unplanned.address()).Offer(ctx)
	wantCause(t, "relaying to a band manager of no plan", err, protocol.NotInPlans)
	home.configure(func(s *config.Settings) {
		s.Plans = append(s.Plans, trialPlan("far"))
		s.Plans[1].BandManager = protocol.Address{1}
	})
	_, err = client.Relay(member, protocol.Address{1}).Offer(ctx)
	wantCause(t, "relaying to a band manager that was never joined", err, protocol.NotInPlans)
	_, err = client.Relay(member, bandManager.address()).Offer(ctx)
	must(t, err)
}

func TestWhatTheChainShowsOfASessionGivesNoHoldOnItsGrant(t *testing.T) {
	t.Parallel()
	tr := newTrial(t, 0)
	bandManager := tr.bandManager()
	issuer, fleet := tr.issuer(bandManager), tr.home(door.DeviceRole)
	var overheard protocol.AccessRequest
	fleet.wire.requested = func(r protocol.AccessRequest, _ *protocol.AccessAnswer) { overheard = r }
	fleet.launch(0, issuer, "standard")
	tr.until("it is on air", 2*trialBeat, func() bool { return fleet.onAir(0) })
	id := overheard.Funding.Session
	bandManager.do(door.Claim{Sessions: all})
	tr.run(trialBeat / 2)
	public, before := issuer.session(id), bandManager.session(id)

	ctx, stranger := t.Context(), bandManager.client().BandManager()
	for _, token := range []protocol.Token{{}, protocol.NewToken(), protocol.Token(id), protocol.Token(public.LastLink)} {
		answers, err := stranger.Heartbeat(ctx, []protocol.Heartbeat{{Session: id, Token: token, Beat: hashchain.Beat{Index: public.ClaimedBeats, Link: public.LastLink}}})
		must(t, err)
		if wantCause(t, "a heartbeat", answers[0].Err(), protocol.UnknownGrant); !answers[0].TransmitExpireTime.IsZero() || answers[0].Index != 0 {
			t.Errorf("a stranger was told %+v", answers[0])
		}
		outcomes, err := stranger.Relinquish(ctx, []protocol.Relinquishment{{Session: id, Token: token}})
		must(t, err)
		wantCause(t, "a relinquishment", outcomes[0].Err(), protocol.UnknownGrant)
	}
	nonces, err := stranger.Nonces(ctx, 1)
	must(t, err)
	renewed := overheard
	renewed.Nonce = nonces[0]
	answers, err := stranger.Request(ctx, []protocol.AccessRequest{overheard, renewed})
	must(t, err)
	wantCause(t, "its request again", answers[0].Err(), protocol.Replayed)
	wantCause(t, "its request with a new nonce", answers[1].Err(), protocol.BadProof)

	if after := bandManager.session(id); public.ClaimedBeats == 0 || after != before {
		t.Errorf("with link %d claimed, the grant went from %+v to %+v", public.ClaimedBeats, before, after)
	}
	tr.run(2*trialBeat, func() {
		if !fleet.onAir(0) {
			t.Fatal("the device was put off air")
		}
	})
	if grants := bandManager.snapshot().BandManager.GrantsMade; grants != 1 {
		t.Errorf("the device had to ask again: %d grants", grants)
	}
}

func TestAnOperatorsOwnCertificateIsServedAndPinned(t *testing.T) {
	t.Parallel()
	tr := newTrial(t, 0)
	fleet, earlier := tr.home(door.DeviceRole), tr.regulator.licenseInvitation(0)
	certificate, key, err := api.NewCertificate()
	must(t, err)
	must(t, os.WriteFile(filepath.Join(tr.regulator.home.Dir, "own.crt"), certificate, 0o600))
	must(t, os.WriteFile(filepath.Join(tr.regulator.home.Dir, "own.key"), key, 0o600))
	tr.regulator.configure(func(s *config.Settings) { s.API.Certificate, s.API.Key = "own.crt", "own.key" })
	tr.regulator.halt()
	tr.regulator.boot()
	fleet.refuses("an invitation from before", earlier, api.ErrWrongPin)
	if fleet.do(tr.regulator.licenseInvitation(1)); !fleet.device(radio(1).Name).Licensed {
		t.Error("the device is not licensed")
	}
}
