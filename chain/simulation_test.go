package chain_test

import (
	"context"
	"fmt"
	"math/big"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/internal/chaintest"
	"spexpay/internal/simchain"
)

// TestSimulation holds the rule: while one endpoint is healthy and the account has funds, every
// revealed beat is paid before its expiry, nothing is paid twice, and no fee is above three times
// the market's, unless a deadline is near. SPEXPAY_SEEDS sets how many seeds run.
func TestSimulation(t *testing.T) {
	seeds := 8
	if testing.Short() {
		seeds = 1
	}
	if text := os.Getenv("SPEXPAY_SEEDS"); text != "" {
		var err error
		seeds, err = strconv.Atoi(text)
		must(t, err)
	}
	var all tally
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s := newSimulation(t, seed)
			s.run()
			s.judge(&all)
		})
	}
	t.Logf("%+v", all)
}

// tally is what the simulations went through.
type tally struct {
	Sessions, Payments, FailedPayments, Transactions, Reverted, Attempts, Reorgs, Restarts int

	DearestFee  float64 // against the market's, with no deadline near
	LatestClaim time.Duration
}

const (
	simSessions = 6
	// Sessions begin one after another, are served for a while, and must then be claimed within a window.
	simStagger, simService, simWindow = 4 * time.Minute, 30 * time.Minute, time.Hour
	simPayments                       = 3
	// nearDeadline is the sender's own.
	nearDeadline = 15 * time.Minute
)

// simulation is a home with a regulator, an issuer and a band manager, which keeps nothing but its journals.
type simulation struct {
	*chaintest.World
	t         *testing.T
	random    *rand.Rand
	endpoints []*simchain.Endpoint
	weather   *simchain.Weather
	start     time.Time
	batch     chaintest.Batch
	journals  [3]fatalJournal

	client                     *chain.Client
	regulator, issuer, manager *chain.Sender
	poll                       *chain.Poll
	cursor                     chain.Cursor
	payments                   []uint64 // the nonce of each mint that was reported
	restarts                   int
}

func newSimulation(t *testing.T, seed uint64) *simulation {
	random := rand.New(rand.NewPCG(seed, 0))
	blockTime := []time.Duration{time.Second / 4, 2 * time.Second, 12 * time.Second}[random.IntN(3)]
	w := chaintest.OnSim(t, blockTime, []uint64{1, 3, 6}[random.IntN(3)])
	w.Clock.Advance(simchain.FinalAfter) // no reorg undoes the contracts
	s := &simulation{World: w, t: t, random: random, start: w.Clock.Now()}
	for i := range 2 + random.Uint64N(2) {
		s.endpoints = append(s.endpoints, w.Sim.Endpoint(seed*10+i))
	}
	s.weather = simchain.NewWeather(seed, w.Sim, s.endpoints...)
	for i := range simSessions {
		terms := w.Terms()
		terms.Expiry = s.begin(i).Add(simService + simWindow)
		s.batch = append(s.batch, w.Session(terms))
	}
	for i := range s.journals {
		s.journals[i].dies = func() bool { return random.IntN(40) == 0 }
	}
	s.restart()
	return s
}

func (s *simulation) begin(session int) time.Time {
	return s.start.Add(time.Duration(session) * simStagger)
}

func (s *simulation) restart() {
	conn := dialSim(s.t, s.World, s.endpoints)
	s.client, s.poll = chain.NewClient(conn, s.Network), nil
	s.regulator = s.Sender(conn, chaintest.Regulator, &s.journals[0])
	s.issuer = s.Sender(conn, chaintest.Issuer, &s.journals[1])
	s.manager = s.Sender(conn, chaintest.BandManager, &s.journals[2])
}

// run ends once all has been done for longer than a reorg reaches, or the last session has expired.
func (s *simulation) run() {
	last := s.batch[simSessions-1].Terms.Expiry
	for quiet := 0; quiet < 6 && s.Clock.Now().Before(last); quiet++ {
		s.weather.Turn()
		if s.random.IntN(40) == 0 {
			s.restarts++
			s.restart()
		}
		if !s.turn() {
			quiet = 0
		}
		s.Clock.Advance(30 * time.Second)
	}
}

// turn is one poll. As the parties do, it asks again for all that the confirmed state lacks, and
// errors change nothing. It reports whether all is done.
func (s *simulation) turn() (done bool) {
	defer func() {
		if cause := recover(); cause == (crash{}) {
			s.restarts++
			s.restart()
		} else if cause != nil {
			panic(cause)
		}
	}()
	s.poll = chain.NextPoll(s.poll, 0)
	ctx := s.poll.Join(s.t.Context())
	for _, sender := range []*chain.Sender{s.regulator, s.issuer, s.manager} {
		_ = sender.Step(ctx)
	}
	s.pay(ctx)
	head, err := s.client.Head(ctx)
	if err != nil {
		return false
	}
	states, err := s.client.States(ctx, s.batch.IDs(), head.Confirmed)
	if err != nil {
		return false
	}
	progress, _ := s.client.Skim(ctx, s.cursor, head)
	s.cursor = progress.Cursor

	var unopened, released chaintest.Batch
	var claims []chain.Claim
	var deadline time.Time
	done = len(s.payments) == simPayments
	for i, state := range states {
		session, served := s.batch[i], s.Clock.Now().Sub(s.begin(i))
		done = done && state.Closed
		switch {
		case served < 0, state.Closed:
		case !state.Opened:
			unopened = append(unopened, session)
		case state.Released:
			released = append(released, session)
		case served >= simService:
			claims = append(claims, session.Claim(earned(i), true))
		case served >= simService/2 && state.Index == 0:
			claims = append(claims, session.Claim(earned(i)/2, false))
		}
		if len(claims) > 0 && deadline.IsZero() {
			deadline = session.Terms.Expiry
		}
	}
	_, _ = s.issuer.Open(ctx, unopened.Openings(), noDeadline)
	_, _ = s.manager.Claim(ctx, claims, deadline)
	_, _ = s.issuer.CloseSessions(ctx, released.Terms())
	return done && !s.regulator.Busy() && !s.issuer.Busy() && !s.manager.Busy()
}

func payee(payment int) common.Address { return chaintest.Address(fmt.Sprint("payee ", payment)) }

// pay is an operator who repeats a mint until it is seen to succeed.
func (s *simulation) pay(ctx context.Context) {
	paid := len(s.payments)
	if paid == simPayments || s.Clock.Now().Before(s.begin(2*paid)) {
		return
	}
	sent, _ := s.regulator.Mint(chain.UntilReported(ctx), payee(paid), chain.SPX)
	if len(sent) == 1 && sent[0].Stage != chain.Pending && sent[0].Stage != chain.Failed {
		s.payments = append(s.payments, sent[0].Nonce)
		must(s.t, s.regulator.Reported(ctx, sent))
	}
}

func (s *simulation) judge(all *tally) {
	t := s.t
	defer func() {
		if t.Failed() {
			t.Logf("regulator %+v\nissuer %+v\nband manager %+v",
				s.regulator.Transactions(), s.issuer.Transactions(), s.manager.Transactions())
		}
	}()
	s.weather.Calm()
	s.Clock.Advance(2 * time.Minute) // the world's own connection has seen none of the reorgs
	var pay chain.Amount
	for i, session := range s.batch {
		pay += chain.Amount(earned(i)) * session.Terms.UnitPrice
	}
	equal(t, "the band manager's tokens", s.Balance(s.manager.Address()), pay)
	equal(t, "the issuer's tokens", s.Balance(s.issuer.Address()), chaintest.Minted-pay)
	equal(t, "payments", len(s.payments), simPayments)
	for payment, nonce := range s.payments {
		// A reorg can undo a mint that was reported, and it may then revert. The journal must say so.
		want := chain.SPX
		isFailure := func(tx chain.Transaction) bool { return tx.Nonce == nonce && tx.Stage == chain.Failed }
		if slices.ContainsFunc(s.regulator.Transactions(), isFailure) {
			want = 0
			all.FailedPayments++
		}
		equal(t, "a payee's tokens", s.Balance(payee(payment)), want)
	}

	succeeded := map[common.Hash]bool{}
	for _, mined := range s.Sim.Mined() {
		if mined.Time.Before(s.start) {
			continue
		}
		succeeded[mined.Hash()] = mined.Succeeded
		all.Transactions++
		if !mined.Succeeded {
			all.Reverted++
		}
		if mined.From == s.manager.Address() {
			all.LatestClaim = max(all.LatestClaim, mined.Time.Sub(s.begin(simSessions-1).Add(simService)))
		}
	}
	for _, sender := range []*chain.Sender{s.regulator, s.issuer, s.manager} {
		for _, tx := range sender.Transactions() {
			if tx.Stage == chain.Failed && succeeded[tx.Hash] {
				t.Errorf("a success is called a failure: %+v", tx)
			}
		}
	}
	s.judgeFees(all)
	all.Sessions, all.Payments = all.Sessions+simSessions, all.Payments+simPayments
	all.Reorgs, all.Restarts = all.Reorgs+s.weather.Reorgs, all.Restarts+s.restarts
}

// judgeFees looks at every attempt, mined or not. A bid cannot follow a market that falls, so it is
// set against the highest price of the five minutes before it.
func (s *simulation) judgeFees(all *tally) {
	for _, offer := range s.Sim.Offers() {
		urgent := offer.From == s.manager.Address() && s.batch[0].Terms.Expiry.Sub(offer.Time) < nearDeadline
		if offer.Time.Before(s.start) || urgent {
			continue
		}
		all.Attempts++
		market := s.weather.Dearest(offer.Time.Add(-5*time.Minute), offer.Time)
		price := new(big.Int).Add(offer.GasTipCap(), new(big.Int).SetUint64(market.Base))
		times := float64(min(price.Uint64(), offer.GasFeeCap().Uint64())) / float64(market.Price())
		all.DearestFee = max(all.DearestFee, times)
		if times > 3 {
			s.t.Errorf("at %s, nonce %d of %s offers %.1f times the market's %+v: tip %d, cap %d",
				offer.Time.Sub(s.start), offer.Nonce(), offer.From, times, market, offer.GasTipCap(), offer.GasFeeCap())
		}
	}
}
