package issuer

import (
	"errors"
	"fmt"
	"math/bits"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// Plan is the terms that many devices share. Terms come from nowhere else, since an odd
// price, limit or time would name its device.
type Plan struct {
	Name string
	// BandManager is zero for the first that the issuer joined.
	BandManager  protocol.Address
	BandwidthMHz protocol.MHz
	Limit        uint32
	Hash         hashchain.Hash
	// MaxUnitPrice, if set, is the most that the plan pays for a beat, whatever is on offer.
	MaxUnitPrice chain.Amount
	// MaxHourlyPrice, if set, is the most that it pays for an hour on air, however short the beat.
	MaxHourlyPrice chain.Amount
	// Rollovers fall at Rollover after midnight in UTC, and each Period from there.
	Rollover, Period time.Duration
	// Relay sends the devices' traffic through the issuer.
	Relay bool
	// Until, if set, is the plan's last rollover: no session starts at it or later.
	Until time.Time
}

// NextRollover is the first one after a moment.
func (p Plan) NextRollover(after time.Time) time.Time {
	into := time.Duration(after.Add(-p.Rollover).UnixNano()) % p.Period
	return after.Add(p.Period - (into+p.Period)%p.Period).UTC()
}

// PricedPlan is a plan beside its band manager's offer.
type PricedPlan struct {
	Plan
	Endpoint           protocol.Endpoint
	Tariff             protocol.Tariff
	UnitPrice, Deposit chain.Amount
	// Problem is why no session can be opened on it.
	Problem error
	// Rise is set while an hour costs more than the operator has accepted.
	Rise *PriceRise
}

// lead is how long before a rollover the next sessions are proposed. They are opened
// together after a quarter of it, and presented before its last quarter.
func (p PricedPlan) lead() time.Duration { return min(protocol.MaxLead(p.Tariff.Beat()), p.Period/2) }

// longestBeat is the longest that a band manager's settings allow. A beat is paid for in advance.
const longestBeat = time.Hour

// quote is a band manager's latest offer, or why there is none.
type quote struct {
	tariff  protocol.Tariff
	problem error
}

func (s *Issuer) price(plan Plan) PricedPlan {
	priced := PricedPlan{Plan: plan}
	from, joined := s.findSeller(plan.BandManager)
	if !joined {
		priced.Problem = errors.New(
			"the issuer has not joined the plan's band manager: run `spexpay join` with its invitation")
		return priced
	}
	priced.BandManager, priced.Endpoint = from.Address, from.Endpoint
	offer, heard := s.offers[from.Address]
	price, offered := offer.tariff.PriceOf(plan.BandwidthMHz)
	asked := Rate{BandwidthMHz: plan.BandwidthMHz, UnitPrice: price, BeatSeconds: offer.tariff.BeatSeconds}
	priced.Rise = from.rise(asked)
	overflow, deposit := bits.Mul64(uint64(price), uint64(plan.Limit))
	switch {
	case !heard:
		priced.Problem = errors.New("the band manager's offer has not arrived yet")
	case offer.problem != nil:
		priced.Problem = offer.problem
	case !offered:
		priced.Problem = fmt.Errorf("the band manager does not offer %d MHz: change the plan's bandwidth",
			plan.BandwidthMHz)
	default:
		priced.Problem = plan.tooDear(asked, from)
	}
	if priced.Problem != nil {
		return priced
	}
	tooLong := offer.tariff.Beat() > longestBeat || offer.tariff.ClaimWindow() > protocol.MaxClaimWindow
	if !asked.usable() || overflow != 0 || tooLong {
		priced.Problem = errors.New("the band manager's offer has no usable price, beat length or claim window")
		return priced
	}
	priced.Tariff, priced.UnitPrice, priced.Deposit = offer.tariff, price, chain.Amount(deposit)
	return priced
}
