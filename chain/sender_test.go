package chain_test

import (
	"bytes"
	"context"
	"errors"
	"math/big"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
)

func TestEveryCallIsSafeToRepeat(t *testing.T) {
	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		ctx, batch := t.Context(), w.Sessions(3, hashchain.Keccak256)
		batch = append(batch, batch[0])
		for _, step := range []struct {
			sender       *chain.Sender
			transactions int
			call         func() ([]chain.Transaction, error)
		}{
			{w.Issuer, 2, func() ([]chain.Transaction, error) { return w.Issuer.Open(ctx, batch.Openings(), noDeadline) }},
			{w.BandManager, 1, func() ([]chain.Transaction, error) {
				return w.BandManager.Claim(ctx, batch.Claims(5, false), noDeadline)
			}},
			{w.Issuer, 1, func() ([]chain.Transaction, error) { return w.Issuer.Revoke(ctx, batch.Terms()) }},
			{w.BandManager, 1, func() ([]chain.Transaction, error) {
				return w.BandManager.Claim(ctx, batch.Claims(5, true), noDeadline)
			}},
			{w.Issuer, 1, func() ([]chain.Transaction, error) { return w.Issuer.CloseSessions(ctx, batch.Terms()) }},
		} {
			sends(t, step.transactions)(step.call())
			equal(t, "entries", newest(step.sender).Entries, 3)
			sends(t, 0)(step.call())
			w.Confirm(step.sender)
			sends(t, 0)(step.call())
		}
		equal(t, "paid", w.Balance(w.BandManager.Address()), 3*5*batch[0].Terms.UnitPrice)
		equal(t, "left in escrow", w.Balance(w.Network.Escrow), 0)
	})
}

func TestTransactionGoesFromPendingToFinal(t *testing.T) {
	w := chaintest.OnAnvil(t, 3)
	batch := opened(t, w)
	sends(t, 1)(w.BandManager.Claim(t.Context(), batch.Claims(1, false), noDeadline))
	for _, stage := range []chain.Stage{chain.Pending, chain.Pending, chain.Confirmed} {
		w.Tick()
		must(t, w.BandManager.Step(t.Context()))
		equal(t, "stage", newest(w.BandManager).Stage, stage)
		equal(t, "busy", w.BandManager.Busy(), stage == chain.Pending)
		equal(t, "unsettled", w.BandManager.Unsettled(), true)
	}
	w.Anvil.Mine(64)
	must(t, w.BandManager.Step(t.Context()))
	tx := newest(w.BandManager)
	equal(t, "stage", tx.Stage, chain.Final)
	equal(t, "unsettled", w.BandManager.Unsettled(), false)

	left, err := w.Conn.GasBalance(t.Context(), tx.From)
	must(t, err)
	equal(t, "coins left plus the fee", chain.NewWei(new(big.Int).Add(left.Big(), tx.Fee.Big())).String(), "10000 ETH")
}

func TestChainWithoutEIP1559(t *testing.T) {
	w := chaintest.OnAnvil(t, 1)
	batch := opened(t, w)
	sender, proxy := behindProxy(w, chaintest.BandManager)
	proxy.Set(chaintest.Faults{NoTags: true, NoBaseFee: true})
	sent := sends(t, 1)(sender.Claim(t.Context(), batch.Claims(4, true), noDeadline))
	paidOnce(t, w, sender, 4)
	var mined struct{ Type string }
	w.Anvil.Call(&mined, "eth_getTransactionByHash", sent[0].Hash)
	equal(t, "type", mined.Type, "0x0")
}

func TestBadEntriesCostNoGas(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	batch := w.Sessions(2, hashchain.Keccak256)
	open(t, w, batch)
	claims := batch.Claims(3, false)
	claims[0].Beat.Link[0] ^= 1
	sent, err := w.BandManager.Claim(t.Context(), claims[:1], noDeadline)
	wantError(t, err, chain.ErrForgedLink)
	equal(t, "transactions", len(sent), 0)
	equal(t, "entries", sends(t, 1)(w.BandManager.Claim(t.Context(), claims, noDeadline))[0].Entries, 1)
}

func TestTooFewTokensOpenWhatTheyCover(t *testing.T) {
	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		var batch chaintest.Batch
		for range 3 {
			terms := w.Terms()
			terms.Deposit = chaintest.Minted / 2
			batch = append(batch, w.Session(terms))
		}
		// The node never sees them, so only the journal knows what is promised.
		sender, proxy := behindProxy(w, chaintest.Issuer)
		proxy.Set(chaintest.Faults{Drops: 1})
		for _, transactions := range []int{2, 0} {
			sent, err := sender.Open(t.Context(), batch.Openings(), noDeadline)
			wantError(t, err, chain.ErrNoTokens)
			equal(t, "transactions", len(sent), transactions)
		}
		proxy.Set(chaintest.Faults{})
		w.Confirm(sender)
		equal(t, "in escrow", w.Balance(w.Network.Escrow), chaintest.Minted)
	})
}

func TestAccountWithNoGas(t *testing.T) {
	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		poor := w.Sender(w.Conn, "poor", new(chaintest.Journal))
		terms := w.Terms()
		terms.BandManager = poor.Address()
		batch := chaintest.Batch{w.Session(terms)}
		open(t, w, batch)

		_, err := poor.Claim(t.Context(), batch.Claims(2, true), noDeadline)
		wantError(t, err, chain.ErrNoGas)
		wantMessage(t, err, poor.Address().Hex())
		_, err = poor.Fund(t.Context(), w.Issuer.Address(), gwei(1))
		wantError(t, err, chain.ErrNoGas)
		equal(t, "journaled", len(poor.Transactions()), 0)

		sends(t, 1)(w.Regulator.Fund(t.Context(), poor.Address(), gwei(params.GWei/100)))
		w.Confirm(w.Regulator)
		sends(t, 1)(poor.Claim(t.Context(), batch.Claims(2, true), noDeadline))
		paidOnce(t, w, poor, 2)
	})
}

func TestMintAndFund(t *testing.T) {
	w := chaintest.OnAnvil(t, 1)
	to := chaintest.Address("newcomer")
	for range 2 {
		sends(t, 1)(w.Regulator.Mint(t.Context(), to, chain.SPX))
		sends(t, 1)(w.Regulator.Fund(t.Context(), to, gwei(params.GWei)))
	}
	w.Confirm(w.Regulator)
	coins, err := w.Conn.GasBalance(t.Context(), to)
	must(t, err)
	equal(t, "coins", coins.String(), "1 ETH")
	equal(t, "tokens", w.Balance(to), chain.SPX)

	_, err = w.Issuer.Mint(t.Context(), to, 1)
	wantError(t, err, chain.ErrNotRegulator)
	_, err = w.Regulator.Fund(t.Context(), common.Address{}, gwei(1))
	wantMessage(t, err, "zero address")
}

func TestInterruptedDeploymentResumes(t *testing.T) {
	w := chaintest.OnAnvil(t, 1)
	journal, crash := new(chaintest.Journal), errors.New("crash")
	deploy := func(wait func(context.Context) error) (chain.Network, error) {
		sender, err := chain.NewSender(w.Conn, chaintest.Key(chaintest.Stranger), journal, chain.FeePolicy{})
		must(t, err)
		defer func() { equal(t, "transactions", len(sender.Transactions()), 2) }()
		return sender.Deploy(t.Context(), wait)
	}
	_, err := deploy(func(context.Context) error { return crash })
	wantError(t, err, crash)
	for range 2 {
		network, err := deploy(func(context.Context) error { w.Tick(); return nil })
		must(t, err)
		must(t, chain.NewClient(w.Conn, network).Verify(t.Context()))
	}
}

func TestNothingIsSentThatTheJournalDoesNotHold(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	batch, journal, full := opened(t, w), new(chaintest.Journal), errors.New("the disk is full")
	sender := w.Sender(w.Conn, chaintest.BandManager, journal)
	journal.Fail(full)
	_, err := sender.Claim(t.Context(), batch.Claims(3, false), noDeadline)
	wantError(t, err, full)
	equal(t, "paid", w.Balance(sender.Address()), 0)
	journal.Fail(nil)
	sends(t, 1)(sender.Claim(t.Context(), batch.Claims(3, false), noDeadline))
	paidOnce(t, w, sender, 3)
}

func TestRestoredJournalSpendsNothingTwice(t *testing.T) {
	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		opened(t, w)
		for _, mined := range []bool{false, true} {
			batch, before := w.Sessions(2, hashchain.Keccak256), w.Balance(w.Network.Escrow)
			sends(t, 1)(w.Issuer.Open(t.Context(), batch[:1].Openings(), noDeadline))
			if mined {
				w.Tick()
			}
			w.Issuer = w.Sender(w.Conn, chaintest.Issuer, new(chaintest.Journal))
			// The first try may lose its nonce to the transaction that the backup lacks.
			open(t, w, batch)
			open(t, w, batch)
			equal(t, "deposited", w.Balance(w.Network.Escrow)-before, 2*batch[0].Terms.Deposit)
		}
	})
}

func TestJournalThatDoesNotFitIsRefused(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	journal := new(chaintest.Journal)
	sends(t, 1)(w.Sender(w.Conn, chaintest.Stranger, journal).Fund(t.Context(), w.Issuer.Address(), gwei(1)))
	load := func(name, old, replacement string) (*chain.Sender, error) {
		entries, _ := journal.Load()
		changed := new(chaintest.Journal)
		must(t, changed.Save(map[uint64][]byte{0: bytes.Replace(entries[0], []byte(old), []byte(replacement), 1)}, nil))
		return chain.NewSender(w.Conn, chaintest.Key(name), changed, chain.FeePolicy{})
	}
	_, err := load(chaintest.Issuer, "", "")
	wantMessage(t, err, "use that account's key")
	_, err = load(chaintest.Stranger, `"version":1`, `"version":2`)
	wantMessage(t, err, "use a newer spexpay")
	_, err = load(chaintest.Stranger, `"raw":"A`, `"raw":"B`)
	wantMessage(t, err, "damaged")
	sender, err := load(chaintest.Stranger, `"chain_id":1337`, `"chain_id":1`)
	must(t, err)
	wantError(t, sender.Step(t.Context()), chain.ErrWrongChain)
}

func TestJournalStaysBoundedUnderConcurrentSends(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	journal := new(chaintest.Journal)
	sender := w.Sender(w.Conn, chaintest.Stranger, journal)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for range 80 {
				if _, err := sender.Fund(t.Context(), common.Address{1, 1}, gwei(params.GWei)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	w.Confirm(sender)
	coins, err := w.Conn.GasBalance(t.Context(), common.Address{1, 1})
	must(t, err)
	equal(t, "coins", coins.String(), "320 ETH")
	entries, _ := journal.Load()
	equal(t, "entries kept", len(entries), 300)
}

func TestClockThatJumpsADayDecidesNothing(t *testing.T) {
	for _, jump := range []time.Duration{-24 * time.Hour, 27 * time.Hour} {
		w := chaintest.OnAnvil(t, 2)
		batch, proxy := opened(t, w), w.Proxy(1)
		var offset time.Duration
		conn, err := chain.Dial([]string{proxy.URL}, chain.Options{Now: func() time.Time { return w.Clock.Now().Add(offset) }})
		must(t, err)
		sender := w.Sender(conn, chaintest.BandManager, new(chaintest.Journal))
		proxy.Set(chaintest.Faults{Quota: true})
		_, err = sender.Claim(t.Context(), batch.Claims(6, false), noDeadline)
		wantError(t, err, chain.ErrRateLimited)

		offset = jump
		proxy.Set(chaintest.Faults{})
		_, err = w.Sender(conn, chaintest.Issuer, new(chaintest.Journal)).CloseSessions(t.Context(), batch.Terms())
		wantError(t, err, chain.ErrTooEarly)
		sends(t, 1)(sender.Claim(t.Context(), batch.Claims(6, false), noDeadline))
		paidOnce(t, w, sender, 6)
	}
}
