package issuer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/roles/protocol"
)

// maxUnacceptedRise is how many times the accepted price of a beat a plan with no cap still pays.
const maxUnacceptedRise = 10

const secondsPerHour = 60 * 60

// Rate is what air time of one width costs.
type Rate struct {
	BandwidthMHz protocol.MHz `json:"bandwidth_mhz"`
	UnitPrice    chain.Amount `json:"unit_price"`
	BeatSeconds  uint32       `json:"beat_seconds"`
}

// PriceRise sets what a band manager asks beside what the operator accepted.
type PriceRise struct {
	Accepted, Asked Rate
	// TakenBack means that the offer has fallen again, after sessions were proposed at Asked.
	TakenBack bool
}

// Hourly is the price of an hour on air, rounded up to a base unit.
func (r Rate) Hourly() chain.Amount {
	if !r.usable() {
		return 0
	}
	return scale(r.UnitPrice, secondsPerHour, uint64(r.BeatSeconds))
}

func (r Rate) usable() bool { return r.UnitPrice > 0 && r.BeatSeconds > 0 }

// dearerThan compares the prices of an hour exactly.
func (r Rate) dearerThan(other Rate) bool {
	high, low := bits.Mul64(uint64(r.UnitPrice), uint64(other.BeatSeconds))
	otherHigh, otherLow := bits.Mul64(uint64(other.UnitPrice), uint64(r.BeatSeconds))
	return high > otherHigh || high == otherHigh && low > otherLow
}

// scale is amount × times ÷ per, rounded up. What no Amount can hold becomes the largest.
func scale(amount chain.Amount, times, per uint64) chain.Amount {
	high, low := bits.Mul64(uint64(amount), times)
	if high >= per {
		return math.MaxUint64
	}
	quotient, remainder := bits.Div64(high, low, per)
	if remainder > 0 && quotient < math.MaxUint64 {
		quotient++
	}
	return chain.Amount(quotient)
}

func ratesOf(tariff protocol.Tariff) (rates []Rate) {
	for _, price := range tariff.Prices {
		rates = append(rates, Rate{price.BandwidthMHz, price.UnitPrice, tariff.BeatSeconds})
	}
	return rates
}

func (s *Session) rate() Rate { return Rate{s.BandwidthMHz, s.Terms.UnitPrice, s.BeatSeconds} }

// accepted is the rate that the operator accepted for a width. A width that was not on offer then
// is held to the same price for each MHz as the first that was. It is zero if there was none.
func (b seller) accepted(width protocol.MHz) Rate {
	for _, rate := range b.Accepted {
		if rate.BandwidthMHz == width {
			return rate
		}
	}
	for _, rate := range b.Accepted {
		if rate.BandwidthMHz > 0 {
			return Rate{width, scale(rate.UnitPrice, uint64(width), uint64(rate.BandwidthMHz)), rate.BeatSeconds}
		}
	}
	return Rate{BandwidthMHz: width}
}

// above reports whether a rate is more than the operator accepted. A home's own band manager is
// exempt, since the same operator sets its offer.
func (b seller) above(rate Rate) bool {
	if b.Endpoint.Local() || !rate.usable() {
		return false
	}
	accepted := b.accepted(rate.BandwidthMHz)
	return !accepted.usable() || rate.dearerThan(accepted)
}

// rise stands while the offer is above what was accepted. It also stands once a session has been
// proposed at such a price, or a band manager could raise its offer for each rollover alone.
func (b seller) rise(asked Rate) *PriceRise {
	if b.above(asked) {
		return &PriceRise{Accepted: b.accepted(asked.BandwidthMHz), Asked: asked}
	}
	for _, paid := range b.Overpaid {
		if paid.BandwidthMHz == asked.BandwidthMHz {
			return &PriceRise{Accepted: b.accepted(paid.BandwidthMHz), Asked: paid, TakenBack: true}
		}
	}
	return nil
}

// tooDear says why a plan does not pay a rate, if it does not.
func (p Plan) tooDear(asked Rate, from seller) error {
	const remedy = "or choose another band manager"
	accepted := from.accepted(asked.BandwidthMHz)
	// Each session pays for a whole beat, even one that is longer than the session.
	hourly := max(asked.Hourly(), scale(asked.UnitPrice, uint64(time.Hour), uint64(p.Period)))
	switch capped := p.MaxUnitPrice > 0 || p.MaxHourlyPrice > 0; {
	case !asked.usable():
		return nil
	case p.MaxUnitPrice > 0 && asked.UnitPrice > p.MaxUnitPrice:
		return fmt.Errorf("the band manager asks %s a beat, and the plan pays at most %s: raise its max_unit_price, %s",
			asked.UnitPrice, p.MaxUnitPrice, remedy)
	case p.MaxHourlyPrice > 0 && hourly > p.MaxHourlyPrice:
		return fmt.Errorf(
			"the band manager asks %s an hour, and the plan pays at most %s: raise its max_hourly_price, %s",
			hourly, p.MaxHourlyPrice, remedy)
	case !capped && !from.Endpoint.Local() && asked.UnitPrice > scale(accepted.UnitPrice, maxUnacceptedRise, 1):
		return fmt.Errorf(
			"the band manager asks %s a beat, over %d times the %s accepted: run `spexpay offer accept`, %s",
			asked.UnitPrice, maxUnacceptedRise, accepted.UnitPrice, remedy)
	}
	return nil
}

// noteOverpaid remembers the dearest session of each width that was proposed above the accepted price.
func (s *Issuer) noteOverpaid(session *Session) {
	from, _ := s.findSeller(session.Terms.BandManager)
	rate := session.rate()
	sameWidth := func(paid Rate) bool { return paid.BandwidthMHz == rate.BandwidthMHz }
	i := slices.IndexFunc(from.Overpaid, sameWidth)
	if !from.above(rate) || i >= 0 && !rate.dearerThan(from.Overpaid[i]) {
		return
	}
	from.Overpaid = append(slices.DeleteFunc(slices.Clone(from.Overpaid), sameWidth), rate)
	s.keepSeller(from)
}

// presumeAccepted gives accepted prices to a band manager that the first release joined, which kept
// none: those of its latest sessions, and for other widths those of the first offer heard.
func (s *Issuer) presumeAccepted(address protocol.Address, offer protocol.Tariff) {
	from, joined := s.findSeller(address)
	if !joined || from.Accepted != nil || len(offer.Prices) == 0 {
		return
	}
	latest := map[protocol.MHz]*Session{}
	for _, session := range s.sessions {
		known := latest[session.BandwidthMHz]
		later := known == nil || session.End.After(known.End)
		if later && session.Terms.BandManager == address && session.rate().usable() {
			latest[session.BandwidthMHz] = session
		}
	}
	from.Accepted = ratesOf(offer)
	for i, rate := range from.Accepted {
		if session := latest[rate.BandwidthMHz]; session != nil {
			from.Accepted[i] = session.rate()
		}
	}
	s.keepSeller(from)
}

// Acceptance is the prices of one band manager that the operator has just accepted.
type Acceptance struct {
	BandManager protocol.Address
	Rates       []Rate
}

// AcceptOffer fetches a band manager's offer and accepts its prices. The zero address stands for
// the only band manager that the issuer has joined, or the only one whose price has risen.
func (s *Issuer) AcceptOffer(ctx context.Context, bandManager protocol.Address) (Acceptance, error) {
	s.mu.Lock()
	from, err := s.sellerToAccept(bandManager)
	s.mu.Unlock()
	if err != nil {
		return Acceptance{}, err
	}
	tariff, err := s.askOffer(ctx, from)
	if err != nil {
		return Acceptance{}, err
	}
	if err := s.checkLeap(from, tariff); err != nil {
		s.noteOffer(from.Address, quote{tariff: tariff})
		return Acceptance{}, err
	}
	return Acceptance{BandManager: from.Address, Rates: ratesOf(tariff)}, s.acceptPrices(from, tariff)
}

// checkLeap refuses a price far above the one that the operator can have seen. A band manager can
// tell this call from the issuer's regular ones by its timing, and could name any price in it.
func (s *Issuer) checkLeap(from seller, offer protocol.Tariff) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	seen := seller{Accepted: ratesOf(s.offers[from.Address].tariff)}
	for _, rate := range ratesOf(offer) {
		known := max(seen.accepted(rate.BandwidthMHz).Hourly(), from.accepted(rate.BandwidthMHz).Hourly())
		if from.above(rate) && rate.Hourly() > scale(known, maxUnacceptedRise, 1) {
			return fmt.Errorf("an hour of %d MHz has just leapt from %s to %s: to accept that, give the command again",
				rate.BandwidthMHz, known, rate.Hourly())
		}
	}
	return nil
}

func (s *Issuer) sellerToAccept(named protocol.Address) (seller, error) {
	from, joined := s.findSeller(named)
	switch {
	case len(s.books.BandManagers) == 0:
		return seller{}, errors.New("the issuer has joined no band manager: run `spexpay join` with an invitation")
	case !joined:
		return seller{}, fmt.Errorf(
			"the issuer has not joined band manager %s: `spexpay status` lists its plans", named)
	case named != protocol.Address{} || len(s.books.BandManagers) == 1:
		return from, nil
	}
	var risen []protocol.Address
	for _, plan := range s.policy.Plans {
		if priced := s.price(plan); priced.Rise != nil && !slices.Contains(risen, priced.BandManager) {
			risen = append(risen, priced.BandManager)
		}
	}
	if len(risen) != 1 {
		return seller{}, errors.New("the issuer has joined several band managers: name the one whose offer it accepts")
	}
	from, _ = s.findSeller(risen[0])
	return from, nil
}
