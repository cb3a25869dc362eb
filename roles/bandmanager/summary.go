package bandmanager

import (
	"maps"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

const (
	keptRefusals = 1000
	keptEarnings = 48 * time.Hour
)

// Summary is a band manager's standing, apart from its sessions.
type Summary struct {
	Offer      protocol.Offer
	Incumbents []Incumbent
	Earnings   []Earning // oldest first, with idle hours left out
	// Pruned is what the sessions that are no longer kept were paid.
	Pruned chain.Amount
	// Lost is all that was ever revealed and can no longer be claimed, pruned sessions included.
	Lost    chain.Amount
	Outages []Outage
	Selling bool
	Tally
}

// Tally counts from the start of the process.
type Tally struct {
	BeatsVerified, GrantsMade uint64
	Refused                   map[protocol.Reason]uint64
	Refusals                  []Refusal // the latest, oldest first
	// ClaimTrouble is why the latest claims could not be sent.
	ClaimTrouble error
}

// Earning is the worth of the beats verified in one hour. What has since been lost is not in Amount.
type Earning struct {
	Hour   time.Time    `json:"hour"`
	Amount chain.Amount `json:"amount"`
	Lost   chain.Amount `json:"lost"`
}

// Refusal is a request or a link that was turned down.
type Refusal struct {
	Time    time.Time
	Session hashchain.SessionID
	*protocol.Refusal
}

// Summary returns the band manager's standing.
func (b *BandManager) Summary() Summary {
	defer b.shelf.Hold()()
	now := b.config.Now()
	lost, earnings := b.losses(now)
	tally := b.Tally()
	b.mu.Lock()
	defer b.mu.Unlock()
	return Summary{
		Offer: b.offer(now), Incumbents: b.incumbents(now), Earnings: earnings, Pruned: b.books.Pruned,
		Lost: lost, Outages: b.outages(now), Selling: b.selling(now), Tally: tally,
	}
}

// Tally is the part of the Summary that takes no walk of the sessions.
func (b *BandManager) Tally() Tally {
	b.mu.Lock()
	defer b.mu.Unlock()
	tally := b.tally
	tally.Refused, tally.Refusals = maps.Clone(tally.Refused), slices.Clone(tally.Refusals)
	return tally
}

// Head is the chain's end as of which the sessions are current.
func (b *BandManager) Head() chain.Head {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.head
}

func (b *BandManager) earn(amount chain.Amount, now time.Time) {
	hour := now.UTC().Truncate(time.Hour)
	earnings := slices.DeleteFunc(b.books.Earnings, func(e Earning) bool { return hour.Sub(e.Hour) >= keptEarnings })
	if len(earnings) == 0 || earnings[len(earnings)-1].Hour.Before(hour) {
		earnings = append(earnings, Earning{Hour: hour})
	}
	earnings[len(earnings)-1].Amount += amount
	b.books.Earnings = earnings
	b.config.Store.Stage(booksCell.Put(b.books))
}

// noteRefusal leaves out the answers that an honest device meets in an ordinary day.
func (b *BandManager) noteRefusal(id hashchain.SessionID, refusal *protocol.Refusal, now time.Time) {
	if refusal == nil {
		return
	}
	switch refusal.Reason {
	case protocol.Suspended, protocol.Unpaid, protocol.GrantLapsed, protocol.ServiceOver:
		return
	}
	b.tally.Refused[refusal.Reason]++
	if refusal.Reason == protocol.ChainStale {
		return // an outage is no device's fault, and would crowd out those that are
	}
	b.tally.Refusals = append(b.tally.Refusals[max(len(b.tally.Refusals)-keptRefusals+1, 0):],
		Refusal{now, id, refusal})
}
