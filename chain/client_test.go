package chain_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
)

func TestVerifyChecksTheChainAndTheCode(t *testing.T) {
	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		must(t, w.Client.Verify(t.Context()))
		for _, test := range []struct {
			change func(*chain.Network)
			want   error
		}{
			{func(n *chain.Network) { n.ChainID++ }, chain.ErrWrongChain},
			{func(n *chain.Network) { n.Escrow = common.Address{1} }, chain.ErrWrongEscrow},
			{func(n *chain.Network) { n.Escrow = n.Token }, chain.ErrWrongEscrow},
			{func(n *chain.Network) { n.Token = n.Escrow }, chain.ErrWrongEscrow},
		} {
			network := w.Network
			test.change(&network)
			wantError(t, chain.NewClient(w.Dial(w.Proxy(1).URL), network).Verify(t.Context()), test.want)
		}
	})
}

func TestSenderSignsNothingForAnotherChain(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	w.Network.ChainID++
	sender, proxy := behindProxy(w, chaintest.Issuer)
	_, err := sender.Open(t.Context(), w.Sessions(1, hashchain.Keccak256).Openings(), noDeadline)
	wantError(t, err, chain.ErrWrongChain)
	equal(t, "transactions", proxy.Counts().Transactions+len(sender.Transactions()), 0)
}

// history makes a claim in each of so many blocks, and returns every event so far.
func history(t *testing.T, w *chaintest.World, claims uint32) []chain.Event {
	batch := opened(t, w)
	for index := range claims {
		sends(t, 1)(w.BandManager.Claim(t.Context(), batch.Claims(index+1, false), noDeadline))
		w.Tick()
	}
	w.Confirm(w.BandManager)
	events, err := w.Client.Events(t.Context(), 0, w.Head().Latest)
	must(t, err)
	equal(t, "events", len(events), int(claims)+1)
	return events
}

func TestFollowMissesNothing(t *testing.T) {
	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		want := history(t, w, 20)
		for _, faults := range []chaintest.Faults{{}, {LogSpan: 5}, {LogSpan: 1}, {LogSpan: 5, SlowLogs: true}, {LogLag: 10}, {Lag: 10}, {LogSpan: 5, Busy: 0.05}} {
			proxy, books := w.Proxy(1), new(books)
			client := chain.NewClient(w.Dial(proxy.URL), w.Network)
			proxy.Set(faults)
			for range 40 {
				if err := books.follow(t.Context(), client); err != nil {
					wantError(t, err, chain.ErrUnreachable)
				}
				w.Clock.Advance(time.Minute)
				if len(books.events) == len(want) {
					break
				}
			}
			if faults.Lag+faults.LogLag > 0 {
				equal(t, "held back while the node lags", len(books.events) < len(want), true)
				proxy.Set(chaintest.Faults{})
				must(t, books.follow(t.Context(), client))
			}
			if !slices.Equal(books.events, want) || books.reorgs > 0 {
				t.Errorf("%+v: %d of %d events, and %d reorgs", faults, len(books.events), len(want), books.reorgs)
			}
		}
	})
}

// Behind a load balancer, the next query may reach a node that does not lag.
func TestFollowFetchesTheLogsThatOneNodeOmitted(t *testing.T) {
	w, books := chaintest.OnEmbedded(t, false), new(books)
	want, proxy := history(t, w, 4), w.Proxy(1)
	proxy.Set(chaintest.Faults{LogLag: 5})
	proxy.Before(func(string) {
		if proxy.Counts().OmittedLogs > 0 {
			proxy.Set(chaintest.Faults{})
		}
	})
	must(t, books.follow(t.Context(), chain.NewClient(w.Dial(proxy.URL), w.Network)))
	equal(t, "omissions", proxy.Counts().OmittedLogs, 1)
	equal(t, "events", slices.Equal(books.events, want), true)
}

func TestReorgAtEveryPointOfARead(t *testing.T) {
	w, books := chaintest.OnAnvil(t, 1), new(books)
	batch, proxy := opened(t, w), w.Proxy(1)
	must(t, books.follow(t.Context(), w.Client))
	proxy.Set(chaintest.Faults{LogSpan: 2})
	points := 0
	for struck := true; struck; points++ {
		sender := w.Sender(w.Conn, chaintest.BandManager, new(chaintest.Journal))
		claim := sends(t, 1)(sender.Claim(t.Context(), batch.Claims(1, false), noDeadline))[0]
		for range 3 {
			w.Tick()
		}
		fatal := proxy.Counts().Requests + points
		proxy.Before(func(string) {
			if proxy.Counts().Requests == fatal {
				w.Anvil.Undo(claim.Hash)
			}
		})
		if err := books.follow(t.Context(), chain.NewClient(w.Dial(proxy.URL), w.Network)); err != nil {
			wantError(t, err, chain.ErrBehind)
		}
		struck = proxy.Counts().Requests > fatal
		if struck {
			must(t, books.follow(t.Context(), w.Client))
			equal(t, "events besides the opening", len(books.events)-1, 0)
		}
	}
	t.Logf("%d points, %d reorgs seen", points-1, books.reorgs)
}

func TestFollowWaitsForConfirmations(t *testing.T) {
	w, books := chaintest.OnAnvil(t, 3), new(books)
	sends(t, 2)(w.Issuer.Open(t.Context(), w.Sessions(1, hashchain.Keccak256).Openings(), noDeadline))
	for _, events := range []int{0, 0, 1} {
		w.Tick()
		must(t, books.follow(t.Context(), w.Client))
		equal(t, "events", len(books.events), events)
	}
}

func TestFollowNoticesAChainRestoredFromABackup(t *testing.T) {
	longer, books := chaintest.OnEmbedded(t, false), new(books)
	history(t, longer, 3)
	must(t, books.follow(t.Context(), longer.Client))
	restored := chaintest.OnEmbedded(t, false)
	want := history(t, restored, 1)
	must(t, books.follow(t.Context(), restored.Client))
	equal(t, "reorgs", books.reorgs, 1)
	equal(t, "events", slices.Equal(books.events, want), true)
}

func TestStatesOfMoreSessionsThanOneCallHolds(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	before, session := w.Head().Latest, opened(t, w)[0]
	ids := append(make([]hashchain.SessionID, 2600), session.ID)
	for block, open := range map[uint64]bool{0: false, before: false, w.Head().Latest: true} {
		states, err := w.Client.States(t.Context(), ids, block)
		must(t, err)
		equal(t, "states", len(states), len(ids))
		equal(t, "the first opened", slices.IndexFunc(states, func(s chain.State) bool { return s.Opened }) == len(ids)-1, open)
	}
	_, err := w.Client.States(t.Context(), ids, w.Head().Latest+1)
	wantError(t, err, chain.ErrBehind)
	_, err = w.Client.TxEvents(t.Context(), common.Hash{1})
	wantError(t, err, chain.ErrNotMined)
}

func TestFallbackTakesOverAndGivesBack(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	for range 20 {
		w.Tick()
	}
	for _, faults := range []chaintest.Faults{{Outage: true}, {Busy: 1}, {Quota: true}, {Lag: 15}} {
		first, second := w.Proxy(1), w.Proxy(2)
		client := chain.NewClient(w.Dial(first.URL, second.WebSocketURL), w.Network)
		current := func() {
			t.Helper()
			w.Tick()
			head, err := client.Head(t.Context())
			must(t, err)
			equal(t, "latest block", head.Latest, w.Head().Latest)
		}
		first.Set(faults)
		current()
		asked := first.Counts().Requests
		current()
		equal(t, "requests to the node that failed", first.Counts().Requests, asked)

		first.Set(chaintest.Faults{})
		w.Clock.Advance(time.Minute)
		asked = second.Counts().Requests
		current()
		equal(t, "requests to the fallback", second.Counts().Requests, asked)
	}
}

func TestFallbackOnAnotherChainIsNeverUsed(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	proxy := w.Proxy(1)
	client := chain.NewClient(w.Dial(chaintest.StartAnvil(t, chaintest.AnvilOptions{}).URL, proxy.URL), w.Network)
	must(t, client.Verify(t.Context()))
	proxy.Set(chaintest.Faults{Outage: true})
	if _, err := client.Head(t.Context()); !errors.Is(err, chain.ErrUnreachable) {
		t.Fatalf("got %v, want an outage", err)
	}
}

func TestProviderThatLimitsIsLeftAlone(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	for faults, most := range map[chaintest.Faults]int{{Busy: 1}: 70, {Quota: true}: 10} {
		proxy := w.Proxy(1)
		conn := w.Dial(proxy.URL)
		proxy.Set(faults)
		for range 3600 {
			_, err := conn.GasPrice(t.Context())
			wantError(t, err, chain.ErrRateLimited)
			w.Clock.Advance(time.Second)
		}
		if asked := proxy.Counts().Requests; asked > most {
			t.Errorf("%+v: %d requests in an hour", faults, asked)
		}
		proxy.Set(chaintest.Faults{})
		w.Clock.Advance(10 * time.Minute)
		_, err := conn.GasPrice(t.Context())
		must(t, err)
	}
}
