package node

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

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
		wantCause(t, "a heartbeat", answers[0].Err(), protocol.UnknownGrant)
		if !answers[0].TransmitExpireTime.IsZero() || answers[0].Index != 0 {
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
	fleet.do(tr.regulator.licenseInvitation(1))
	if !fleet.device(radio(1).Name).Licensed {
		t.Error("the device is not licensed")
	}
}
