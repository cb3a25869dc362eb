package node

import (
	"context"
	"strings"
	"testing"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// forgingRegulator and forgingIssuer alter what the real party answers.
type forgingRegulator struct {
	protocol.Regulator
	admission func(*protocol.Admission)
}

func (f forgingRegulator) Enrol(ctx context.Context, batch []protocol.Enrolment) ([]protocol.Enrolled, error) {
	answers, err := f.Regulator.Enrol(ctx, batch)
	for i := range answers {
		answers[i].Credential.License.Tier = credential.PAL
	}
	return answers, err
}

func (f forgingRegulator) Admission(ctx context.Context, call protocol.IssuerCall) (protocol.Admission, error) {
	admission, err := f.Regulator.Admission(ctx, call)
	f.admission(&admission)
	return admission, err
}

type forgingIssuer struct {
	protocol.Issuer
	alter func(*protocol.Synced)
}

func (f forgingIssuer) Sync(ctx context.Context, batch []protocol.Sync) ([]protocol.Synced, error) {
	answers, err := f.Issuer.Sync(ctx, batch)
	for i := range answers {
		f.alter(&answers[i])
	}
	return answers, err
}

func TestAForgersLicenseOrAdmissionIsNotKept(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.do(door.AddDevice{Profile: radio(0)})
	anothers, err := h.parties.Regulator.Admit(protocol.Address{1})
	must(t, err)
	for name, alter := range map[string]func(*protocol.Admission){
		"a longer admission":         func(a *protocol.Admission) { a.Expiry = a.Expiry.Add(time.Hour) },
		"another issuer's admission": func(a *protocol.Admission) { *a = anothers },
	} {
		h.rig.Regulator = func(party protocol.Regulator) protocol.Regulator { return forgingRegulator{party, alter} }
		if err := h.parties.Issuer.Refresh(t.Context()); err == nil || !strings.Contains(err.Error(), "not signed") {
			t.Errorf("%s: %v", name, err)
		}
	}
	if _, err := h.try(door.License{Devices: all}); err == nil || len(h.parties.Devices.Profiles()) > 0 {
		t.Errorf("an altered license: %v", err)
	}
}

func TestAForgersProposalOrTicketIsNotTaken(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.do(door.AddDevice{Profile: radio(0)})
	h.do(door.License{Devices: all})
	proposal := func(alter func(*protocol.Proposal)) func(*protocol.Synced) {
		return func(s *protocol.Synced) {
			for i := range s.Proposals {
				alter(&s.Proposals[i])
			}
		}
	}
	ticket := func(alter func(*protocol.Ticket)) func(*protocol.Synced) {
		return func(s *protocol.Synced) {
			for i := range s.Tickets {
				alter(&s.Tickets[i])
			}
		}
	}
	for _, c := range []struct {
		name, want string
		alter      func(*protocol.Synced)
	}{
		{"other terms than the ID's", "do not give the session's ID", proposal(func(p *protocol.Proposal) { p.Terms.UnitPrice++ })},
		{"another issuer's terms", "do not give the session's ID", proposal(func(p *protocol.Proposal) {
			p.Terms.Issuer[0]++
			p.Session = h.home.Record.Network.SessionID(p.Terms)
		})},
		{"another root", "not for this device", ticket(func(t *protocol.Ticket) { t.Credential.Funding.Root[0]++ })},
		{"another device", "not for this device", ticket(func(t *protocol.Ticket) { t.Credential.Device[0]++ })},
		{"a later end", "not for this device", ticket(func(t *protocol.Ticket) { t.End = t.End.Add(time.Hour) })},
		{"beats of no length", "not for this device", ticket(func(t *protocol.Ticket) { t.Credential.Funding.BeatSeconds = 0 })},
		{"an unsigned width", "ticket is refused", ticket(func(t *protocol.Ticket) { t.Credential.Funding.BandwidthMHz = 20 })},
	} {
		h.rig.Issuer = func(party protocol.Issuer) protocol.Issuer { return forgingIssuer{party, c.alter} }
		h.do(door.Start{Devices: all})
		if r, _ := h.parties.Devices.Radio(radio(0).Key()); len(r.Sessions) > 0 || !strings.Contains(r.Waiting, c.want) {
			t.Fatalf("%s: it holds %d sessions, and says %q", c.name, len(r.Sessions), r.Waiting)
		}
	}
}
