package protocol

import (
	"fmt"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
)

// MHz is a frequency or a width.
type MHz = uint16

// The band, its raster, and the end of the part where a PAL has priority.
const (
	BandLow  MHz = 3550
	PALHigh  MHz = 3650
	BandHigh MHz = 3700
	Raster   MHz = 5
)

// MaxLease is the longest that CBRS lets a radio transmit on one answer.
const MaxLease = 240 * time.Second

// CheckIn is how often a device calls its band manager.
func CheckIn(beat time.Duration) time.Duration { return min(time.Minute, beat/5) }

// Channel is a range of the band.
type Channel struct {
	Low  MHz `json:"low_mhz"`
	High MHz `json:"high_mhz"`
}

func (c Channel) String() string { return fmt.Sprintf("%d–%d MHz", c.Low, c.High) }

// Overlaps reports whether two channels share any spectrum.
func (c Channel) Overlaps(other Channel) bool { return c.Low < other.High && other.Low < c.High }

// Price is what one beat of one width costs.
type Price struct {
	BandwidthMHz MHz          `json:"bandwidth_mhz"`
	UnitPrice    chain.Amount `json:"unit_price"`
}

// Tariff is the part of an offer that a band manager's operator sets.
type Tariff struct {
	Prices             []Price `json:"prices"`
	BeatSeconds        uint32  `json:"beat_seconds"`
	ClaimWindowSeconds uint32  `json:"claim_window_seconds"`
}

// PriceOf returns the price of a width, if it is on offer.
func (t Tariff) PriceOf(width MHz) (chain.Amount, bool) {
	for _, price := range t.Prices {
		if price.BandwidthMHz == width {
			return price.UnitPrice, true
		}
	}
	return 0, false
}

// Beat is the air time that one link buys.
func (t Tariff) Beat() time.Duration { return time.Duration(t.BeatSeconds) * time.Second }

// ClaimWindow runs from the end of service to the terms' expiry.
func (t Tariff) ClaimWindow() time.Duration { return time.Duration(t.ClaimWindowSeconds) * time.Second }

// Offer is what a band manager publishes.
type Offer struct {
	BandManager Address `json:"band_manager"`
	Tariff
	Occupancy []Occupancy `json:"occupancy"`
}

// Occupancy is one zone's band, a slot for each step of the raster from BandLow up.
type Occupancy struct {
	Zone  credential.Zone `json:"zone"`
	Slots []Slot          `json:"slots"`
}

// Slot counts the paid grants on one step of the raster.
type Slot struct {
	Incumbent bool `json:"incumbent"`
	PAL       int  `json:"pal"`
	GAA       int  `json:"gaa"`
}

// MaxLead is the longest before its rollover that a session is opened and presented.
func MaxLead(beat time.Duration) time.Duration { return 12 * beat }

// MaxClaimWindow is the longest claim window that an issuer accepts. It bounds how long a band
// manager can keep a deposit locked.
const MaxClaimWindow = 31 * 24 * time.Hour

// OffAirGrace is how long a device may be without a lease before that counts as an outage. It
// covers the wait for one check-in and a move to another channel, and a slow line where beats are short.
func OffAirGrace(beat time.Duration) time.Duration { return GraceAfter(CheckIn(beat)) }

// GraceAfter is OffAirGrace for one who knows the check-in and not the beat.
func GraceAfter(checkIn time.Duration) time.Duration { return max(checkIn*3/2, 4*time.Second) }
