package watch

import (
	"path/filepath"
	"testing"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/wallet"
)

// settledBooks hold one settled session, and count how often its state is read.
type settledBooks struct {
	session hashchain.SessionID
	reads   int
}

func (*settledBooks) Concerns(chain.Event) bool          { return false }
func (*settledBooks) Awaited() []hashchain.SessionID     { return nil }
func (*settledBooks) Unsettled() []hashchain.SessionID   { return nil }
func (b *settledBooks) Revisable() []hashchain.SessionID { return []hashchain.SessionID{b.session} }

func (b *settledBooks) Record(stretch Stretch) bool {
	if _, read := stretch.States[b.session]; read {
		b.reads++
	}
	return false
}

func TestASettledSessionIsReadAgainOnlyAfterAReorg(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	store, err := wallet.Create(filepath.Join(t.TempDir(), "keystore"), nil)
	must(err)
	defer store.Close()
	w, _, err := New(chaintest.OnEmbedded(t, false).Client, store.Handle("party"))
	must(err)
	books := &settledBooks{session: hashchain.SessionID{1}}

	must(w.CatchUp(t.Context(), books))
	if books.reads > 0 {
		t.Error("it was read with no reorg")
	}
	w.view.Cursor.Hash[0]++ // the block that was read last is no longer the chain's
	must(w.CatchUp(t.Context(), books))
	if books.reads == 0 {
		t.Error("it was not read after a reorg")
	}
}
