package node

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"flag"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"spexpay/internal/chaintest"
	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
	"spexpay/wallet"
)

var killsFlag = flag.Int("kills", 0, "how many kills the crash test makes in all: by default 40, or 300 if CI is set")

// Short days put openings, claims and closes within reach of every kill.
const killSettings = `
[offer]
beat = "1s"
[[plan]]
period = "5s"
limit = 20
[claims]
threshold = "0.02 SPX"
`

const killedDevices = 4

func TestKilledAtRandomMomentsAFleetLosesNothing(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	kills := 40
	if *killsFlag > 0 {
		kills = *killsFlag
	} else if os.Getenv("CI") != "" {
		kills = 300
	}
	t.Run("embedded", func(t *testing.T) {
		t.Parallel()
		h := newHome(t, InitOptions{RealClock: true, Passphrase: []byte("short-lived")})
		killOneHome(h, newKiller(1, kills/5), func(time.Time) {})
	})
	t.Run("anvil", func(t *testing.T) {
		t.Parallel()
		anvil := chaintest.StartAnvil(t, chaintest.AnvilOptions{Interval: 200 * time.Millisecond})
		killOneHome(newHome(t, onAnvil(anvil, 2, anvil.URL)), newKiller(2, kills/5), anvil.MineAt)
	})
	t.Run("network", func(t *testing.T) {
		t.Parallel()
		killANetwork(t, newKiller(3, kills/2))
	})
	t.Run("migration", func(t *testing.T) {
		t.Parallel()
		killMigrations(t, newKiller(4, kills/10))
	})
}

// killer draws the moments of its kills, and counts them.
type killer struct {
	*rand.Rand
	wanted, running, starting int
}

func newKiller(seed uint64, wanted int) *killer {
	return &killer{Rand: rand.New(rand.NewPCG(seed, 0)), wanted: wanted}
}

func (k *killer) within(span time.Duration) time.Duration {
	return time.Duration(k.Int64N(int64(span)))
}

// goesOn gives a slow machine more kills, until they have met enough of the work.
func (k *killer) goesOn(metEnough bool) bool {
	made := k.running + k.starting
	return made < k.wanted || !metEnough && made < k.wanted+200
}

// strike kills a victim that runs. One time in five it kills the next start too.
func (k *killer) strike(v *victim) {
	wait := k.within(400 * time.Millisecond)
	if k.running%6 == 0 {
		wait += 2 * time.Second // or no work would get far enough to be cut short near its end
	}
	v.killAfter(wait)
	k.running++
	if k.IntN(5) == 0 {
		v.start()
		v.killAfter(k.within(v.startUp))
		k.starting++
	}
}

// killOneHome kills a home that runs all four parties.
func killOneHome(h *testHome, k *killer, mineAt func(time.Time)) {
	t := h.t
	h.withoutPassphrase()
	h.useSettings(killSettings)
	h.startFleet(killedDevices)
	must(t, h.Close())

	v := &victim{t: t, home: h.home.Dir, testimony: newTestimony()}
	twoDaysServed := func() bool { return len(v.testimony.acknowledged) >= 2*killedDevices }
	for k.goesOn(twoDaysServed()) {
		v.run()
		k.strike(v)
	}

	// The rest of the day passes on a rigged clock, up to and past every expiry.
	rigged := clock.NewDemo(time.Now().Add(time.Second))
	h.options.Rig.Clock = rigged
	h.reopen()
	h.do(door.Stop{Devices: all})
	for _, leap := range []time.Duration{20 * time.Second, h.home.Settings.Current().Offer.ClaimWindow()} {
		rigged.MoveTo(h.now().Add(leap))
		for range 12 {
			rigged.MoveTo(h.now().Add(5 * time.Second))
			mineAt(h.now())
			h.wakeChain()
			h.Step(t.Context())
		}
	}
	lines := h.settledOnce()
	beats := v.testimony.wasPaid(t, lines)
	h.balanced()
	t.Logf("%d kills while running and %d while starting; %d deposits, and %d beats acknowledged and paid",
		k.running, k.starting, len(lines), beats)
	if !twoDaysServed() {
		t.Error("the fleet hardly ran")
	}
}

// killMigrations kills copies of the release's home as they first open, each a few times, and then has
// each go on to settle.
func killMigrations(t *testing.T, k *killer) {
	const killsOfEach = 4
	released := releasedHome(t)
	newCopy := func() *victim {
		v := &victim{t: t, home: t.TempDir(), testimony: newTestimony()}
		must(t, os.CopyFS(v.home, os.DirFS(released)))
		return v
	}
	var midway int
	for k.goesOn(true) {
		whole := newCopy()
		whole.run()
		whole.killAfter(0)

		v := newCopy()
		for range killsOfEach {
			v.start()
			// Most of a start is over before the keystore is touched.
			v.killAfter(whole.startUp/3 + k.within(whole.startUp*2/3))
			k.starting++
			select {
			case <-v.ready:
			default:
				if keystoreFormat(t, v.home, 0) > 1 {
					midway++
				}
			}
		}
		h := &testHome{t: t, options: Options{Home: v.home}}
		h.reopen()
		settleFixture(h)
		must(t, h.Close())
	}
	t.Logf("%d kills, %d of them after the format had changed and before the home was open", k.starting, midway)
}

// releasedHome is the release's fixture without its passphrase, whose check would take most of each start.
func releasedHome(t *testing.T) (folder string) {
	fixture, err := zip.OpenReader("testdata/homes/v1.zip")
	must(t, err)
	defer fixture.Close()
	folder = t.TempDir()
	files, err := fs.Sub(fixture, "home")
	must(t, errors.Join(err, os.CopyFS(folder, files)))
	passphrase := func() ([]byte, error) { return []byte(fixturePassphrase), nil }
	keystore, err := wallet.Open(filepath.Join(folder, "keystore.db"), passphrase)
	must(t, err)
	must(t, errors.Join(keystore.ChangePassphrase(nil), keystore.Close()))
	keystoreFormat(t, folder, 1) // opening it has changed this number, and no record
	return folder
}

// keystoreFormat returns the format's number, after setting it if one is given.
func keystoreFormat(t *testing.T, home string, set uint32) (format uint32) {
	db, err := bolt.Open(filepath.Join(home, "keystore.db"), 0o600, &bolt.Options{ReadOnly: set == 0})
	must(t, err)
	defer db.Close()
	meta, version := []byte("meta"), []byte("version")
	if set != 0 {
		must(t, db.Update(func(tx *bolt.Tx) error {
			return tx.Bucket(meta).Put(version, binary.BigEndian.AppendUint32(nil, set))
		}))
	}
	must(t, db.View(func(tx *bolt.Tx) error {
		format = binary.BigEndian.Uint32(tx.Bucket(meta).Get(version))
		return nil
	}))
	return format
}
