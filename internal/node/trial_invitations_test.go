package node

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"io"
	"strings"
	"testing"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/internal/invite"
	"spexpay/roles/protocol"
)

// newHub starts a trial whose first home is regulator and issuer, and knows some devices.
func newHub(t *testing.T, devices int) (*trial, *trialHome) {
	tr := newTrial(t, 1, door.Issuer)
	for i := range devices {
		tr.regulator.do(door.AddDevice{Profile: radio(i)})
	}
	return tr, tr.regulator
}

// joinWhileRunning lets the inviter take its turns meanwhile, since a band manager's `join` waits for its gas.
func (h *trialHome) joinWhileRunning(inviter *trialHome, invitation string) {
	joined := make(chan error)
	go func() {
		_, err := h.try(door.Join{Invitation: invitation})
		joined <- err
	}()
	for {
		select {
		case err := <-joined:
			must(h.t, err)
			return
		case <-time.After(10 * time.Millisecond):
			inviter.Step(inviter.ctx)
		}
	}
}

func (h *trialHome) lacks(want ...string) {
	h.t.Helper()
	if h.role != door.DeviceRole {
		h.books.Read(h.ctx)
	}
	missing := h.Missing(nil, nil)
	if len(missing) != len(want) {
		h.t.Fatalf("the %s lacks %q, want %q", h.role, missing, want)
	}
	for i := range want {
		if !strings.Contains(missing[i], want[i]) {
			h.t.Errorf("the %s lacks %q, want %q", h.role, missing[i], want[i])
		}
	}
}

func TestOnePasteForEachMachinePutsAFleetOnAir(t *testing.T) {
	t.Parallel()
	tr, hub := newHub(t, 0)
	hub.lacks("invite band-manager", "device add")
	seller := tr.home(door.BandManager)
	seller.lacks("has no gas")
	seller.joinWhileRunning(hub, hub.do(door.InviteBandManager{}).Invitation)
	seller.lacks()
	for i := range 2 {
		hub.do(door.AddDevice{Profile: radio(i)})
	}
	tr.run(time.Second)
	hub.lacks()

	sheet, err := csv.NewReader(bytes.NewReader(hub.do(door.InviteRadio{Devices: all}).File)).ReadAll()
	must(t, err)
	if len(sheet) != 3 {
		t.Fatalf("the sheet is %q", sheet)
	}
	for i, row := range sheet[1:] {
		h := tr.home(door.DeviceRole)
		h.lacks("invite radio")
		h.do(door.Join{Invitation: strings.Join(row, ",")})
		h.lacks("device start")
		h.do(door.Start{Devices: all})
		h.lacks()
		tr.until(row[0]+" is on air", time.Minute, func() bool { return h.onAir(i) })
	}
	if again := hub.do(door.InviteRadio{Devices: all}); len(again.Invitations) > 0 {
		t.Errorf("licensed devices were invited again: %s", again.Summary)
	}
}

func TestInvitationsExpireAndAreListedAndCancelled(t *testing.T) {
	t.Parallel()
	tr, hub := newHub(t, 7)
	guest, other := tr.home(door.DeviceRole), tr.home(door.DeviceRole)
	made := make([]door.Invitation, 7)
	for i := range made {
		life := time.Duration(0)
		if i < 2 {
			life = time.Minute
		}
		made[i] = hub.do(door.InviteRadio{Devices: one(radio(i).Name), Life: life}).Invitations[0]
	}
	guest.do(door.Join{Invitation: made[0].Invitation})
	hub.do(door.CancelInvitation{Pick: one(made[2].ID[:6])})
	hub.do(door.CancelInvitation{Pick: one("see " + made[3].Invitation)})
	hub.do(door.RemoveDevice{Device: radio(4).Name})
	hub.do(door.EditDevice{Device: radio(5).Name, Fields: inventory.Fields{Serial: "corrected"}})
	newer := hub.do(door.InviteRadio{Devices: one(radio(6).Name)}).Invitations[0]
	tr.run(time.Minute)
	hub.halt()
	hub.boot()

	want := map[string]door.InvitationState{
		made[0].ID: door.InvitationUsed, made[1].ID: door.InvitationExpired, newer.ID: door.InvitationOpen,
	}
	for _, cancelled := range made[2:] {
		want[cancelled.ID] = door.InvitationCancelled
	}
	listed := hub.do(door.ListInvitations{}).Invitations
	for _, row := range listed {
		if row.State != want[row.ID] || row.Invitation != "" || len(listed) != len(want) {
			t.Errorf("%d are listed, with %+v", len(listed), row)
		}
	}
	for _, dead := range made {
		join, because := door.Join{Invitation: dead.Invitation}, string(want[dead.ID])
		other.declines(join, because)
		if _, err := invite.HomeFor(t.Context(), join); err == nil || !strings.Contains(err.Error(), because) {
			t.Errorf("a machine with no home, and an invitation that is %s: %v", because, err)
		}
	}
	guest.do(door.Join{Invitation: made[0].Invitation}) // its first answer may have been lost
	hub.declines(door.CancelInvitation{Pick: one(made[0].ID)}, "has been used")
	if life := newer.Expires.Sub(newer.Made); life != invite.DefaultLife {
		t.Errorf("an invitation lasts %s", life)
	}
	hub.do(door.CancelInvitation{Pick: all})
	other.declines(door.Join{Invitation: newer.Invitation}, "cancelled")

	logged, err := json.Marshal(hub.snapshot().Events)
	must(t, err)
	if !bytes.Contains(logged, []byte(newer.ID)) || bytes.Contains(logged, []byte("spexpay2_")) {
		t.Errorf("the log must name invitations by their IDs alone: %s", logged)
	}
}

func (w wiredRegulator) Identify(ctx context.Context, call protocol.IdentityCall) (protocol.Identified, error) {
	return overWire(ctx, w.trialWire, "identify", call, w.to.(protocol.Registrar).Identify)
}

// joinsAsReleased does not say which device joins.
type joinsAsReleased struct{ protocol.Issuer }

func (j joinsAsReleased) Join(ctx context.Context, joinings []protocol.Joining) ([]protocol.Joined, error) {
	for i := range joinings {
		joinings[i].Key = ""
	}
	return j.Issuer.Join(ctx, joinings)
}

func TestAFleetInvitationFitsOneDevice(t *testing.T) {
	t.Parallel()
	tr := newTrial(t, 3)
	issuer, radios := tr.issuer(tr.bandManager()), tr.home(door.DeviceRole)
	radios.do(tr.regulator.licenseInvitation(0))
	radios.do(tr.regulator.licenseInvitation(1))
	right := issuer.fleetInvitation(1, "standard")
	wrong := door.Join{Invitation: right.Invitation, Device: radio(0).Name}
	const refusal = "for another device, radio-01"
	radios.declines(wrong, refusal)

	// With the regulator out of reach, the device's own word catches a mix-up.
	issuer.wire.carry = func(context.Context, trialCall, func(context.Context) error) error { return io.EOF }
	radios.declines(wrong, refusal)
	issuer.wire.carry = nil

	// The two radios' licenses are alike, so only the regulator can tell a released device from its neighbour.
	radios.halt()
	radios.options.Rig.Issuer = func(to protocol.Issuer) protocol.Issuer { return joinsAsReleased{to} }
	radios.boot()
	radios.declines(wrong, refusal)

	radios.do(right)
	radios.do(door.Start{Devices: one(radio(1).Name)})
	tr.until("radio 1 is on air", time.Minute, func() bool { return radios.onAir(1) })
	evidence := issuer.do(door.Evidence{Session: radios.device(radio(1).Name).Session.String()}).File
	if !bytes.Contains(evidence, []byte(radio(1).Serial)) || radios.radio(0).Joined {
		t.Errorf("radio 0 has joined, or the evidence names another: %s", evidence)
	}
}
