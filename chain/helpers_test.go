package chain_test

import (
	"errors"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/chaintest"
)

var noDeadline time.Time

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got error %v, want %v", got, want)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

// sends checks the result of a sending method: sends(t, 1)(sender.Claim(...)).
func sends(t testing.TB, count int) func([]chain.Transaction, error) []chain.Transaction {
	return func(sent []chain.Transaction, err error) []chain.Transaction {
		t.Helper()
		must(t, err)
		equal(t, "transactions sent", len(sent), count)
		return sent
	}
}

// open opens sessions from the world's issuer and waits for their confirmation.
func open(t testing.TB, w *chaintest.World, batch chaintest.Batch) {
	t.Helper()
	_, err := w.Issuer.Open(t.Context(), batch.Openings(), noDeadline)
	must(t, err)
	w.Confirm(w.Issuer)
}

func newest(sender *chain.Sender) chain.Transaction { return sender.Transactions()[0] }
