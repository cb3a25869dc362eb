package chain_test

import (
	"math/big"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/internal/simchain"
)

func TestTimeoutAfterTheNodeAccepted(t *testing.T) {
	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		batch := opened(t, w)
		sender, proxy := behindProxy(w, chaintest.BandManager)
		proxy.Set(chaintest.Faults{Timeouts: 1})
		sent := sends(t, 1)(sender.Claim(t.Context(), batch.Claims(7, false), noDeadline))
		contains(t, sent[0].Problem, "504")
		sends(t, 0)(sender.Claim(t.Context(), batch.Claims(7, false), noDeadline))
		paidOnce(t, w, sender, 7)
		equal(t, "mined attempt", newest(sender).Hash, sent[0].Hash)
	})
}

func TestDroppedTransactionsAreResentInOrder(t *testing.T) {
	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		batch := w.Sessions(2, hashchain.Keccak256)
		sender, proxy := behindProxy(w, chaintest.Issuer)
		proxy.Set(chaintest.Faults{Drops: 1})
		sends(t, 2)(sender.Open(t.Context(), batch[:1].Openings(), noDeadline))
		sends(t, 1)(sender.Open(t.Context(), batch.Openings(), noDeadline))
		w.Tick()
		must(t, sender.Step(t.Context()))
		equal(t, "drops", proxy.Counts().Drops, 6)
		proxy.Set(chaintest.Faults{})
		w.Confirm(sender)
		equal(t, "in escrow", w.Balance(w.Network.Escrow), 2*batch[0].Terms.Deposit)
	})
}

func TestAnHoursOutage(t *testing.T) {
	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		batch := opened(t, w)
		sender, proxy := behindProxy(w, chaintest.BandManager)
		proxy.Set(chaintest.Faults{Drops: 1})
		sends(t, 1)(sender.Claim(t.Context(), batch.Claims(9, true), batch[0].Terms.Expiry))
		proxy.Set(chaintest.Faults{})
		proxy.SetFor(time.Hour, chaintest.Faults{Outage: true})
		for range 60 {
			wantError(t, sender.Step(t.Context()), chain.ErrUnreachable)
			w.Clock.Advance(time.Minute)
		}
		paidOnce(t, w, sender, 9)
		equal(t, "the outage raised the fee at most once", newest(sender).Attempts <= 2, true)
	})
}

func TestTenfoldFeeSpike(t *testing.T) {
	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		batch := opened(t, w)
		sender, proxy := behindProxy(w, chaintest.BandManager)
		sender.SetPolicy(chain.FeePolicy{MaxGasPrice: gwei(5)})
		proxy.Set(chaintest.Faults{Drops: 1})
		sends(t, 1)(sender.Claim(t.Context(), batch.Claims(8, true), batch[0].Terms.Expiry))
		proxy.Set(chaintest.Faults{FeeFactor: 10})
		for range 20 {
			w.Tick()
			must(t, sender.Step(t.Context()))
		}
		contains(t, newest(sender).Problem, "the fee budget of 5 gwei is reached")
		equal(t, "stage at the budget", newest(sender).Stage, chain.Pending)
		equal(t, "paid at the budget", w.Balance(sender.Address()), 0)

		sender.SetPolicy(chain.FeePolicy{MaxGasPrice: gwei(100)})
		paidOnce(t, w, sender, 8)
		t.Logf("%d attempts, %+v", newest(sender).Attempts, proxy.Counts())
	})
}

// Here the node's own pool holds the cheap attempt, and must accept its replacement.
func TestReplacementInARealPool(t *testing.T) {
	w := chaintest.OnAnvil(t, 1)
	batch := opened(t, w)
	first := sends(t, 1)(w.BandManager.Claim(t.Context(), batch.Claims(8, true), noDeadline))[0]
	for range 10 {
		w.Anvil.Call(nil, "anvil_setNextBlockBaseFeePerGas", (*hexutil.Big)(big.NewInt(20e9)))
		w.Tick()
		must(t, w.BandManager.Step(t.Context()))
	}
	equal(t, "replaced and mined", newest(w.BandManager).Stage == chain.Confirmed && newest(w.BandManager).Hash != first.Hash, true)
	paidOnce(t, w, w.BandManager, 8)
}

func TestFeesRiseFasterTowardADeadline(t *testing.T) {
	attempts := func(left time.Duration) int {
		w := chaintest.OnSim(t, 2*time.Second, 1)
		batch := opened(t, w)
		sender, _ := behind(t, w, chaintest.BandManager, simchain.Quirks{Hoards: true})
		sends(t, 1)(sender.Claim(t.Context(), batch.Claims(1, true), w.Clock.Now().Add(left)))
		stepFor(t, w, sender, 144*time.Second)
		return newest(sender).Attempts
	}
	if calm, urgent := attempts(2*time.Hour), attempts(3*time.Minute); calm < 2 || urgent < 2*calm {
		t.Errorf("%d attempts far from the deadline, and %d near it", calm, urgent)
	}
}

func TestEarlierAttemptIsTheOneMined(t *testing.T) {
	w := chaintest.OnAnvil(t, 1)
	batch := opened(t, w)
	sender, proxy := behindProxy(w, chaintest.BandManager)
	first := sends(t, 1)(sender.Claim(t.Context(), batch.Claims(3, true), noDeadline))[0]
	w.Tick()
	proxy.Set(chaintest.Faults{Drops: 1})
	var raw hexutil.Bytes
	w.Anvil.Call(&raw, "eth_getRawTransactionByHash", first.Hash)
	w.Anvil.Undo(first.Hash)
	w.Clock.Advance(time.Minute)
	sender.SetPolicy(chain.FeePolicy{MinTip: gwei(5)})
	must(t, sender.Step(t.Context()))
	equal(t, "attempts", newest(sender).Attempts, 2)

	w.Anvil.Call(nil, "eth_sendRawTransaction", raw)
	w.Tick()
	paidOnce(t, w, sender, 3)
	equal(t, "mined attempt", newest(sender).Hash, first.Hash)
}

func TestReorgsUndoAnOpenAClaimAndAClose(t *testing.T) {
	w := chaintest.OnAnvil(t, 2)
	ctx, batch, books := t.Context(), w.Sessions(1, hashchain.SHA256), new(books)
	for _, step := range []struct {
		sender *chain.Sender
		call   func() ([]chain.Transaction, error)
	}{
		{w.Issuer, func() ([]chain.Transaction, error) { return w.Issuer.Open(ctx, batch.Openings(), noDeadline) }},
		{w.BandManager, func() ([]chain.Transaction, error) {
			return w.BandManager.Claim(ctx, batch.Claims(7, true), noDeadline)
		}},
		{w.Issuer, func() ([]chain.Transaction, error) { return w.Issuer.CloseSessions(ctx, batch.Terms()) }},
	} {
		before := w.State(batch[0])
		_, err := step.call()
		must(t, err)
		w.Confirm(step.sender)
		must(t, books.follow(ctx, w.Client))
		after, events := w.State(batch[0]), len(books.events)

		w.Anvil.Undo(newest(step.sender).Hash)
		equal(t, "state after the reorg", w.State(batch[0]), before)
		must(t, books.follow(ctx, w.Client))
		equal(t, "events after the reorg", len(books.events), events-1)
		sends(t, 0)(step.call())
		must(t, step.sender.Step(ctx))
		equal(t, "stage after the reorg", newest(step.sender).Stage, chain.Pending)
		w.Confirm(step.sender)
		equal(t, "state when it is mined again", w.State(batch[0]), after)
	}
	equal(t, "reorgs seen", books.reorgs, 3)
	paidOnce(t, w, w.BandManager, 7)
	equal(t, "left in escrow", w.Balance(w.Network.Escrow), 0)
}

func TestClaimThatRevertedIsSentAgain(t *testing.T) {
	w := chaintest.OnAnvil(t, 1)
	batch := opened(t, w)
	sends(t, 1)(w.BandManager.Claim(t.Context(), batch.Claims(4, true), noDeadline))
	w.Confirm(w.BandManager)
	// The claim is kept and the opening is not, so the claim now reverts.
	w.Anvil.Undo(newest(w.Issuer).Hash)
	w.Confirm(w.BandManager)
	equal(t, "stage", newest(w.BandManager).Stage, chain.Failed)

	w.Confirm(w.Issuer)
	sends(t, 1)(w.BandManager.Claim(t.Context(), batch.Claims(4, true), noDeadline))
	w.Confirm(w.BandManager)
	equal(t, "paid", w.Balance(w.BandManager.Address()), 4*batch[0].Terms.UnitPrice)
}

func TestGapBelowTheJournalIsFilled(t *testing.T) {
	w := chaintest.OnAnvil(t, 1)
	batch := opened(t, w)
	forgotten := w.Sender(w.Conn, chaintest.BandManager, new(chaintest.Journal))
	sends(t, 1)(forgotten.Fund(t.Context(), w.Issuer.Address(), gwei(1)))
	w.Confirm(forgotten)
	sends(t, 1)(w.BandManager.Claim(t.Context(), batch.Claims(4, true), noDeadline))
	w.Confirm(w.BandManager)
	w.Anvil.Undo(newest(forgotten).Hash)
	w.Confirm(w.BandManager)
	equal(t, "paid", w.Balance(w.BandManager.Address()), 4*batch[0].Terms.UnitPrice)
}

func TestLaggingNodeMakesNoSecondPayment(t *testing.T) {
	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		batch, journal, proxy := opened(t, w), new(chaintest.Journal), w.Proxy(1)
		sender := w.Sender(w.Dial(proxy.URL), chaintest.BandManager, journal)
		sends(t, 1)(sender.Claim(t.Context(), batch.Claims(5, false), noDeadline))
		w.Confirm(sender)
		proxy.Set(chaintest.Faults{Lag: w.Head().Latest - newest(sender).Block + 1})
		_, err := sender.Claim(t.Context(), batch.Claims(5, false), noDeadline)
		wantError(t, err, chain.ErrBehind)

		// After a restart only the journal knows better than the node.
		sender = w.Sender(w.Dial(proxy.URL), chaintest.BandManager, journal)
		sent, _ := sender.Claim(t.Context(), batch.Claims(5, false), noDeadline)
		equal(t, "transactions", len(sent), 0)
		paidOnce(t, w, sender, 5)
	})
}
