package chaintest

import (
	"context"
	"math/big"
	"testing"
	"time"

	"spexpay/chain"
)

func eventually(t *testing.T, done func() bool) {
	t.Helper()
	for limit := time.Now().Add(time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatal("it never happened")
		}
	}
}

func TestUndoWhileAnvilMinesAtAnInterval(t *testing.T) {
	anvil := StartAnvil(t, AnvilOptions{Interval: 100 * time.Millisecond})
	anvil.Fund(Address(Regulator))
	conn, err := chain.Dial([]string{anvil.WebSocketURL}, chain.Options{})
	must(t, err)
	defer conn.Close()
	sender, err := chain.NewSender(conn, Key(Regulator), new(Journal), chain.FeePolicy{})
	must(t, err)
	paid := func() bool {
		coins, err := conn.GasBalance(t.Context(), Address(Stranger))
		must(t, err)
		return coins.Big().Sign() > 0
	}
	sent, err := sender.Fund(t.Context(), Address(Stranger), chain.NewWei(big.NewInt(1)))
	must(t, err)
	eventually(t, paid)
	anvil.Undo(sent[0].Hash)
	if paid() {
		t.Fatal("the payment was not undone")
	}
	must(t, sender.Step(t.Context()))
	eventually(t, paid)
}

func TestCallerGivesUpOnAHangingNode(t *testing.T) {
	w := OnEmbedded(t, false)
	proxy := w.Proxy(1)
	proxy.Set(Faults{Timeouts: 1, Hang: true})
	sender := w.Sender(w.Dial(proxy.URL), Stranger, new(Journal))
	ctx, giveUp := context.WithCancel(t.Context())
	result := make(chan error)
	go func() {
		_, err := sender.Fund(ctx, Address(Issuer), chain.NewWei(big.NewInt(1)))
		result <- err
	}()
	eventually(t, func() bool { return proxy.Counts().Timeouts > 0 })
	giveUp()
	must(t, <-result)
	w.Confirm(sender)
	if counts, tx := proxy.Counts(), sender.Transactions()[0]; counts.Transactions != 1 || tx.Stage == chain.Failed {
		t.Fatalf("sent %d times, and %s", counts.Transactions, tx.Stage)
	}
}
