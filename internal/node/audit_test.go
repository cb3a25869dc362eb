package node

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/audit"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
	"spexpay/internal/words"
	"spexpay/roles/issuer"
	"spexpay/wallet"
)

func (h *testHome) auditAs(role door.Role, command door.Audit) (door.Result, error) {
	return h.Door(door.Operator{Name: "auditor", Role: role, ReadOnly: true}).Do(h.t.Context(), command, nil)
}

// cleanAudit fails on any difference.
func (h *testHome) cleanAudit(role door.Role, command door.Audit) *door.AuditReport {
	h.t.Helper()
	result, err := h.auditAs(role, command)
	must(h.t, err)
	if len(result.Audit.Differences) > 0 {
		h.t.Fatalf("the %s's audit: %q", role, result.Audit.Differences)
	}
	return result.Audit
}

// auditMatchesTokens compares both audits with the token contract's own balances.
func (h *testHome) auditMatchesTokens() *door.AuditReport {
	h.t.Helper()
	client, ctx := h.chain.Client, h.t.Context()
	supply, errSupply := client.Supply(ctx)
	funds, errFunds := client.Balance(ctx, h.chain.Account(door.Issuer).Sender.Address())
	earned, errEarned := client.Balance(ctx, h.chain.Account(door.BandManager).Sender.Address())
	locked, errLocked := client.Balance(ctx, client.Network().Escrow)
	must(h.t, errors.Join(errSupply, errFunds, errEarned, errLocked))

	report := h.cleanAudit(door.Issuer, door.Audit{})
	total := report.Total
	if total.Paid != earned || total.Locked != locked || supply-total.Deposit+total.Refunded != funds {
		h.t.Fatalf("%+v, with %s earned, %s locked, and %s of %s left", total, earned, locked, funds, supply)
	}
	if statement := h.cleanAudit(door.BandManager, door.Audit{}); statement.Total != total || !slices.Equal(statement.Days, report.Days) {
		h.t.Fatalf("the band manager's days are %+v, and the issuer's %+v", statement.Days, report.Days)
	}
	for _, groups := range [][]door.AuditGroup{report.Devices, report.Days} {
		var paid, refunded, held chain.Amount
		for _, g := range groups {
			paid, refunded, held = paid+g.Paid, refunded+g.Refunded, held+g.Locked
		}
		if paid != earned || held != locked || refunded != total.Refunded {
			h.t.Fatalf("the groups do not add up: %+v", groups)
		}
	}
	return report
}

// hourlyBeats makes days pass quickly, and has sessions leave the lists an hour after they settle.
func (h *testHome) hourlyBeats() {
	h.t.Helper()
	settings := config.Default()
	settings.Offer.BeatSeconds, settings.Retention.Settled = 3600, time.Hour
	path := filepath.Join(h.options.Home, config.FileName)
	must(h.t, errors.Join(os.Remove(path), config.Create(path, settings)))
	h.reopen()
}

func TestAuditOfFiftyDevicesOverThreeDaysEqualsTheBalances(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.hourlyBeats()
	start := h.now()
	h.startFleet(50)
	inService := func(i int) door.Pick {
		return one(h.sessions(door.Query{Device: radio(i).Name, Filter: "on_air"})[0].ID.String())
	}
	h.pass(5*time.Hour + 30*time.Minute)
	revoked := inService(7)
	h.do(door.Revoke{Sessions: revoked})
	h.auditMatchesTokens()
	h.pass(24 * time.Hour)
	suspended := inService(9)
	h.do(door.Suspend{Sessions: suspended})
	h.pass(4 * time.Hour)
	h.do(door.Resume{Sessions: suspended})
	h.do(door.Claim{Sessions: all})
	if total := h.auditMatchesTokens().Total; total.Locked == 0 {
		t.Error("nothing is locked at midday")
	}
	h.pass(start.Add(59*time.Hour + 30*time.Minute).Sub(h.now()))
	h.do(door.Stop{Devices: all})
	h.pass(17 * time.Hour)
	h.reopen()

	report := h.auditMatchesTokens()
	if h.parties.BandManager.Summary().Pruned != report.Total.Paid || h.parties.Issuer.Summary().Archived.Spent != report.Total.Paid {
		t.Error("some sessions were neither pruned nor archived")
	}
	t.Logf("%+v", report.Total)
	if len(report.Sessions) != 150 || len(report.Devices) != 50 || len(report.Days) != 3 || report.Total.Locked != 0 {
		t.Fatalf("%d sessions, %d devices, days %+v", len(report.Sessions), len(report.Devices), report.Days)
	}
	for _, s := range report.Sessions {
		beats, device := uint64(24), s.Device
		switch {
		case s.ID.String() == revoked.One:
			beats, device = 6, radio(7).Name
		case s.ID.String() == suspended.One:
			beats, device = 20, radio(9).Name
		case s.Day == report.Days[2].Name:
			beats = 12
		}
		if s.Beats != beats || s.AirSeconds != 3600*beats || s.Device != device || s.Revoked != (beats == 6) || s.State != door.Closed {
			t.Errorf("want %d beats: %+v", beats, s)
		}
	}

	for i, day := range report.Days {
		from := start.AddDate(0, 0, i)
		if part := h.cleanAudit(door.Issuer, door.Audit{From: from, To: from.AddDate(0, 0, 1)}); part.Total != day.AuditSums || day.Name != from.UTC().Format(time.DateOnly) {
			t.Errorf("from %v: %+v, want %+v", from, part.Total, day)
		}
	}
	if part := h.cleanAudit(door.Issuer, door.Audit{Device: radio(7).Serial}); part.Total != report.Devices[7].AuditSums || part.Total.Beats != 6+24+12 {
		t.Errorf("one device: %+v", part.Total)
	}
	if part := h.cleanAudit(door.BandManager, door.Audit{Session: revoked.One[:12]}); part.Total.Beats != 6 {
		t.Errorf("one pruned session: %+v", part.Total)
	}
	h.do(door.VerifyEvidence{Evidence: h.do(door.Evidence{Session: revoked.One[:12]}).File})
}

func TestAnEarningsStatementSaysNothingOfDevices(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	id := h.byHand(0).ID
	h.do(door.Beat{Sessions: all, Count: 3})
	h.do(door.Claim{Sessions: all})
	h.do(door.Evidence{Session: id.Short()})

	result, err := h.auditAs(door.BandManager, door.Audit{Session: id.Short()})
	must(t, err)
	seen, err := json.Marshal(result)
	must(t, err)
	for _, secret := range []string{radio(0).Name, radio(0).Serial, radio(0).FCCID, "disclosed"} {
		if strings.Contains(string(seen), secret) {
			t.Errorf("%s is in %s", secret, seen)
		}
	}
	if result.Audit.As != door.BandManager || result.Audit.Total.Beats != 3 {
		t.Errorf("%s", seen)
	}
	for _, ask := range []func(string) door.Audit{
		func(name string) door.Audit { return door.Audit{Device: name} },
		func(name string) door.Audit { return door.Audit{Session: name} },
	} {
		_, known := h.auditAs(door.BandManager, ask("radio-00"))
		_, unknown := h.auditAs(door.BandManager, ask("radio-99"))
		if known == nil || strings.ReplaceAll(known.Error(), "radio-00", "radio-99") != fmt.Sprint(unknown) {
			t.Errorf("a known name gets %v, and an unknown one %v", known, unknown)
		}
	}
	operator := h.Door(door.Operator{Name: "bo", Role: door.BandManager})
	if result, err := operator.Do(t.Context(), door.Evidence{Session: id.Short()}, nil); !errors.Is(err, door.ErrForbidden) || result.File != nil {
		t.Errorf("evidence for a band manager: %v", err)
	}
}

func TestAuditFlagsBooksThatAreWrong(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	id := h.byHand(0).ID
	h.parties.Issuer.Each(func(s *issuer.Session) { s.Escrow.Index = 4 })
	result, err := h.auditAs(door.Issuer, door.Audit{})
	must(t, err)
	want := "session " + id.Short() + ": the books say paid up to beat 4; the escrow says paid up to beat 0"
	if !slices.Equal(result.Audit.Differences, []string{want}) || result.Audit.Total.Paid != 0 || !strings.Contains(result.Summary, "1 difference") {
		t.Errorf("%s: %+v", result.Summary, result.Audit)
	}
}

func TestEvidenceHoldsWithNoHomeAndTellsOfOneSessionOnly(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.hourlyBeats()
	h.startFleet(2)
	h.pass(24*time.Hour + time.Minute)
	var sessions []issuer.Session
	collect := func(s *issuer.Session) { sessions = append(sessions, *s) }
	h.parties.Issuer.Each(collect)
	must(t, h.parties.Issuer.EachArchived(collect))
	i := slices.IndexFunc(sessions, func(s issuer.Session) bool { return s.Escrow.Closed })
	file := h.do(door.Evidence{Session: sessions[i].Session.String()}).File

	node := httptest.NewServer(h.chain.Embedded.Handler())
	defer node.Close()
	network, err := os.ReadFile(h.home.NetworkFile())
	must(t, err)
	findings, err := audit.VerifyAlone(t.Context(), file, network, []string{node.URL})
	if err != nil || len(findings) == 0 || !strings.Contains(fmt.Sprint(findings), "0.24 SPX paid") {
		t.Fatalf("%v, %v", findings, err)
	}
	if _, err := newHome(t, InitOptions{}).try(door.VerifyEvidence{Evidence: file}); !errors.Is(err, audit.ErrRefused) {
		t.Errorf("on another network: %v", err)
	}

	secrets := []string{sessions[i].Salt.String(), "37.123456", "77.654321"}
	for j, s := range sessions {
		if j != i {
			secrets = append(secrets, s.Session.String(), s.Root.String(), s.Salt.String(), s.Terms.Binding.String(), s.Proof.String(), fmt.Sprintf("%#x", s.Nonce[:]))
		}
		if s.Device != sessions[i].Device {
			secrets = append(secrets, fmt.Sprintf("%#x", s.DeviceID[:]), strings.TrimPrefix(string(s.Device), "TESTFCCID/"))
		}
	}
	for _, secret := range secrets {
		if strings.Contains(string(file), secret) || len(sessions) != 4 {
			t.Errorf("among %d sessions, the evidence holds %s", len(sessions), secret)
		}
	}
}

func TestADisclosureIsOnDiskBeforeItsFileIsReturned(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	id := h.byHand(0).ID
	ana := door.Operator{Name: "ana", Role: door.Issuer}
	_, err := h.Door(ana).Do(t.Context(), door.Evidence{Session: id.Short()}, nil)
	must(t, err)

	// Tables show only what is committed.
	logged := false
	must(t, wallet.Table[door.Event]("events").Each(h.home.Store, func(_ []byte, e *door.Event) error {
		logged = logged || e.Operator == "ana" && e.Role == door.Issuer && strings.Contains(e.Text, "disclosed the device of session "+id.String())
		return nil
	}))
	result, err := h.auditAs(door.Issuer, door.Audit{Session: id.Short()})
	if err != nil || !logged || !strings.HasSuffix(result.Summary, "; disclosed by ana at "+words.Moment(h.now())) {
		t.Errorf("logged %v; %s; %v", logged, result.Summary, err)
	}

	must(t, h.home.Wallet.Close()) // so that nothing can be written
	if result, err := h.Door(ana).Do(t.Context(), door.Evidence{Session: id.Short()}, nil); result.File != nil || err == nil {
		t.Errorf("with no log: %d bytes, %v", len(result.File), err)
	}
}
