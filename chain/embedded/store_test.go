package embedded

import (
	"bufio"
	"bytes"
	"fmt"
	"io/fs"
	"math/big"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/syndtr/goleveldb/leveldb/storage"
)

func TestChainSurvivesARestart(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "chain")
	first := start(t, dir)
	first.pay(3)
	first.now = midnight.Add(time.Hour)
	last := first.send(first.sign(&payee, 1, nil))

	_, err := Open(Config{Dir: dir})
	wantError(t, err, errInUse)
	must(t, first.Close())
	wantError(t, first.Seal(), errClosed)

	second := start(t, dir)
	equal(t, "payments", second.payments(), 4)
	equal(t, "time", second.HeadTime(), midnight.Add(time.Hour))
	again, err := second.eth.TransactionReceipt(t.Context(), last.TxHash)
	must(t, err)
	equal(t, "block", again.BlockHash, last.BlockHash)
	earlier, err := second.eth.BalanceAt(t.Context(), payee, big.NewInt(2))
	must(t, err)
	equal(t, "payments at block 2", earlier.Int64(), 2)

	must(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		must(t, err)
		equal(t, "others' rights to "+path, info.Mode().Perm()&0o077, 0)
		return nil
	}))
}

const victimVariable = "SPEXPAY_TEST_CHAIN_TO_KILL"

// The test runs itself as the victim, which prints its count after each payment.
func TestKillLosesNoAcknowledgedBlock(t *testing.T) {
	if dir := os.Getenv(victimVariable); dir != "" {
		for r := start(t, dir); ; {
			r.pay(1)
			fmt.Println(r.payments())
		}
	}
	const kills = 20
	dir, random, acknowledged := filepath.Join(t.TempDir(), "chain"), rand.New(rand.NewPCG(1, 0)), 0
	for range kills {
		victim := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		var screen bytes.Buffer
		victim.Env, victim.Stderr = append(os.Environ(), victimVariable+"="+dir), &screen
		output, err := victim.StdoutPipe()
		must(t, err)
		must(t, victim.Start())
		left := 1 + random.IntN(10)
		for lines := bufio.NewScanner(output); lines.Scan(); {
			acknowledged, err = strconv.Atoi(lines.Text())
			must(t, err)
			left--
			if left == 0 {
				time.AfterFunc(time.Duration(random.Int64N(int64(3*time.Millisecond))), func() { _ = victim.Process.Kill() })
			}
		}
		wantMessage(t, victim.Wait(), "killed")
		equal(t, "the log on the screen", screen.String(), "")

		r := start(t, dir)
		if found := r.payments(); found != acknowledged && found != acknowledged+1 {
			t.Fatalf("%d payments were acknowledged, and %d are on the chain", acknowledged, found)
		}
		equal(t, "blocks", int(r.ledger.CurrentHeader().Number.Int64()), r.payments())
		must(t, r.Close())
	}
	t.Logf("%d kills, %d acknowledged blocks, none lost", kills, acknowledged)
}

func TestDamageIsReported(t *testing.T) {
	journal := func(t *testing.T, dir string) string {
		found, err := filepath.Glob(filepath.Join(dir, "*.log"))
		must(t, err)
		return found[len(found)-1]
	}
	for name, damage := range map[string]func(t *testing.T, dir string){
		"a flipped bit amid the journal": func(t *testing.T, dir string) {
			content, err := os.ReadFile(journal(t, dir))
			must(t, err)
			content[len(content)/3] ^= 1
			must(t, os.WriteFile(journal(t, dir), content, 0o600))
		},
		"emptied tables": func(t *testing.T, dir string) {
			tables, err := filepath.Glob(filepath.Join(dir, "*.ldb"))
			must(t, err)
			for _, table := range tables {
				must(t, os.Truncate(table, 0))
			}
		},
		"no manifest": func(t *testing.T, dir string) {
			manifests, err := filepath.Glob(filepath.Join(dir, "MANIFEST*"))
			must(t, err)
			must(t, os.Remove(manifests[0]))
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "chain")
			r := start(t, dir)
			r.pay(100)
			must(t, r.Close())
			damage(t, dir)
			for range 2 {
				_, err := Open(Config{Dir: dir})
				wantError(t, err, errDamaged)
			}
		})
	}
}

func TestNewerFormatIsRefused(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "chain")
	r := start(t, dir)
	must(t, write(r.ledger.store, formatKey, format{Version: formatVersion + 1}))
	must(t, r.ledger.store.commit())
	must(t, r.Close())
	_, err := Open(Config{Dir: dir})
	wantMessage(t, err, "use a newer spexpay")
}

// fillingDisk writes half of what it is given while it is full.
type fillingDisk struct {
	storage.Storage
	full atomic.Bool
}

type fillingFile struct {
	storage.Writer
	disk *fillingDisk
}

func (d *fillingDisk) Create(name storage.FileDesc) (storage.Writer, error) {
	file, err := d.Storage.Create(name)
	return fillingFile{file, d}, err
}

func (f fillingFile) Write(data []byte) (int, error) {
	if f.disk.full.Load() {
		written, _ := f.Writer.Write(data[:len(data)/2])
		return written, syscall.ENOSPC
	}
	return f.Writer.Write(data)
}

func TestFullDiskRefusesBlocksUntilThereIsRoom(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "chain")
	r := start(t, dir)
	disk := &fillingDisk{Storage: r.ledger.store.files}
	r.ledger.store.files = disk
	must(t, r.ledger.store.reopen())
	r.pay(2)

	disk.full.Store(true)
	tx := r.sign(&payee, 1, nil)
	for range 3 {
		wantMessage(t, r.eth.SendTransaction(t.Context(), tx), "the disk is full")
		equal(t, "payments while the disk is full", r.payments(), 2)
	}
	disk.full.Store(false)
	r.send(tx)
	must(t, r.Close())
	equal(t, "payments", start(t, dir).payments(), 3)
}
