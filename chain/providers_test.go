package chain_test

import (
	"fmt"
	"math/big"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/internal/simchain"
)

// Each test here is one ordinary behaviour of real chains and providers.

// providers connects to one endpoint for each set of quirks.
func providers(t *testing.T, w *chaintest.World, quirks ...simchain.Quirks) (*chain.Conn, []*simchain.Endpoint) {
	var endpoints []*simchain.Endpoint
	for i, q := range quirks {
		endpoints = append(endpoints, w.Sim.Endpoint(uint64(i)))
		endpoints[i].Set(q)
	}
	return dialSim(t, w, endpoints), endpoints
}

func dialSim(t *testing.T, w *chaintest.World, endpoints []*simchain.Endpoint) *chain.Conn {
	network, urls := simchain.Network{}, []string{}
	for i, e := range endpoints {
		host := fmt.Sprintf("node%d.invalid", i)
		network[host], urls = e, append(urls, "http://"+host)
	}
	conn, err := chain.DialThrough(urls, chain.Options{Now: w.Clock.Now, Sleep: w.Clock.Advance}, network)
	must(t, err)
	t.Cleanup(conn.Close)
	return conn
}

// behind starts a named account's sender that has one provider.
func behind(t *testing.T, w *chaintest.World, name string, quirks simchain.Quirks) (*chain.Sender, *simchain.Endpoint) {
	conn, endpoints := providers(t, w, quirks)
	return w.Sender(conn, name, new(chaintest.Journal)), endpoints[0]
}

func stepFor(t *testing.T, w *chaintest.World, sender *chain.Sender, length time.Duration) {
	t.Helper()
	for end := w.Clock.Now().Add(length); w.Clock.Now().Before(end); {
		w.Tick()
		must(t, sender.Step(t.Context()))
	}
}

// inAnyWords runs a test with a node's own words for its errors, and with others.
func inAnyWords(t *testing.T, test func(t *testing.T, w *chaintest.World, words string)) {
	for _, words := range []string{"", "the flux capacitor declined", "execution reverted"} {
		t.Run(words, func(t *testing.T) { test(t, chaintest.OnSim(t, 2*time.Second, 2), words) })
	}
}

func changeMarket(w *chaintest.World, change func(*simchain.Market)) {
	market := w.Sim.Market()
	change(&market)
	w.Sim.SetMarket(market)
}

func lastMined(w *chaintest.World) *simchain.Mined {
	mined := w.Sim.Mined()
	return mined[len(mined)-1]
}

func TestATransactionThatComesToNeedMoreGasGetsIt(t *testing.T) {
	inAnyWords(t, func(t *testing.T, w *chaintest.World, words string) {
		batch := opened(t, w)
		sender, node := behind(t, w, chaintest.BandManager, simchain.Quirks{Swallows: true})
		sends(t, 1)(sender.Claim(t.Context(), batch.Claims(7, true), noDeadline))
		changeMarket(w, func(m *simchain.Market) { m.DataGas = 5000 })
		node.Set(simchain.Quirks{Words: words})
		paidOnce(t, w, sender, 7)
	})
}

func TestAFailureInsideHTTP200GoesToTheFallbackAndBack(t *testing.T) {
	inAnyWords(t, func(t *testing.T, w *chaintest.World, words string) {
		for i, quirks := range []simchain.Quirks{
			{Refusals: 1}, {Refused: []string{"eth_sendRawTransaction"}}, {Refused: []string{"eth_call", "eth_estimateGas"}},
		} {
			quirks.Words = words
			batch := opened(t, w)
			conn, nodes := providers(t, w, quirks, simchain.Quirks{})
			sender := w.Sender(conn, chaintest.BandManager, new(chaintest.Journal))
			sends(t, 1)(sender.Claim(t.Context(), batch.Claims(7, true), noDeadline))
			paidOnce(t, w, sender, chain.Amount(7*(i+1)))
			wantMessage(t, conn.Health()[0].Problem, "add a fallback")
			must(t, conn.Health()[1].Problem)

			nodes[0].Set(simchain.Quirks{})
			w.Clock.Advance(2 * time.Minute)
			spared, _ := nodes[1].Calls()
			_, err := chain.NewClient(conn, w.Network).Head(t.Context())
			must(t, err)
			equal(t, "the fallback's calls", conn.Health()[1].Calls, uint64(spared))
		}
	})
}

func TestABatchIsCutToTheFeeThatANodeTakes(t *testing.T) {
	for name, feeCap := range map[string]uint64{"one coin": params.Ether, "a cap of its own": params.Ether / 10} {
		t.Run(name, func(t *testing.T) {
			w := chaintest.OnSim(t, 2*time.Second, 1)
			batch := w.Sessions(100, hashchain.Keccak256)
			open(t, w, batch)
			sender, node := behind(t, w, chaintest.BandManager, simchain.Quirks{Swallows: true})
			claims := batch.Claims(250, true)
			sends(t, 1)(sender.Claim(t.Context(), claims, noDeadline))
			changeMarket(w, func(m *simchain.Market) { m.Base = 400 * params.GWei })
			node.Set(simchain.Quirks{FeeCap: feeCap, Words: "no"})
			for range 100 {
				stepFor(t, w, sender, time.Second)
				_, err := sender.Claim(t.Context(), claims, noDeadline)
				must(t, err)
				if !sender.Busy() {
					break
				}
			}
			equal(t, "paid", w.Balance(sender.Address()), 100*250*w.Terms().UnitPrice)
		})
	}
}

func TestTheTipStaysPutWhileNoNodeHasTheTransaction(t *testing.T) {
	w := chaintest.OnSim(t, 2*time.Second, 2)
	batch := opened(t, w)
	sender, node := behind(t, w, chaintest.BandManager, simchain.Quirks{Swallows: true})
	sends(t, 1)(sender.Claim(t.Context(), batch.Claims(7, true), batch[0].Terms.Expiry))
	stepFor(t, w, sender, time.Hour)
	equal(t, "attempts", newest(sender).Attempts, 1)
	node.Set(simchain.Quirks{})
	paidOnce(t, w, sender, 7)
	equal(t, "price", lastMined(w).Price, w.Sim.Market().Price())
}

func TestTheTipStaysWithinThreeTimesTheMarketsAtANodeThatHoards(t *testing.T) {
	w := chaintest.OnSim(t, 2*time.Second, 2)
	batch := opened(t, w)
	sender, node := behind(t, w, chaintest.BandManager, simchain.Quirks{Hoards: true})
	sends(t, 1)(sender.Claim(t.Context(), batch.Claims(7, true), batch[0].Terms.Expiry))
	stepFor(t, w, sender, time.Hour)
	node.Set(simchain.Quirks{})
	paidOnce(t, w, sender, 7)
	if tip := lastMined(w).GasTipCap().Uint64(); tip > 3*w.Sim.Market().Tip {
		t.Errorf("the tip is %d, and the market's %d", tip, w.Sim.Market().Tip)
	}
}

func TestAUsedNonceWithNoReceiptIsNoFailure(t *testing.T) {
	w := chaintest.OnSim(t, 2*time.Second, 2)
	sender, _ := behind(t, w, chaintest.Regulator, simchain.Quirks{LateReceipts: 20 * time.Minute})
	to := chaintest.Address("newcomer")
	for range 19 {
		sends(t, 1)(sender.Mint(t.Context(), to, chain.SPX))
		stepFor(t, w, sender, time.Minute)
		equal(t, "stage", newest(sender).Stage, chain.Pending)
	}
	contains(t, newest(sender).Problem, "do not send it again")
	w.Confirm(sender)
	equal(t, "stage", newest(sender).Stage != chain.Failed, true)
	equal(t, "minted", w.Balance(to), chain.SPX)
}

func TestAPaymentThatNobodyHeardOfIsNotMadeAgain(t *testing.T) {
	w := chaintest.OnSim(t, 2*time.Second, 2)
	ctx, journal, to := chain.UntilReported(t.Context()), new(chaintest.Journal), chaintest.Address("newcomer")
	first := sends(t, 1)(w.Sender(w.Conn, chaintest.Regulator, journal).Mint(ctx, to, chain.SPX))

	restarted := w.Sender(w.Conn, chaintest.Regulator, journal)
	stepFor(t, w, restarted, 2*simchain.FinalAfter)
	again := sends(t, 1)(restarted.Mint(ctx, to, chain.SPX))
	equal(t, "transaction", again[0].Hash, first[0].Hash)
	must(t, restarted.Reported(ctx, again))
	sends(t, 1)(restarted.Mint(ctx, to, chain.SPX))
	w.Confirm(restarted)
	equal(t, "minted", w.Balance(to), 2*chain.SPX)
}

func TestAPendingBlockThatStandsStillStopsNothing(t *testing.T) {
	w := chaintest.OnSim(t, 2*time.Second, 2)
	batch := opened(t, w)
	conn, _ := providers(t, w, simchain.Quirks{StillPending: true})
	sender := w.Sender(conn, chaintest.BandManager, new(chaintest.Journal))
	sends(t, 1)(sender.Claim(t.Context(), batch.Claims(7, false), noDeadline))
	paidOnce(t, w, sender, 7)

	w.Clock.Advance(27 * time.Hour)
	issuer := w.Sender(conn, chaintest.Issuer, new(chaintest.Journal))
	sends(t, 1)(issuer.CloseSessions(t.Context(), batch.Terms()))
	w.Confirm(issuer)
	equal(t, "left in escrow", w.Balance(w.Network.Escrow), 0)
}

func TestALimitByTheSecondOnlySlowsAReader(t *testing.T) {
	inAnyWords(t, func(t *testing.T, w *chaintest.World, words string) {
		batch := opened(t, w)
		w.Clock.Advance(5 * time.Minute)
		conn, _ := providers(t, w, simchain.Quirks{PerSecond: 3, Words: words})
		reader := new(books)
		must(t, reader.follow(t.Context(), chain.NewClient(conn, w.Network)))
		equal(t, "events", len(reader.events), 1)
		sender := w.Sender(conn, chaintest.BandManager, new(chaintest.Journal))
		sends(t, 1)(sender.Claim(t.Context(), batch.Claims(7, true), noDeadline))
		paidOnce(t, w, sender, 7)
	})
}

func TestDroppedLogsAreSkimmedPastButNeverFollowedPast(t *testing.T) {
	inAnyWords(t, func(t *testing.T, w *chaintest.World, words string) {
		opened(t, w)
		w.Clock.Advance(3 * time.Hour)
		recent := opened(t, w)
		conn, _ := providers(t, w, simchain.Quirks{KeptLogs: time.Hour, Words: words})
		client := chain.NewClient(conn, w.Network)
		progress, err := client.Skim(t.Context(), chain.Cursor{}, w.Head())
		must(t, err)
		equal(t, "skipped and caught up", progress.Skipped && progress.CaughtUp, true)
		equal(t, "events", len(progress.Events), 1)
		equal(t, "session", progress.Events[0].Session, recent[0].ID)

		_, err = client.Follow(t.Context(), chain.Cursor{}, w.Head())
		wantMessage(t, err, "archive node")
		fitness := conn.Examine(t.Context(), w.Network)[0]
		must(t, fitness.Problem)
		contains(t, fmt.Sprint(fitness.Limits), "dropped the logs")
	})
}

func TestConfirmationsDeeperThanTheStatesThatANodeKeeps(t *testing.T) {
	w := chaintest.OnSim(t, 2*time.Second, 200)
	batch := opened(t, w)
	conn, _ := providers(t, w, simchain.Quirks{KeptStates: 128, Words: "gone"})
	client, sender := chain.NewClient(conn, w.Network), w.Sender(conn, chaintest.BandManager, new(chaintest.Journal))
	sends(t, 1)(sender.Claim(t.Context(), batch.Claims(7, true), noDeadline))
	for sender.Busy() {
		stepFor(t, w, sender, time.Second)
		block := w.Head().Confirmed
		want, err := w.Client.States(t.Context(), batch.IDs(), block)
		must(t, err)
		got, err := client.States(t.Context(), batch.IDs(), block)
		must(t, err)
		equal(t, "state", got[0], want[0])
		wanted, err := w.Client.BalanceAt(t.Context(), w.Network.Escrow, block)
		must(t, err)
		held, err := client.BalanceAt(t.Context(), w.Network.Escrow, block)
		must(t, err)
		equal(t, "in escrow", held, wanted)
	}
	paidOnce(t, w, sender, 7)
}

func TestALeastTipIsLearntFromARefusalFromBlocksOrFromThePolicy(t *testing.T) {
	w := chaintest.OnSim(t, 2*time.Second, 2)
	batch := opened(t, w)
	changeMarket(w, func(m *simchain.Market) { m.LeastTip = 25 * params.GWei })
	sender, _ := behind(t, w, chaintest.BandManager, simchain.Quirks{Refused: []string{"eth_feeHistory"}})
	sent := sends(t, 1)(sender.Claim(t.Context(), batch.Claims(7, false), noDeadline))
	contains(t, sent[0].Problem, "minimum needed 25000000000")
	paidOnce(t, w, sender, 7)
	equal(t, "price", lastMined(w).Price, w.Sim.Market().Price())
	equal(t, "the next one's problem", sends(t, 1)(sender.Claim(t.Context(), batch.Claims(8, false), noDeadline))[0].Problem, "")
	w.Confirm(sender)

	// One node's words are of no use, and the other hides the refusal by taking anything.
	conn, _ := providers(t, w, simchain.Quirks{Words: "no"}, simchain.Quirks{Swallows: true})
	sender = w.Sender(conn, chaintest.BandManager, new(chaintest.Journal))
	sends(t, 1)(sender.Claim(t.Context(), batch.Claims(9, false), noDeadline))
	paidOnce(t, w, sender, 9)
	equal(t, "price", lastMined(w).Price, w.Sim.Market().Price())

	sender, _ = behind(t, w, chaintest.BandManager, simchain.Quirks{Words: "no", Refused: []string{"eth_feeHistory"}})
	sends(t, 1)(sender.Claim(t.Context(), batch.Claims(10, false), noDeadline))
	stepFor(t, w, sender, 5*time.Minute)
	contains(t, newest(sender).Problem, "answered: no: if it wants a higher tip, set fees.min_tip")
	sender.SetPolicy(chain.FeePolicy{MinTip: gwei(25)})
	paidOnce(t, w, sender, 10)
}

func TestAStrayFigureInARefusalIsNoTip(t *testing.T) {
	w := chaintest.OnSim(t, 2*time.Second, 2)
	batch, before := opened(t, w), len(w.Sim.Offers())
	sender, _ := behind(t, w, chaintest.BandManager, simchain.Quirks{FeeCap: 1, Words: "no price (ref 40346219382)"})
	sends(t, 1)(sender.Claim(t.Context(), batch.Claims(7, true), noDeadline))
	stepFor(t, w, sender, 5*time.Minute)
	for _, offer := range w.Sim.Offers()[before:] {
		equal(t, "tip", offer.GasTipCap().Uint64(), w.Sim.Market().Tip)
	}
}

func TestAnL1FeeIsQuotedAndBooked(t *testing.T) {
	w := chaintest.OnSim(t, 2*time.Second, 2)
	batch := opened(t, w)
	changeMarket(w, func(m *simchain.Market) { m.L1PerByte = 1000 * params.GWei })
	conn, _ := providers(t, w, simchain.Quirks{})
	sender := w.Sender(conn, chaintest.BandManager, new(chaintest.Journal))
	quote, err := conn.Quote(t.Context())
	must(t, err)
	before, err := conn.GasBalance(t.Context(), sender.Address())
	must(t, err)
	sends(t, 1)(sender.Claim(t.Context(), batch.Claims(300, true), noDeadline))
	w.Confirm(sender)
	after, err := conn.GasBalance(t.Context(), sender.Address())
	must(t, err)

	tx, spent := newest(sender), new(big.Int).Sub(before.Big(), after.Big())
	equal(t, "fee", tx.Fee.Big().Uint64(), spent.Uint64())
	equal(t, "L1 fee", tx.L1Fee.Big().Uint64(), lastMined(w).L1Fee)
	_, work := chain.SessionWork(hashchain.Keccak256, 300, 1)
	if quoted := quote.Cost(work).Big().Uint64(); quoted < spent.Uint64() || quoted > spent.Uint64()*11/10 {
		t.Errorf("quoted %d wei, and spent %d", quoted, spent)
	}
}

func TestAFailedFinalizedCallMakesNothingFinal(t *testing.T) {
	w := chaintest.OnSim(t, time.Second/4, 2)
	batch := opened(t, w)
	conn, nodes := providers(t, w, simchain.Quirks{Refused: []string{"finalized"}})
	sender := w.Sender(conn, chaintest.BandManager, new(chaintest.Journal))
	sends(t, 1)(sender.Claim(t.Context(), batch.Claims(7, true), noDeadline))
	stepFor(t, w, sender, 10*time.Minute)
	head, err := chain.NewClient(conn, w.Network).Head(t.Context())
	must(t, err)
	equal(t, "final block", head.Final, 0)
	equal(t, "stage", newest(sender).Stage, chain.Confirmed)

	equal(t, "undone", w.Sim.Reorg(10*time.Minute, true), 1)
	nodes[0].Set(simchain.Quirks{})
	stepFor(t, w, sender, simchain.FinalAfter+time.Minute)
	equal(t, "stage", newest(sender).Stage, chain.Final)
	paidOnce(t, w, sender, 7)
}

func TestExamineNamesWhatEachNodeLacks(t *testing.T) {
	w := chaintest.OnSim(t, 2*time.Second, 2)
	w.Clock.Advance(2 * time.Hour)
	refusing := func(method string) simchain.Quirks { return simchain.Quirks{Refused: []string{method}} }
	for want, quirks := range map[string]simchain.Quirks{
		"check the key in its URL":          {Status: 401},
		"used up its quota":                 {Status: 402},
		"refuses every request":             {Refusals: 1},
		"wait until it has caught up":       {Lag: time.Hour},
		"refuses eth_call":                  refusing("eth_call"),
		"refuses eth_getLogs":               refusing("eth_getLogs"),
		"refuses eth_estimateGas":           refusing("eth_estimateGas"),
		"refuses eth_getTransactionReceipt": refusing("eth_getTransactionReceipt"),
	} {
		for _, network := range []chain.Network{w.Network, {}} {
			conn, _ := providers(t, w, quirks, simchain.Quirks{})
			nodes := conn.Examine(t.Context(), network)
			wantMessage(t, nodes[0].Problem, want)
			must(t, nodes[1].Problem)
		}
	}
}

func TestHoldingsTakeOneCall(t *testing.T) {
	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		opened(t, w)
		proxy := w.Proxy(1)
		client := chain.NewClient(w.Dial(proxy.URL), w.Network)
		ctx := chain.NextPoll(nil, 0).Join(t.Context())
		_, err := client.Head(ctx)
		must(t, err)
		accounts, before := []common.Address{w.Issuer.Address(), w.Network.Escrow, {1, 2}}, proxy.Counts().Requests
		held, supply, err := client.Holdings(ctx, accounts)
		must(t, err)
		equal(t, "calls", proxy.Counts().Requests-before, 1)
		equal(t, "supply", supply, chaintest.Minted)
		for i, account := range accounts {
			gas, err := w.Conn.GasBalance(ctx, account)
			must(t, err)
			equal(t, "gas", held[i].Gas.Big().Cmp(gas.Big()), 0)
			equal(t, "tokens", held[i].Tokens, w.Balance(account))
		}
	})
}
