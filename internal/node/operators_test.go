package node

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"errors"
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"spexpay/internal/door"
)

func TestAnOperatorNeedsASoundNameRoleAndKeyOfTheirOwn(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	newSigner := func() ssh.Signer {
		_, secret, _ := ed25519.GenerateKey(nil)
		signer, err := ssh.NewSignerFromKey(secret)
		must(t, err)
		return signer
	}
	taken, fresh := newSigner().PublicKey(), newSigner().PublicKey()
	h.do(door.AddOperator{Operator: door.Operator{Name: "night", Role: door.Issuer}, Key: ssh.MarshalAuthorizedKey(taken)})
	weak, err := ssh.NewPublicKey(&rsa.PublicKey{N: new(big.Int).SetBit(big.NewInt(1), 1023, 1), E: 65537})
	must(t, err)
	certificate := &ssh.Certificate{Key: fresh, CertType: ssh.UserCert, ValidPrincipals: []string{"day"}}
	must(t, certificate.SignCert(rand.Reader, newSigner()))
	for _, c := range []struct {
		name string
		role door.Role
		key  ssh.PublicKey
		want string
	}{
		{"day\x1b[2J", door.Admin, fresh, "cannot name"},
		{door.Owner().Name, door.Admin, fresh, "cannot name"},
		{"day", "", fresh, "runs no"},
		{"night", door.Admin, fresh, "already has"},
		{"day", door.Admin, taken, "already has"},
		{"day", door.Admin, weak, "too weak"},
		{"day", door.Admin, certificate, "certificates"},
	} {
		_, err := h.try(door.AddOperator{Operator: door.Operator{Name: c.name, Role: c.role}, Key: ssh.MarshalAuthorizedKey(c.key)})
		if err == nil || !strings.Contains(err.Error(), c.want) || len(h.do(door.ListOperators{}).Operators) != 1 {
			t.Errorf("%q as %q with a %s key: %v", c.name, c.role, c.key.Type(), err)
		}
	}
}

func TestAnOperatorSeesOnlyTheirOwnPartysBooksAndAlerts(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.do(door.Next{Device: h.byHand(0).Device})
	h.pass(27 * time.Hour)
	for _, role := range door.Parties() {
		d := h.Door(door.Operator{Name: "night", Role: role})
		s, err := d.Snapshot(t.Context())
		must(t, err)
		for party, shown := range map[door.Role]bool{
			door.Regulator: s.Regulator != nil, door.Issuer: s.Issuer != nil, door.BandManager: s.BandManager != nil, door.DeviceRole: s.Device != nil,
		} {
			_, err := d.Sessions(t.Context(), door.Query{As: party})
			if shown != (party == role) || errors.Is(err, door.ErrForbidden) == (party == role) {
				t.Errorf("the %s's operator, of the %s: shown %v, %v", role, party, shown, err)
			}
		}
		listed := slices.ContainsFunc(s.Alerts, func(a door.Alert) bool { return a.Kind == door.RefundDue })
		_, err = d.Do(t.Context(), door.Acknowledge{Alert: string(door.RefundDue) + ":issuer"}, nil)
		if own := role == door.Issuer; listed != own || (err == nil) != own {
			t.Errorf("the %s's operator, of the issuer's alert: listed %v, %v", role, listed, err)
		}
	}
}

type unruled struct{}

func (unruled) Verb() door.Verb { return "unruled" }

func TestACommandNeedsARuleAndItsClock(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{RealClock: true, Passphrase: []byte("a long passphrase")})
	for _, command := range []door.Command{unruled{}, &door.Check{}, door.AdvanceClock{By: time.Hour}, door.RunDrill{}} {
		if _, err := h.try(command); !errors.Is(err, door.ErrForbidden) {
			t.Errorf("%T: %v", command, err)
		}
	}
}

func TestAPartysViewHoldsOnlyItsOwnRecords(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.byHand(0)
	if row := h.sessions(door.Query{As: door.BandManager})[0]; row.Device != "" || row.DeviceKey != "" || row.Plan != "" {
		t.Errorf("as the band manager, an admin sees %+v", row)
	}
}
