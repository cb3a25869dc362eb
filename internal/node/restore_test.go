package node

import (
	"context"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/issuer"
)

// escrowLine is what the chain's events say of one session.
type escrowLine struct {
	terms          chain.Terms
	opens, closes  int
	beats          uint32
	paid, refunded chain.Amount
}

// escrowLines reads the whole chain, and owes nothing to the home's books.
func escrowLines(t testing.TB, client *chain.Client) map[hashchain.SessionID]escrowLine {
	t.Helper()
	head, err := client.Head(t.Context())
	must(t, err)
	lines := map[hashchain.SessionID]escrowLine{}
	for progress := (chain.Progress{}); !progress.CaughtUp; {
		progress, err = client.Follow(t.Context(), progress.Cursor, head)
		must(t, err)
		for _, event := range progress.Events {
			line := lines[event.Session]
			switch event.Kind {
			case chain.Opened:
				line.terms, line.opens = event.Terms, line.opens+1
			case chain.Claimed:
				line.beats, line.paid = event.Beat.Index, line.paid+event.Amount
			case chain.Closed:
				line.closes, line.refunded = line.closes+1, line.refunded+event.Amount
			default:
				continue
			}
			lines[event.Session] = line
		}
	}
	return lines
}

// settledOnce fails unless each deposit was made once, for one device and day, and has
// gone to its two parties to the last unit.
func (h *testHome) settledOnce() map[hashchain.SessionID]escrowLine {
	h.t.Helper()
	type deviceDay struct {
		device string
		expiry int64
	}
	lines, funded := escrowLines(h.t, h.chain.Client), map[deviceDay]bool{}
	devices := map[hashchain.SessionID]string{}
	note := func(s *issuer.Session) { devices[s.Session] = string(s.Device) }
	h.parties.Issuer.Each(note)
	must(h.t, h.parties.Issuer.EachArchived(note))
	var paid chain.Amount
	for id, line := range lines {
		day := deviceDay{devices[id], line.terms.Expiry.Unix()}
		if day.device == "" || funded[day] {
			h.t.Errorf("session %s is for no device, or a second deposit for %v", id.Short(), day)
		}
		if line.opens != 1 || line.closes != 1 || line.paid != chain.Amount(line.beats)*line.terms.UnitPrice || line.paid+line.refunded != line.terms.Deposit {
			h.t.Errorf("session %s: %+v", id.Short(), line)
		}
		funded[day], paid = true, paid+line.paid
	}
	for account, want := range map[string]chain.Amount{"escrow": 0, "issuer": 1_000_000*chain.SPX - paid, "band-manager": paid} {
		address := h.home.Record.Network.Escrow
		if a := h.chain.Account(door.Role(account)); a != nil {
			address = a.Sender.Address()
		}
		if has, err := h.chain.Client.Balance(h.t.Context(), address); err != nil || has != want {
			h.t.Errorf("the %s has %s, want %s (%v)", account, has, want, err)
		}
	}
	h.passesCheck()
	return lines
}

func TestAnOlderBackupCatchesUpAndOpensNothingTwice(t *testing.T) {
	t.Parallel()
	const devices = 3
	for name, age := range map[string]struct{ backup, loss time.Duration }{
		"within a session":              {10 * time.Minute, 50 * time.Minute},
		"before the next was opened":    {30 * time.Minute, 110 * time.Minute},
		"while the next was proposed":   {65 * time.Minute, 150 * time.Minute},
		"two rollovers before the loss": {30 * time.Minute, 270 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := newHome(t, InitOptions{})
			h.useSettings("[[plan]]\nperiod = \"2h\"\n[claims]\nthreshold = \"0.03 SPX\"\n")
			start := h.now()
			h.startFleet(devices)
			h.pass(age.backup)
			backup := h.backup()
			h.pass(age.loss - age.backup)
			before := escrowLines(t, h.chain.Client)
			summary := h.restore(backup)
			t.Log(summary)
			if !strings.Contains(summary, "kept its chain") {
				t.Fatal("the newer chain was replaced")
			}
			h.passesCheck()
			h.pass(15 * time.Minute)
			if s := h.snapshot(); s.Device.OnAir != devices {
				t.Fatalf("%d on air: %+v, alerts %+v", s.Device.OnAir, h.sessions(door.Query{}), s.Alerts)
			}
			h.pass(start.Add(6*time.Hour + 30*time.Minute).Sub(h.now()))
			h.do(door.Stop{Devices: all})
			h.pass(4 * time.Hour)

			after := h.settledOnce()
			for id, line := range after {
				if line.beats < before[id].beats || line.beats > 24+2 {
					t.Errorf("session %s paid for %d beats, and %d before the restore", id.Short(), line.beats, before[id].beats)
				}
			}
			t.Logf("%d sessions before the restore, %d after", len(before), len(after))
			if len(after) != 4*devices {
				t.Errorf("want %d", 4*devices)
			}
		})
	}
}

func TestARevocationLostWithTheKeystoreStillKeepsTheDeviceOffAir(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.useSettings("[[plan]]\nperiod = \"2h\"\n")
	h.startFleet(1)
	backup := h.backup()
	h.pass(130 * time.Minute)
	h.do(door.Revoke{Sessions: all})
	h.restore(backup)
	h.pass(30 * time.Minute)
	if lines := escrowLines(t, h.chain.Client); len(lines) != 2 || h.snapshot().Device.OnAir != 0 {
		t.Errorf("%d sessions, %d on air", len(lines), h.snapshot().Device.OnAir)
	}
}

func TestAfterARestoreTheFirstLinkBuysOneBeat(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	known := h.byHand(0)
	h.do(door.AddDevice{Profile: radio(1)})
	h.do(door.License{Devices: all})
	unknown := h.do(door.Open{Devices: all}).Sessions[0]
	h.restore(h.backup())
	h.do(door.Request{Sessions: one(unknown.ID.String())})
	for _, s := range []door.Session{known, unknown} {
		for _, want := range []time.Duration{5 * time.Minute, 25 * time.Minute} {
			h.do(door.Beat{Sessions: one(s.ID.String()), Count: 4})
			if sold, _ := h.parties.BandManager.Session(s.ID); sold.PaidUntil.Sub(h.now()) != want {
				t.Errorf("paid for %v, want %v", sold.PaidUntil.Sub(h.now()), want)
			}
		}
	}
}

func TestASessionOpenedByHandSinceTheBackupGoesOnByHand(t *testing.T) {
	t.Parallel()
	noon := time.Until(time.Now().Truncate(24 * time.Hour).Add(36 * time.Hour))
	h := newHome(t, InitOptions{RealClock: true, Passphrase: []byte("short-lived"), Rig: Rig{Wall: func() time.Time { return time.Now().Add(noon) }}})
	h.withoutPassphrase()
	h.do(door.AddDevice{Profile: radio(0)})
	h.do(door.License{Devices: all})
	backup := h.backup()
	session := one(h.do(door.Open{Devices: all}).Sessions[0].ID.String())
	for range 2 {
		h.do(door.Request{Sessions: session})
		h.do(door.Beat{Sessions: session, Count: 3})
		h.do(door.Claim{Sessions: session})
		h.restore(backup)
	}
	if rows := h.sessions(door.Query{}); len(rows) != 1 || rows[0].ClaimedBeats != 6 {
		t.Errorf("%+v", rows)
	}
	h.passesCheck()
}

func TestBackupsOfARunningHomeAgreeWithTheirChain(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.useSettings("[[plan]]\nperiod = \"1h\"\n[claims]\nthreshold = \"0.01 SPX\"\n")
	h.startFleet(2)
	// The tasks run outside the demo clock's turn, as they do on the real clock.
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = h.demo.Pace.Advance(ctx, h.now().Add(365*24*time.Hour), nil) })
	var backups [][]byte
	for last := h.now(); len(backups) < 5; time.Sleep(time.Millisecond) {
		if now := h.now(); now.Sub(last) > 10*time.Minute {
			backups, last = append(backups, h.backup()), now
		}
	}
	stop()
	running.Wait()
	for _, backup := range backups {
		h.options.Home = t.TempDir()
		h.restore(backup)
		h.balanced()
		h.passesCheck()
		for _, a := range h.chain.Accounts {
			if sent := h.chain.Account(a.Role).Sender.Transactions(); len(sent) > 0 && sent[0].Nonce != uint64(len(sent)-1) {
				t.Errorf("the %s's journal lacks transactions that its chain holds", a.Role)
			}
		}
	}
}

func TestCheckNamesWhatIsWrong(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	id := h.byHand(0).ID
	h.do(door.Beat{Sessions: all, Count: 2})
	h.do(door.Claim{Sessions: all})
	if result := h.do(door.Check{}); len(result.Findings) != 7 {
		t.Errorf("%+v", result.Findings)
	}
	fails := func(check, words string) {
		t.Helper()
		result, err := h.try(door.Check{})
		refusedWith(t, err, check)
		for _, finding := range result.Findings {
			if finding.Check == check && (finding.OK || !strings.Contains(finding.Detail, words)) {
				t.Errorf("%+v, want %q", finding, words)
			}
		}
	}
	h.parties.BandManager.Each(func(s *bandmanager.Session) { s.Last.Link[0]++ })
	fails("band manager's books", id.Short())
	h.parties.Issuer.Each(func(s *issuer.Session) { s.Escrow.Index++ })
	fails("issuer's books", id.Short())
	fails("escrow", "2.98 SPX")
	must(t, os.WriteFile(h.home.SettingsFile(), []byte("[ofer]"), 0o600))
	fails("settings", "ofer")

	keystore, err := os.OpenFile(h.home.Keystore(), os.O_WRONLY, 0)
	must(t, err)
	info, err := keystore.Stat()
	must(t, err)
	for at := int64(2 * os.Getpagesize()); at < info.Size(); at += int64(os.Getpagesize()) {
		_, err = keystore.WriteAt([]byte("damage"), at+300)
		must(t, err)
	}
	must(t, keystore.Close())
	fails("keystore", "spexpay restore")
}
