package embedded

import (
	"bytes"
	"crypto/sha256"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/syndtr/goleveldb/leveldb/storage"
)

func (r *rig) export() []byte {
	r.t.Helper()
	var file bytes.Buffer
	must(r.t, r.Export(&file))
	return file.Bytes()
}

// busyWriter lets the chain grow in the middle of an export.
type busyWriter struct {
	bytes.Buffer
	rig *rig
}

func (w *busyWriter) Write(data []byte) (int, error) {
	w.rig.pay(1)
	return w.Buffer.Write(data)
}

func TestExportHoldsTheChainAtOneBlock(t *testing.T) {
	original := start(t, "")
	original.pay(10)
	head := original.ledger.CurrentHeader().Hash()
	file := &busyWriter{rig: original}
	must(t, original.Export(file))

	dir := filepath.Join(t.TempDir(), "chain")
	must(t, Import(dir, bytes.NewReader(file.Bytes())))
	wantMessage(t, Import(dir, bytes.NewReader(file.Bytes())), "already holds a chain")
	restored := start(t, dir)
	equal(t, "head", restored.ledger.CurrentHeader().Hash(), head)
	restored.pay(1)
	equal(t, "payments", restored.payments(), 11)
}

func TestDamagedExportLeavesNothingBehind(t *testing.T) {
	r := start(t, "")
	r.pay(2)
	whole := r.export()
	for at := 0; at < len(whole); at += len(whole) / 12 {
		flipped := slices.Clone(whole)
		flipped[at] ^= 0x40
		for _, file := range [][]byte{whole[:at], whole[:len(whole)-1], flipped} {
			home := t.TempDir()
			wantError(t, Import(filepath.Join(home, "chain"), bytes.NewReader(file)), errBadExport)
			left, err := os.ReadDir(home)
			must(t, err)
			equal(t, "files left", len(left), 0)
		}
	}
}

// The checksum is made to fit, so that the records behind it are reached.
func FuzzImport(f *testing.F) {
	r := start(f, "")
	r.pay(1)
	whole := r.export()
	f.Add(whole[:len(whole)-sha256.Size])
	f.Add([]byte(exportMagic + "\xff\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, records []byte) {
		s, err := newStore(storage.NewMemStorage())
		must(t, err)
		defer s.Close()
		digest := sha256.Sum256(records)
		l := &ledger{store: s}
		if l.restore(bytes.NewReader(slices.Concat(records, digest[:]))) != nil {
			return
		}
		_, err = l.stateAt(l.CurrentHeader())
		must(t, err)
	})
}
