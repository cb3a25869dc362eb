package wallet

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"
)

const notes Table[string] = "notes"

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func saying(passphrase string) func() ([]byte, error) {
	return func() ([]byte, error) { return []byte(passphrase), nil }
}

// filled returns the path of a closed keystore with 200 notes.
func filled(t testing.TB, passphrase string) string {
	path := filepath.Join(t.TempDir(), "keystore.db")
	w, err := Create(path, []byte(passphrase))
	must(t, err)
	for i := range 200 {
		w.Handle("issuer").Stage(notes.Put([]byte{byte(i)}, fmt.Sprint("serial-number-", i)))
	}
	must(t, w.Handle("issuer").Commit())
	must(t, w.Close())
	return path
}

func count(t testing.TB, h *Handle) (n int) {
	must(t, notes.Each(h, func([]byte, *string) error { n++; return nil }))
	return n
}

func TestRecordsAreSealedAndKeptApart(t *testing.T) {
	path := filled(t, "")
	raw, _ := os.ReadFile(path)
	if bytes.Contains(raw, []byte("serial-number")) {
		t.Error("a record is readable in the file")
	}
	if info, _ := os.Stat(path); info.Mode().Perm() != 0o600 {
		t.Errorf("mode %v", info.Mode())
	}
	w, err := Open(path, nil)
	must(t, err)
	defer w.Close()
	if note, _, _ := notes.Get(w.Handle("issuer"), []byte{7}); note != "serial-number-7" {
		t.Errorf("read %q", note)
	}
	if n := count(t, w.Handle("band-manager")); n != 0 {
		t.Errorf("another owner sees %d records", n)
	}
	if w.Handle("issuer").Secret("key") == w.Handle("band-manager").Secret("key") {
		t.Error("two owners share a secret")
	}
	if _, err := Open(path, nil); !errors.Is(err, ErrLocked) {
		t.Errorf("a second open: %v", err)
	}
	if _, err := Create(path, nil); !errors.Is(err, os.ErrExist) {
		t.Errorf("creating over it: %v", err)
	}
}

func TestChangePassphrase(t *testing.T) {
	path := filled(t, "old")
	w, err := Open(path, saying("old"))
	must(t, err)
	secret := w.Handle("issuer").Secret("key")
	must(t, w.ChangePassphrase([]byte("new")))
	must(t, w.Handle("issuer").Commit(notes.Delete([]byte{0})))
	must(t, w.Close())

	if _, err := Open(path, saying("old")); !errors.Is(err, ErrWrongPassphrase) {
		t.Errorf("the old passphrase: %v", err)
	}
	w, err = Open(path, saying("new"))
	must(t, err)
	defer w.Close()
	if n := count(t, w.Handle("issuer")); n != 199 || w.Handle("issuer").Secret("key") != secret {
		t.Errorf("%d records, or another secret", n)
	}
}

func tamper(t *testing.T, path string, change func(*bolt.Tx) error) {
	db, err := openBolt(path, false)
	must(t, err)
	must(t, db.Update(change))
	must(t, db.Close())
}

func TestRefusedFilesStayAsTheyWere(t *testing.T) {
	table := []byte("issuer/notes")
	for name, c := range map[string]struct {
		spoil func(t *testing.T, path string)
		want  error
	}{
		"empty":     {func(t *testing.T, path string) { must(t, os.Truncate(path, 0)) }, ErrDamaged},
		"one page":  {func(t *testing.T, path string) { must(t, os.Truncate(path, 4096)) }, ErrDamaged},
		"cut short": {func(t *testing.T, path string) { must(t, os.Truncate(path, 20000)) }, ErrDamaged},
		"newer": {func(t *testing.T, path string) {
			tamper(t, path, func(tx *bolt.Tx) error { return putVersion(tx, formatVersion()+1) })
		}, ErrNewerFormat},
		"record dropped": {func(t *testing.T, path string) {
			tamper(t, path, func(tx *bolt.Tx) error { return tx.Bucket(table).Delete([]byte{1}) })
		}, ErrDamaged},
		"record moved": {func(t *testing.T, path string) {
			tamper(t, path, func(tx *bolt.Tx) error { return tx.Bucket(table).Put([]byte{1}, tx.Bucket(table).Get([]byte{2})) })
		}, ErrDamaged},
	} {
		t.Run(name, func(t *testing.T) {
			path := filled(t, "")
			c.spoil(t, path)
			before, _ := os.ReadFile(path)
			if _, err := Open(path, nil); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
			if after, _ := os.ReadFile(path); !bytes.Equal(before, after) {
				t.Error("the file was changed")
			}
		})
	}
}

func TestRandomDamageIsRefusedOrHarmless(t *testing.T) {
	path := filled(t, "")
	whole, _ := os.ReadFile(path)
	random := rand.New(rand.NewPCG(1, 2))
	page := os.Getpagesize()
	refused := 0
	for range 400 {
		damaged := bytes.Clone(whole)
		// The first two pages are spared: bbolt takes damage there for a torn write, and goes back one commit.
		at := (2+random.IntN(len(whole)/page-2))*page + random.IntN(64<<random.IntN(6))
		for i := range 1 + random.IntN(8) {
			damaged[at+i] = byte(random.Uint32())
		}
		must(t, os.WriteFile(path, damaged, 0o600))
		w, err := Open(path, nil)
		if errors.Is(err, ErrDamaged) || errors.Is(err, ErrNewerFormat) {
			refused++
			continue
		}
		must(t, err)
		if n := count(t, w.Handle("issuer")); n != 200 {
			t.Fatalf("damage at %d silently left %d records", at, n)
		}
		must(t, w.Close())
	}
	t.Logf("%d of 400 damaged files refused; the rest read whole", refused)
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}

func TestFailedCommitKeepsItsChanges(t *testing.T) {
	w, err := Open(filled(t, ""), nil)
	must(t, err)
	defer w.Close()
	h := w.Handle("device")
	w.db.MaxSize = 1
	if err := h.Commit(notes.Put([]byte{1}, string(make([]byte, 1<<18)))); !errors.Is(err, ErrNotSaved) {
		t.Fatalf("on a full disk: %v", err)
	}
	w.db.MaxSize = 0
	must(t, h.Commit())
	if count(t, h) != 1 {
		t.Error("the change was lost")
	}
}

func TestConcurrentCommitsAreEachDurable(t *testing.T) {
	path := filled(t, "")
	w, err := Open(path, nil)
	must(t, err)
	stamp := time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
	w.StampWith(func() time.Time { return stamp })
	h := w.Handle("device")
	var writers sync.WaitGroup
	for i := range 50 {
		writers.Go(func() {
			err := h.Commit(notes.Put([]byte{byte(i)}, "link"))
			if _, found, _ := notes.Get(h, []byte{byte(i)}); err != nil || !found {
				t.Errorf("record %d is not on disk after its commit: %v", i, err)
			}
		})
	}
	writers.Wait()
	must(t, w.Close())
	w, err = Open(path, nil)
	must(t, err)
	defer w.Close()
	if !w.LastWrite().Equal(stamp) {
		t.Errorf("last write at %v", w.LastWrite())
	}
}

func TestMigrationsRunInOrderOrNotAtAll(t *testing.T) {
	w, err := Open(filled(t, ""), nil)
	must(t, err)
	defer w.Close()
	drop := func(tx *bolt.Tx, _ sealer) error { return tx.DeleteBucket([]byte("issuer/notes")) }
	if err := migrate(w.db, w.seal, 1, []migration{drop, drop}); err == nil || count(t, w.Handle("issuer")) != 200 {
		t.Fatalf("a failed upgrade: %v", err)
	}
	must(t, migrate(w.db, w.seal, 2, []migration{drop, drop}))
	err = w.view(func(tx *bolt.Tx) error { _, err := readVersion(tx); return err })
	if !errors.Is(err, ErrNewerFormat) || count(t, w.Handle("issuer")) != 0 {
		t.Errorf("after the upgrade: %v", err)
	}
}

func FuzzOpen(f *testing.F) {
	whole, _ := os.ReadFile(filled(f, ""))
	f.Add(uint32(3*4096+12), []byte{255, 255, 255, 255})
	f.Add(uint32(4*4096+24), []byte{4})
	f.Fuzz(func(t *testing.T, at uint32, damage []byte) {
		damaged, path := bytes.Clone(whole), filepath.Join(t.TempDir(), "keystore.db")
		copy(damaged[int(at%uint32(len(whole))):], damage)
		must(t, os.WriteFile(path, damaged, 0o600))
		w, err := Open(path, saying(""))
		if err != nil {
			return
		}
		defer w.Close()
		// With the latest commit's first page torn, the commit before it has no notes.
		if n := count(t, w.Handle("issuer")); n != 200 && (n != 0 || int(at%uint32(len(whole))) >= 2*os.Getpagesize()) {
			t.Fatalf("damage silently left %d records", n)
		}
	})
}
