package wallet

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

const diary Log = "diary"

func entries(t *testing.T, h *Handle) (list []string) {
	t.Helper()
	must(t, diary.Each(h, func(entry []byte) error {
		list = append(list, string(entry))
		return nil
	}))
	return list
}

// stageEntries stages entries of many sizes, all from one buffer.
func stageEntries(h *Handle, from, to int) (staged []string) {
	var buffer []byte
	for i := from; i < to; i++ {
		buffer = fmt.Append(buffer[:0], i, strings.Repeat(".", i*37%(2*logRecordBytes)))
		h.Stage(diary.Append(buffer))
		staged = append(staged, string(buffer))
	}
	return staged
}

func TestALogKeepsItsOrderAndDropsOnlyItsStart(t *testing.T) {
	path := filled(t, "")
	w, err := Open(path, nil)
	must(t, err)
	h := w.Handle("band-manager")
	early := stageEntries(h, 0, 3*dropsPerCommit)
	must(t, h.Commit())
	middle, err := diary.End(h)
	must(t, err)
	late := stageEntries(h, 5000, 5100)
	must(t, h.Commit())
	if !slices.Equal(entries(t, h), slices.Concat(early, late)) {
		t.Fatal("the log does not hold what was staged, in order")
	}

	must(t, diary.DropBefore(h, middle))
	must(t, w.ChangePassphrase(nil))
	late = append(late, stageEntries(h, 0, 3)...)
	must(t, errors.Join(h.Commit(), w.Close()))
	w, err = Open(path, nil)
	must(t, err)
	defer w.Close()
	if got := entries(t, w.Handle("band-manager")); !slices.Equal(got, late) {
		t.Errorf("%d entries are left, want %d", len(got), len(late))
	}
}

func TestEntriesOfAFailedCommitStayAheadOfLaterOnes(t *testing.T) {
	w, err := Open(filled(t, ""), nil)
	must(t, err)
	defer w.Close()
	h := w.Handle("band-manager")
	want := stageEntries(h, 0, 200)
	w.db.MaxSize = 1
	if err := h.Commit(); !errors.Is(err, ErrNotSaved) {
		t.Fatalf("on a full disk: %v", err)
	}
	w.db.MaxSize = 0
	want = append(want, stageEntries(h, 200, 210)...)
	must(t, h.Commit())
	if !slices.Equal(entries(t, h), want) {
		t.Error("entries were lost or reordered")
	}
}

func TestScanKeepsToItsPrefixAcrossTransactions(t *testing.T) {
	w, err := Open(filled(t, ""), nil)
	must(t, err)
	defer w.Close()
	const blocks RawTable = "blocks"
	h := w.Handle("issuer")
	for i := range 30 {
		h.Stage(blocks.Put([]byte{byte(i / 10), byte(i)}, make([]byte, scanBytes/3)))
	}
	must(t, h.Commit())
	var seen []byte
	must(t, blocks.Scan(h, []byte{1}, func(key, _ []byte) error {
		seen = append(seen, key[1])
		return nil
	}))
	if want := []byte{10, 11, 12, 13, 14, 15, 16, 17, 18, 19}; !slices.Equal(seen, want) {
		t.Errorf("saw %v", seen)
	}
}
