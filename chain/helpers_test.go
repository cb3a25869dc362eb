package chain_test

import (
	"errors"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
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

func wantMessage(t testing.TB, got error, want string) {
	t.Helper()
	if got == nil || !strings.Contains(got.Error(), want) {
		t.Fatalf("got error %v, want one that says %q", got, want)
	}
}

func contains(t testing.TB, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Fatalf("got %q, want it to say %q", got, want)
	}
}

// onEachChain runs a test on the embedded chain, and on anvil with three confirmations.
func onEachChain(t *testing.T, test func(*testing.T, *chaintest.World)) {
	t.Run("embedded", func(t *testing.T) { test(t, chaintest.OnEmbedded(t, false)) })
	t.Run("anvil", func(t *testing.T) { test(t, chaintest.OnAnvil(t, 3)) })
}

// behindProxy starts a named account's sender that reaches the node through a faulty proxy.
func behindProxy(w *chaintest.World, name string) (*chain.Sender, *chaintest.Proxy) {
	proxy := w.Proxy(1)
	return w.Sender(w.Dial(proxy.URL), name, new(chaintest.Journal)), proxy
}

// opened is one session whose opening is confirmed.
func opened(t testing.TB, w *chaintest.World) chaintest.Batch {
	t.Helper()
	batch := w.Sessions(1, hashchain.Keccak256)
	open(t, w, batch)
	return batch
}

// paidOnce checks that the band manager holds the price of so many beats, and sent one transaction for it.
func paidOnce(t testing.TB, w *chaintest.World, sender *chain.Sender, beats chain.Amount) {
	t.Helper()
	w.Confirm(sender)
	equal(t, "paid", w.Balance(sender.Address()), beats*w.Terms().UnitPrice)
	equal(t, "transactions", len(sender.Transactions()), 1)
	equal(t, "problem", newest(sender).Problem, "")
}

func gwei(count int64) chain.Wei { return chain.NewWei(big.NewInt(count * params.GWei)) }
