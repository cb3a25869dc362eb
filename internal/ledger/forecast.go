package ledger

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"sync"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/issuer"
)

const (
	day = 24 * time.Hour
	// How long prices, and the count of sessions, are taken to stand.
	quoteLife, countLife = 5 * time.Minute, time.Minute
)

// forecast is what a day costs each account in gas.
type forecast struct {
	mu      sync.Mutex
	quote   chain.Quote
	quoted  time.Time
	daily   map[door.Role]chain.Wei
	counted time.Time
	escrow  chain.Amount // its balance then: when that changes, sessions have come or gone
}

// addGasDays says how long each account's gas will last. On an error the last prices stand.
func (b *Books) addGasDays(ctx context.Context, accounts []door.Account, escrow chain.Amount) {
	f := &b.forecast
	f.mu.Lock()
	requote := !b.Chain.within(f.quoted, quoteLife)
	f.mu.Unlock()
	var quote chain.Quote
	var err error
	if requote {
		quote, err = b.Chain.Conn.Quote(ctx)
	}

	f.mu.Lock()
	defer f.mu.Unlock()
	now := b.Chain.config.Now()
	if requote && err == nil {
		f.quote, f.quoted = quote, now
	}
	if requote || !b.Chain.within(f.counted, countLife) || escrow != f.escrow {
		f.daily, f.counted, f.escrow = b.dailyCosts(f.quote), now, escrow
	}
	for i := range accounts {
		account := &accounts[i]
		if daily := f.daily[account.Role].Big(); daily.Sign() > 0 {
			days, _ := new(big.Rat).SetFrac(account.Gas.Big(), daily).Float64()
			account.DailyGas, account.GasDays = chain.NewWei(daily), new(math.Floor(days*10)/10)
		}
	}
}

// dailyCosts is the larger of two figures: what the sessions that end within a day will cost at
// today's prices, and what the last day did cost. The second counts sessions shorter than a day.
func (b *Books) dailyCosts(quote chain.Quote) map[door.Role]chain.Wei {
	now := b.Chain.config.Now()
	costs := map[door.Role]chain.Wei{}
	if b.Parties.Issuer != nil {
		ending := endingSessions{}
		b.Parties.Issuer.EachLive(func(s *issuer.Session) { ending.add(&s.Terms, s.End.Sub(now)) })
		work, _ := ending.work()
		costs[door.Issuer] = quote.Cost(work)
	}
	if b.Parties.BandManager != nil {
		ending := endingSessions{}
		b.Parties.BandManager.EachLive(func(s *bandmanager.Session) { ending.add(&s.Terms, s.End.Sub(now)) })
		_, work := ending.work()
		costs[door.BandManager] = quote.Cost(work)
	}
	for role, expected := range costs {
		if paid := paidSince(b.Chain.Account(role).Sender, now.Add(-day)); paid.Cmp(expected.Big()) > 0 {
			costs[role] = chain.NewWei(paid)
		}
	}
	return costs
}

// endingSessions counts the sessions that end within a day, by what decides their gas.
type endingSessions map[sessionShape]uint64

type sessionShape struct {
	hash  hashchain.Hash
	beats uint32
}

func (e endingSessions) add(terms *chain.Terms, left time.Duration) {
	if 0 < left && left <= day {
		e[sessionShape{terms.Hash, terms.Limit}]++
	}
}

func (e endingSessions) work() (ofIssuer, ofBandManager chain.Work) {
	for shape, count := range e {
		opening, claiming := chain.SessionWork(shape.hash, shape.beats, count)
		ofIssuer, ofBandManager = ofIssuer.Plus(opening), ofBandManager.Plus(claiming)
	}
	return ofIssuer, ofBandManager
}

// paidSince sums the fees of a sender's transactions for sessions.
func paidSince(sender *chain.Sender, start time.Time) *big.Int {
	paid := new(big.Int)
	for _, tx := range sender.Transactions() {
		if tx.Entries > 0 && tx.Sent.After(start) {
			paid.Add(paid, tx.Fee.Big())
		}
	}
	return paid
}

// RollupFees words what transactions paid, to follow their gas, if that included an L1 fee.
// Gas alone would then understate the cost.
func RollupFees(transactions []chain.Transaction) string {
	all, l1 := new(big.Int), new(big.Int)
	for _, tx := range transactions {
		all.Add(all, tx.Fee.Big())
		l1.Add(l1, tx.L1Fee.Big())
	}
	if l1.Sign() == 0 {
		return ""
	}
	return fmt.Sprintf(", %s with an L1 fee of %s", chain.NewWei(all), chain.NewWei(l1))
}
