package node

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

var all = door.Pick{All: true}

func one(text string) door.Pick { return door.Pick{One: text} }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// testHome is an open home, driven through its owner's door.
type testHome struct {
	*Node
	t       testing.TB
	options Options
}

func newHome(t testing.TB, options InitOptions) *testHome {
	t.Helper()
	options.Home = filepath.Join(t.TempDir(), "home")
	must(t, Init(t.Context(), options))
	h := &testHome{t: t, options: Options{Home: options.Home, Rig: options.Rig, Passphrase: func() ([]byte, error) { return options.Passphrase, nil }}}
	h.reopen()
	t.Cleanup(func() { h.Close() })
	return h
}

// reopen restarts the home.
func (h *testHome) reopen() {
	h.t.Helper()
	if h.Node != nil {
		must(h.t, h.Close())
	}
	n, err := Open(h.t.Context(), h.options)
	must(h.t, err)
	h.Node = n
}

func (h *testHome) try(command door.Command) (door.Result, error) {
	return h.Door(door.Owner()).Do(h.t.Context(), command, nil)
}

func (h *testHome) do(command door.Command) door.Result {
	h.t.Helper()
	result, err := h.try(command)
	if err != nil {
		h.t.Fatalf("%s: %v", command.Verb(), err)
	}
	return result
}

func (h *testHome) pass(d time.Duration) { h.t.Helper(); h.do(door.AdvanceClock{By: d}) }

func (h *testHome) snapshot() door.Snapshot {
	h.t.Helper()
	h.changes.Commanded()
	h.reviewAlerts()
	snapshot, err := h.Door(door.Owner()).Snapshot(h.t.Context())
	must(h.t, err)
	return snapshot
}

func (h *testHome) sessions(query door.Query) []door.Session {
	h.t.Helper()
	h.changes.Commanded()
	page, err := h.Door(door.Owner()).Sessions(h.t.Context(), query)
	must(h.t, err)
	return page.Rows
}

func (h *testHome) session(id fmt.Stringer) door.Session {
	h.t.Helper()
	return h.sessions(door.Query{Session: id.String()})[0]
}

func (h *testHome) device(name string) door.Device {
	h.t.Helper()
	page, err := h.Door(door.Owner()).Devices(h.t.Context(), door.Query{Device: name})
	must(h.t, err)
	return page.Rows[0]
}

func radio(i int) protocol.Profile {
	return protocol.Profile{
		Name: fmt.Sprintf("radio-%02d", i), Serial: fmt.Sprintf("SERIAL-%04d", i), FCCID: "TESTFCCID", Tier: credential.GAA,
		Category: credential.CategoryA, Zone: "FM17", Position: &protocol.Position{Latitude: 37.123456, Longitude: -77.654321},
	}
}

// startFleet adds, licenses and starts devices of one crowd.
func (h *testHome) startFleet(devices int) {
	h.t.Helper()
	for i := range devices {
		h.do(door.AddDevice{Profile: radio(i)})
	}
	h.do(door.License{Devices: all})
	h.do(door.Start{Devices: all})
}

// byHand takes a new device as far as a grant.
func (h *testHome) byHand(i int) door.Session {
	h.t.Helper()
	name := one(radio(i).Name)
	h.do(door.AddDevice{Profile: radio(i)})
	h.do(door.License{Devices: name})
	id := h.do(door.Open{Devices: name}).Sessions[0].ID
	return h.do(door.Request{Sessions: one(id.String())}).Sessions[0]
}

// balanced fails unless the tokens on the chain are what the sessions say.
func (h *testHome) balanced() {
	h.t.Helper()
	h.books.Read(h.t.Context())
	s := h.snapshot()
	tokens := map[door.Role]chain.Amount{}
	for _, account := range s.Ledger.Accounts {
		tokens[account.Role] = account.Tokens
	}
	if !s.Ledger.Balanced || s.Ledger.Escrow != s.Issuer.Locked || tokens[door.BandManager] != s.Issuer.Spent ||
		tokens[door.BandManager] != s.BandManager.Claimed || tokens[door.Issuer]+s.Issuer.Locked+s.Issuer.Spent != s.Regulator.Supply {
		h.t.Fatalf("the books do not balance: tokens %v, escrow %s, booked %s, issuer %+v, claimed %s",
			tokens, s.Ledger.Escrow, s.Ledger.Booked, s.Issuer, s.BandManager.Claimed)
	}
}
