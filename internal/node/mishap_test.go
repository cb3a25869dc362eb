package node

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"
	"golang.org/x/sys/unix"

	"spexpay/chain"
	"spexpay/internal/chaintest"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// whileNothingCanBeWritten fails every write to a file, as a full disk does.
func whileNothingCanBeWritten(t *testing.T, run func()) {
	t.Helper()
	var usual unix.Rlimit
	must(t, unix.Getrlimit(unix.RLIMIT_FSIZE, &usual))
	must(t, unix.Setrlimit(unix.RLIMIT_FSIZE, &unix.Rlimit{Max: usual.Max}))
	defer func() { must(t, unix.Setrlimit(unix.RLIMIT_FSIZE, &usual)) }()
	run()
}

func TestAFullDiskSellsNothingAndLosesNothing(t *testing.T) {
	// The limit on files is a whole process's, so the test takes one of its own.
	const alone = "SPEXPAY_TEST_ALONE"
	t.Parallel()
	if os.Getenv(alone) == "" {
		self := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
		self.Env = append(os.Environ(), alone+"=1")
		output, err := self.CombinedOutput()
		t.Logf("%s", output)
		if err != nil || !bytes.Contains(output, []byte("--- PASS")) {
			t.Fatal(err)
		}
		return
	}
	h := newHome(t, InitOptions{})
	h.useSettings("[[plan]]\nperiod = \"1h\"\n")
	h.startFleet(2)
	h.pass(20 * time.Minute)
	backup, before := h.backup(), digestsIn(t, h.home.Dir)
	var failures [4]error
	var alert string
	var onAir int
	whileNothingCanBeWritten(t, func() {
		_, failures[0] = h.try(door.Claim{Sessions: all})
		_, failures[1] = h.try(door.AdvanceClock{By: 50 * time.Minute})
		failures[2] = h.Door(door.Owner()).Backup(t.Context(), new(bytes.Buffer))
		_, failures[3] = h.try(door.ChangePassphrase{Passphrase: []byte("new")})
		alert, onAir = h.alertOf(door.DiskLow), h.snapshot().Device.OnAir
	})
	for i, words := range []string{"could not be written", "could not be written", "needs room", "write the keystore"} {
		refusedWith(t, failures[i], words)
	}
	t.Log(alert)
	if !strings.Contains(alert, "nothing is sold") || onAir > 0 || !maps.Equal(before, digestsIn(t, h.home.Dir)) {
		t.Fatalf("%d on air, or the home's files changed", onAir)
	}
	h.flush()
	h.pass(10 * time.Minute)
	if h.alertOf(door.DiskLow) != "" || h.snapshot().Device.OnAir != 2 {
		t.Fatalf("with room again: %+v", h.snapshot().Alerts)
	}
	h.do(door.Stop{Devices: all})
	h.pass(4 * time.Hour)
	h.settledOnce()

	must(t, h.Close())
	before = digestsIn(t, h.home.Dir)
	fresh := InitOptions{Home: t.TempDir()}
	whileNothingCanBeWritten(t, func() {
		_, failures[0] = Restore(t.Context(), h.options, bytes.NewReader(backup))
		failures[1] = Init(t.Context(), fresh)
	})
	if failures[0] == nil || failures[1] == nil || !maps.Equal(before, digestsIn(t, h.home.Dir)) {
		t.Errorf("restore gave %v and init %v, or the home's files changed", failures[0], failures[1])
	}
	must(t, Init(t.Context(), fresh))
	whileNothingCanBeWritten(t, func() {
		var n *Node
		n, failures[0] = Open(t.Context(), h.options)
		if n != nil {
			failures[0] = n.Close()
		}
	})
	refusedWith(t, failures[0], "opening the embedded chain")
	h.reopen()
	h.settledOnce()
}

func TestAnInitThatWasInterruptedGoesOn(t *testing.T) {
	t.Parallel()
	options := InitOptions{Home: t.TempDir(), Sample: true}
	// Each attempt is stopped one step further on.
	for _, at := range []string{"Deploying", "Minting", "Licensing", "the first heartbeat"} {
		ctx, interrupt := context.WithCancel(t.Context())
		stopped := options
		stopped.Say = func(line string) {
			if strings.HasPrefix(line, at) {
				interrupt()
			}
		}
		stopped.Rig.BandManager = func(b protocol.BandManager) protocol.BandManager { return interrupting{b, interrupt} }
		if err := Init(ctx, stopped); err == nil {
			t.Fatalf("it went on past %s", at)
		}
		interrupt()
	}
	must(t, Init(t.Context(), options))
	h := &testHome{t: t, options: Options{Home: options.Home}}
	h.reopen()
	defer h.Close()
	if s := h.snapshot(); s.Device.OnAir != 11 || s.Regulator.Supply != 10_000*chain.SPX || len(s.Alerts) > 0 {
		t.Errorf("%d on air, %s minted, alerts %+v", s.Device.OnAir, s.Regulator.Supply, s.Alerts)
	}
	h.passesCheck()
}

type interrupting struct {
	protocol.BandManager
	interrupt func()
}

func (i interrupting) Heartbeat(ctx context.Context, heartbeats []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	defer i.interrupt()
	return i.BandManager.Heartbeat(ctx, heartbeats)
}

func TestLittleFreeDiskIsAlertedAndClears(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	free, _ := h.home.FreeDisk()
	h.useSettings(fmt.Sprintf("[alerts]\ndisk_low = \"%d MB\"\n", 2*free/1e6+1))
	if !strings.Contains(h.alertOf(door.DiskLow), "MB of disk are free") {
		t.Fatalf("alerts %+v", h.snapshot().Alerts)
	}
	h.useSettings("[alerts]\ndisk_low = \"1 MB\"\n")
	if h.alertOf(door.DiskLow) != "" {
		t.Fatal("the alert stands")
	}
}

func TestAKeystoreThatDoesNotOpenIsLeftAsItWas(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	id, backup, path := h.byHand(0).ID, h.backup(), h.home.Keystore()
	must(t, h.Close())
	whole, err := os.ReadFile(path)
	must(t, err)
	refuses := func(want error, words string) {
		t.Helper()
		before := digestsIn(t, h.home.Dir)
		_, err := Open(t.Context(), h.options)
		refusedWith(t, err, words)
		if !errors.Is(err, want) || !errors.Is(Init(t.Context(), InitOptions{Home: h.home.Dir}), home.ErrExists) {
			t.Fatalf("got %v, or `init` took the folder", err)
		}
		if !maps.Equal(before, digestsIn(t, h.home.Dir)) {
			t.Fatalf("after %v, the home's files have changed", err)
		}
	}
	page := os.Getpagesize()
	for _, size := range []int{0, 100, page, 3 * page, 5*page + 1} {
		must(t, os.WriteFile(path, whole[:size], 0o600))
		refuses(wallet.ErrDamaged, "spexpay restore")
	}
	const seed, trials = 4, 10
	random := rand.New(rand.NewPCG(seed, 0))
	for range trials {
		damaged := bytes.Clone(whole)
		for start := 2 * page; start < len(damaged); start += page {
			for range 20 {
				damaged[start+random.IntN(page)] ^= byte(1 + random.IntN(255))
			}
		}
		must(t, os.WriteFile(path, damaged, 0o600))
		refuses(wallet.ErrDamaged, "spexpay restore")
	}
	t.Logf("seed %d: 5 cut and %d damaged keystores refused", seed, trials)
	h.restore(backup)
	if h.session(id).State != door.Granted {
		t.Fatalf("after the restore it is %s", h.session(id).State)
	}

	h.do(door.ChangePassphrase{Passphrase: []byte("right")})
	must(t, h.Close())
	h.options.Passphrase = func() ([]byte, error) { return []byte("wrong"), nil }
	refuses(wallet.ErrWrongPassphrase, "try again")

	db, err := bolt.Open(path, 0o600, nil)
	must(t, err)
	must(t, errors.Join(db.Update(func(tx *bolt.Tx) error {
		return tx.Bucket([]byte("meta")).Put([]byte("version"), binary.BigEndian.AppendUint32(nil, 1000))
	}), db.Close()))
	refuses(wallet.ErrNewerFormat, "upgrade spexpay")
}

func TestALostEmbeddedChainIsNotMadeAnew(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	backup := h.backup()
	must(t, errors.Join(h.Close(), os.RemoveAll(h.home.ChainDir()), os.Mkdir(h.home.ChainDir(), 0o700)))
	before := digestsIn(t, h.home.Dir)
	_, err := Open(t.Context(), h.options)
	refusedWith(t, err, "chain is missing", "spexpay restore")
	if !maps.Equal(before, digestsIn(t, h.home.Dir)) {
		t.Error("the home's files have changed")
	}
	h.restore(backup)
	h.passesCheck()
}

func TestTheWrongChainAndAnEmptyAccountSpendNothing(t *testing.T) {
	t.Parallel()
	anvil := chaintest.StartAnvil(t, chaintest.AnvilOptions{})
	h := newHome(t, onAnvil(anvil, 1, anvil.URL))
	h.withoutPassphrase()
	id := h.byHand(0).ID
	h.do(door.Beat{Sessions: all, Count: 3})
	refuses := func(want error, kind door.AlertKind, words string) {
		t.Helper()
		h.reopen()
		height := anvil.Height()
		_, err := h.try(door.Claim{Sessions: all})
		t.Log(err)
		if !errors.Is(err, want) || !strings.Contains(h.alertOf(kind), words) || anvil.Height() != height || h.session(id).Beats != 3 {
			t.Fatalf("want %v and %s; alerts %+v", want, kind, h.snapshot().Alerts)
		}
	}
	anvil.Call(nil, "anvil_setChainId", 5)
	refuses(chain.ErrWrongChain, door.ChainUnreachable, "serves chain 5, not chain 31337")
	anvil.Call(nil, "anvil_setChainId", 31337)

	var code string
	escrow, account := h.home.Record.Network.Escrow, h.chain.Account(door.BandManager).Sender.Address()
	anvil.Call(&code, "eth_getCode", escrow, "latest")
	anvil.Call(nil, "anvil_setCode", escrow, "0x00")
	refuses(chain.ErrWrongEscrow, door.ChainUnreachable, "other code")
	anvil.Call(nil, "anvil_setCode", escrow, code)

	anvil.Call(nil, "anvil_setBalance", account, "0x0")
	refuses(chain.ErrNoGas, door.GasLow, account.Hex())
	anvil.Fund(account)
	h.do(door.Claim{Sessions: all})
	if h.session(id).ClaimedBeats != 3 || len(h.snapshot().Alerts) > 0 {
		t.Errorf("%+v, alerts %+v", h.session(id), h.snapshot().Alerts)
	}
}

func TestAClockThatJumpsADayBillsNothingAndEndsNothing(t *testing.T) {
	t.Parallel()
	const day = 24 * time.Hour
	for _, outside := range []bool{false, true} {
		t.Run(map[bool]string{false: "embedded", true: "anvil"}[outside], func(t *testing.T) {
			t.Parallel()
			// The machine's clock starts at noon, far from a rollover.
			var jump atomic.Int64
			offset := time.Until(time.Now().Truncate(day).Add(day + day/2))
			wall := func() time.Time { return time.Now().Add(offset + time.Duration(jump.Load())).Round(0) }
			options, mine := InitOptions{RealClock: true, Passphrase: []byte("short-lived")}, func() {}
			if outside {
				anvil := chaintest.StartAnvil(t, chaintest.AnvilOptions{Start: wall()})
				options, mine = onAnvil(anvil, 1, anvil.URL), func() { anvil.Mine(1) }
			}
			options.Rig.Wall = wall
			h := newHome(t, options)
			h.withoutPassphrase()
			h.startFleet(1)
			onAir := func() bool { return h.snapshot().Device.OnAir == 1 }
			h.waitUntil("the device is on air", onAir)
			id := h.sessions(door.Query{})[0].ID

			set := func(by time.Duration, restart bool) {
				jump.Store(int64(by))
				if restart {
					h.reopen()
				}
				for range 3 {
					mine()
					h.wakeChain()
					h.wakeDevices()
					h.parties.TellDevices()
					h.Step(t.Context())
				}
			}
			untouched := func(when string) {
				t.Helper()
				sold, _ := h.parties.BandManager.Session(id)
				held, _ := h.parties.Devices.Session(id)
				if lines := escrowLines(t, h.chain.Client); len(lines) != 1 || lines[id].closes > 0 || sold.Last.Index != 1 || sold.Phase == bandmanager.Finished || held.Over {
					t.Fatalf("%s: %d deposits, meter %+v", when, len(lines), sold.Meter)
				}
			}
			for _, c := range []struct {
				by      time.Duration
				restart bool
				alert   door.AlertKind
			}{{day, false, door.ClockSkew}, {-day, false, door.ClockSkew}, {-day, true, door.ClockSkew}, {day, true, door.ChainBehind}} {
				if c.by > 0 && c.restart && !outside {
					break // nothing tells this from a day spent switched off
				}
				when := fmt.Sprintf("%v, restart %t", c.by, c.restart)
				set(c.by, c.restart)
				t.Logf("%s: %s", when, h.alertOf(c.alert))
				if !strings.Contains(h.alertOf(c.alert), "clock") {
					t.Fatalf("alerts %+v", h.snapshot().Alerts)
				}
				untouched(when)
				set(0, false)
				untouched(when + ", set right")
				if alert := h.alertOf(c.alert) + h.alertOf(door.ClockSkew); alert != "" || h.now().Sub(wall()).Abs() > time.Minute {
					t.Fatalf("%s, set right: %q at %v", when, alert, h.now())
				}
			}
			if outside {
				set(day, true)
				set(0, true)
				untouched("set right between two starts")
				if h.now().Sub(wall()).Abs() > time.Minute {
					t.Fatalf("the home is still at %v", h.now())
				}
				h.waitUntil("the device is on air again", onAir)
			}
			h.passesCheck()
		})
	}
}
