package issuer_test

import (
	"testing"
	"time"

	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

// caller is a licensed device whose messages a test writes by hand.
type caller struct {
	rig
	profile protocol.Profile
	license credential.A
	joining protocol.Joining
}

func (r rig) newCaller() caller {
	c := caller{rig: r, profile: r.Profile()}
	profiles := []protocol.Profile{c.profile}
	enrolment := protocol.Enrolment{Code: must(r.Regulator.Invite(profiles))[0], Holder: protocol.NewToken()}
	c.license = must(r.Regulator.Enrol(r.t.Context(), []protocol.Enrolment{enrolment}))[0].Credential
	c.joining = protocol.Joining{
		Code: must(r.Issuer.Invite(profiles))[0], Member: protocol.NewToken(),
		Device: c.license.Device, License: c.license.License,
	}
	c.joining.Proof = c.prove(c.joining.Context(r.Chain.Network))
	return c
}

func (c caller) regulatorsKey() *credential.PublicKey {
	return must(credential.ParsePublicKey(c.Chain.Network.LicenseKey))
}

func (c caller) prove(statement []byte) []byte {
	return must(c.license.ProveIdentity(c.regulatorsKey(), statement))
}

func (c caller) join(changes ...func(*protocol.Joining)) protocol.Joined {
	joining := c.joining
	for _, change := range changes {
		change(&joining)
	}
	return must(c.Issuer.Join(c.t.Context(), []protocol.Joining{joining}))[0]
}

func (c caller) sync(wish protocol.Sync) protocol.Synced {
	wish.Member = c.joining.Member
	return must(c.Issuer.Sync(c.t.Context(), []protocol.Sync{wish}))[0]
}

func (c caller) acceptance(proposal protocol.Proposal, root hashchain.Link) protocol.Acceptance {
	return protocol.Acceptance{
		Member: c.joining.Member, Session: proposal.Session, Root: root,
		Proof: c.prove(proposal.Context(c.Chain.Network, root)),
	}
}

func (r rig) accept(acceptance protocol.Acceptance) error {
	return must(r.Issuer.Accept(r.t.Context(), []protocol.Acceptance{acceptance}))[0].Err()
}

func TestAPlaceInTheFleetNeedsItsCodeAndAProofOfTheLicense(t *testing.T) {
	r := newRig(t)
	first, second := r.newCaller(), r.newCaller()
	r.wants("joining", second.join().Err(), nil)
	for name, c := range map[string]struct {
		change func(*protocol.Joining)
		want   protocol.Reason
	}{
		"a wrong code":       {func(j *protocol.Joining) { j.Code[0]++ }, protocol.UnknownCode},
		"a used code":        {func(j *protocol.Joining) { j.Code = second.joining.Code }, protocol.UsedCode},
		"another's proof":    {func(j *protocol.Joining) { j.Proof = second.joining.Proof }, protocol.BadProof},
		"a better license":   {func(j *protocol.Joining) { j.License.Tier = credential.PAL }, protocol.BadProof},
		"an overheard proof": {func(j *protocol.Joining) { j.Member = protocol.NewToken() }, protocol.BadProof},
		"an expired license": {func(j *protocol.Joining) { j.License.Expiry = r.Clock.Now() }, protocol.LicenseExpired},
		"no token":           {func(j *protocol.Joining) { j.Member = protocol.Token{} }, protocol.Malformed},
		"another's token":    {func(j *protocol.Joining) { j.Member = second.joining.Member }, protocol.Malformed},
	} {
		r.wants("joining with "+name, first.join(c.change).Err(), c.want)
	}
	r.wants("syncing before it has joined", first.sync(protocol.Sync{Open: true}).Err(), protocol.NotInFleet)
	r.wants("joining", first.join().Err(), nil)
	r.RestartIssuer()
	r.wants("joining again, after a lost answer", first.join().Err(), nil)
}

func TestADepositNeedsItsDevicesProofOfTheRoot(t *testing.T) {
	r := newRig(t)
	device, other := r.newCaller(), r.newCaller()
	device.join()
	other.join()
	proposal := device.sync(protocol.Sync{Open: true}).Proposals[0]
	root, otherRoot := hashchain.Link{1}, hashchain.Link{2}
	for name, c := range map[string]struct {
		change func(*protocol.Acceptance)
		want   protocol.Reason
	}{
		"an outsider": {func(a *protocol.Acceptance) { a.Member = protocol.NewToken() }, protocol.NotInFleet},
		"another member": {
			func(a *protocol.Acceptance) { a.Member = other.joining.Member }, protocol.UnknownProposal,
		},
		"no such proposal": {func(a *protocol.Acceptance) { a.Session[0]++ }, protocol.UnknownProposal},
		"another's license": {
			func(a *protocol.Acceptance) { a.Proof = other.acceptance(proposal, root).Proof }, protocol.BadProof,
		},
		"an unproven root": {func(a *protocol.Acceptance) { a.Root = otherRoot }, protocol.BadProof},
	} {
		acceptance := device.acceptance(proposal, root)
		c.change(&acceptance)
		r.wants(name, r.accept(acceptance), c.want)
	}
	r.Run(time.Minute)
	if len(r.opened(device.profile.Key())) > 0 {
		t.Fatal("a refused acceptance locked a deposit")
	}

	r.wants("accepting", r.accept(device.acceptance(proposal, root)), nil)
	r.wants("accepting again with another root", r.accept(device.acceptance(proposal, otherRoot)), protocol.WrongRoot)
	if len(device.sync(protocol.Sync{}).Tickets) > 0 {
		t.Error("credential B came before the deposit")
	}
	r.Run(time.Minute)
	// A device's word that the offer has changed is not enough for a second deposit.
	answer := device.sync(protocol.Sync{Open: true, OffOffer: []hashchain.SessionID{proposal.Session}})
	if len(answer.Proposals) > 0 || len(answer.Tickets) != 1 {
		t.Errorf("got %+v", answer)
	}
	must(r.Issuer.Revoke(t.Context(), []hashchain.SessionID{proposal.Session}))
	r.wants("accepting a revoked session", r.accept(device.acceptance(proposal, root)), protocol.UnknownProposal)
}

func TestTheRelayServesOnlyTheFleetAndThePlans(t *testing.T) {
	r := newRig(t)
	device := r.newCaller()
	device.join()
	member, unjoined := device.joining.Member, protocol.Address{1}
	_, err := r.Issuer.RelayTo(protocol.NewToken(), r.BandManagerAddress())
	r.wants("an outsider", err, protocol.NotInFleet)
	must(must(r.Issuer.RelayTo(member, r.BandManagerAddress())).Offer(t.Context()))

	r.changePlan(func(p *issuer.Plan) { p.BandManager = unjoined })
	_, err = r.Issuer.RelayTo(member, r.BandManagerAddress())
	r.wants("a band manager of no plan", err, protocol.NotInPlans)
	_, err = r.Issuer.RelayTo(member, unjoined)
	r.wants("a band manager that was never joined", err, protocol.NotInPlans)
}

func TestADeviceCannotMoveItsSessionsStart(t *testing.T) {
	r := newRig(t)
	device := r.newCaller()
	issuersKey := device.join().IssuerKey
	r.runToRollover(-40 * time.Minute)
	for _, proposal := range device.sync(protocol.Sync{Started: true}).Proposals {
		r.wants("accepting", r.accept(device.acceptance(proposal, hashchain.Link{1})), nil)
	}
	r.Run(time.Minute)
	tickets := device.sync(protocol.Sync{Started: true}).Tickets
	if len(tickets) != 2 || !tickets[0].Start.IsZero() || tickets[1].Start.IsZero() {
		t.Fatalf("it has no ticket for now and one for the rollover: %+v", tickets)
	}
	present := func(ticket protocol.Ticket, start time.Time, salt [32]byte) error {
		request := protocol.AccessRequest{
			Nonce: must(r.BandManager.Nonces(t.Context(), 1))[0], Zone: device.profile.Zone, BandwidthMHz: 10,
			Start: start, Terms: ticket.Terms, Salt: salt, IssuerKey: issuersKey, Admission: ticket.Admission,
			License: device.license.License, Funding: ticket.Credential.Funding,
		}
		statement := request.Context(r.Chain.Network, r.BandManagerAddress())
		signer := must(credential.ParsePublicKey(issuersKey))
		request.Proof = must(credential.Present(device.license, device.regulatorsKey(),
			ticket.Credential, signer, statement))
		return must(r.BandManager.Request(t.Context(), []protocol.AccessRequest{request}))[0].Err()
	}
	today, tomorrow, soon := tickets[0], tickets[1], r.Clock.Now().Add(3*time.Minute)
	r.wants("today's, put off", present(today, soon, today.Salt), protocol.TermsMismatch)
	r.wants("tomorrow's, at once", present(tomorrow, time.Time{}, tomorrow.Salt), protocol.TermsMismatch)
	r.wants("tomorrow's, early", present(tomorrow, soon, tomorrow.Salt), protocol.TermsMismatch)
	restated := protocol.SaltWithStart(tomorrow.Salt, soon)
	r.wants("tomorrow's, with its salt rewritten", present(tomorrow, soon, restated), protocol.BadBinding)
	for _, ticket := range tickets {
		r.wants("as issued", present(ticket, ticket.Start, ticket.Salt), nil)
	}
}

func TestARemovedDeviceIsToldSoAndLosesItsSessionAndItsCode(t *testing.T) {
	r := newRig(t)
	device := r.newCaller()
	device.join()
	proposal := device.sync(protocol.Sync{Open: true}).Proposals[0]
	r.wants("accepting", r.accept(device.acceptance(proposal, hashchain.Link{1})), nil)
	r.Run(time.Minute)

	r.wants("removing", r.Issuer.Remove([]protocol.DeviceKey{device.profile.Key()}), nil)
	r.Run(time.Minute)
	r.RestartIssuer()
	if session, _, _ := r.Issuer.Session(proposal.Session); !session.Escrow.Revoked {
		t.Errorf("its session is %+v", session.Escrow)
	}
	answer := device.sync(protocol.Sync{Open: true, Held: []hashchain.SessionID{proposal.Session}})
	r.wants("asking for a session", answer.Err(), protocol.NotInFleet)
	if len(answer.Revoked) != 1 || len(answer.Proposals)+len(answer.Tickets) > 0 {
		t.Errorf("it hears %+v", answer)
	}
	r.wants("joining with its old code", device.join().Err(), protocol.UnknownCode)
}
