package simchain

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/ethereum/go-ethereum/params"
)

// Weather moves a chain's market, reorganizes it, and gives its endpoints quirks, all by one seed.
// One endpoint is always healthy, though not always the same one.
type Weather struct {
	// Reorgs counts those that undid a transaction.
	Reorgs int

	chain     *Chain
	endpoints []*Endpoint
	random    *rand.Rand
	usual     Market
	change    time.Time // of the quirks
	prices    []pricePoint
}

type pricePoint struct {
	from   time.Time
	market Market
}

// NewWeather makes the chain one of four kinds: like Ethereum, Arbitrum, an OP chain or Polygon.
func NewWeather(seed uint64, chain *Chain, endpoints ...*Endpoint) *Weather {
	w := &Weather{chain: chain, endpoints: endpoints, random: rand.New(rand.NewPCG(seed, 2))}
	w.usual = pick(w.random,
		Market{Base: 2 * params.GWei, Tip: params.GWei / 10},
		Market{Base: params.GWei / 100, DataGas: 100},
		Market{Base: params.GWei / 200, Tip: params.GWei / 1000, L1PerByte: 20 * params.GWei},
		Market{Base: params.GWei, Tip: params.GWei, LeastTip: 25 * params.GWei},
	)
	w.setMarket(w.usual)
	return w
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func (w *Weather) setMarket(market Market) {
	w.chain.SetMarket(market)
	w.prices = append(w.prices, pricePoint{w.chain.config.Now(), market})
}

// Dearest is the market with the highest price for gas between two times.
func (w *Weather) Dearest(from, to time.Time) (dearest Market) {
	for i, point := range w.prices {
		ended := i+1 < len(w.prices) && w.prices[i+1].from.Before(from)
		if !ended && !point.from.After(to) && point.market.Price() > dearest.Price() {
			dearest = point.market
		}
	}
	return dearest
}

// Turn may change anything. Call it about twice a minute of the clock.
func (w *Weather) Turn() {
	if now := w.chain.config.Now(); !now.Before(w.change) {
		w.change = now.Add(time.Duration(1+w.random.IntN(25)) * time.Minute)
		healthy := w.random.IntN(len(w.endpoints))
		for i, e := range w.endpoints {
			// A healthy endpoint words its errors in its own way too.
			quirks := Quirks{Words: w.words()}
			for faults := 1 + w.random.IntN(3); i != healthy && faults > 0; faults-- {
				w.addQuirk(&quirks)
			}
			e.Set(quirks)
		}
	}
	if w.random.IntN(10) == 0 {
		market := w.usual
		market.Base *= pick[uint64](w.random, 1, 1, 2, 5, 20)
		market.Tip *= pick[uint64](w.random, 1, 1, 3, 10)
		market.DataGas *= pick[uint64](w.random, 1, 1, 4, 30)
		market.L1PerByte *= pick[uint64](w.random, 1, 10)
		w.setMarket(market)
	}
	if w.random.IntN(12) == 0 && w.chain.Reorg(time.Duration(w.random.IntN(90))*time.Second,
		w.random.IntN(2) == 0) > 0 {
		w.Reorgs++
	}
}

// Calm makes every endpoint healthy.
func (w *Weather) Calm() {
	for _, e := range w.endpoints {
		e.Set(Quirks{})
	}
}

func (w *Weather) addQuirk(q *Quirks) {
	random := w.random
	pick(random,
		func() { q.Down = true },
		func() {
			q.Status = pick(random, http.StatusTooManyRequests, http.StatusPaymentRequired, http.StatusBadGateway)
		},
		func() { q.Refusals = pick(random, 0.1, 0.5, 1) },
		func() {
			q.Refused = append(q.Refused, pick(random, "eth_call", "eth_estimateGas", "eth_getLogs", "eth_getBalance",
				"eth_getTransactionReceipt", "eth_getTransactionByHash", "eth_maxPriorityFeePerGas", "eth_feeHistory",
				"finalized", "pending"))
		},
		func() { q.Refused = append(q.Refused, "eth_sendRawTransaction") },
		func() { q.PerSecond = 2 + random.IntN(8) },
		func() { q.Lag = pick(random, 10*time.Second, 25*time.Second, 5*time.Minute, time.Hour) },
		func() { q.LateReceipts = pick(random, 30*time.Second, time.Hour) },
		func() { q.StillPending = true },
		func() { q.KeptStates = pick[uint64](random, 1, 16, 128) },
		func() { q.KeptLogs = 2 * time.Minute },
		func() { q.LogSpan = pick[uint64](random, 10, 100) },
		func() { q.FeeCap = pick[uint64](random, 1, params.Ether/1000) },
		func() { q.Swallows = true },
		func() { q.Hoards = true },
		func() { q.LostAnswers = pick(random, 0.5, 1) },
	)()
}

// words are geth's own, or another error's, or made up.
func (w *Weather) words() string {
	random := w.random
	madeUp := fmt.Sprintf("%s %s (ref %d)",
		pick(random, "shard", "sequencer", "relay", "gas station", "tenant", "fee router"),
		pick(random, "is draining", "declined", "went sideways", "needs 40 gwei", "says no"),
		random.Uint64N(100*params.GWei))
	misleading := pick(random, "nonce too low", "already known", "insufficient funds for gas * price + value",
		"execution reverted", "replacement transaction underpriced", "rate limit exceeded", "header not found")
	return pick(random, "", madeUp, madeUp, misleading)
}
