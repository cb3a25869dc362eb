// Package lawful holds the rules by which a device checks a band manager's grants and leases.
package lawful

import (
	"fmt"

	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

// The power that CBRS allows, in dBm/MHz. The least is the lowest that a radio can be told.
const (
	maxEIRPCategoryA = 20
	maxEIRPCategoryB = 37
	leastEIRP        = -137
)

// Rules are what a session's two credentials sign.
type Rules struct {
	Tier     credential.Tier
	Category credential.Category
	Width    protocol.MHz
}

// top is the end of the part of the band that the session's tier may use.
func (r Rules) top() protocol.MHz {
	if r.Tier == credential.PAL {
		return protocol.PALHigh
	}
	return protocol.BandHigh
}

// CheckGrant holds a grant to the band, and to what the two credentials sign.
func (r Rules) CheckGrant(grant protocol.Grant) error {
	channel := grant.Channel
	power := maxEIRPCategoryA
	if r.Category == credential.CategoryB {
		power = maxEIRPCategoryB
	}
	switch {
	case channel.Low >= channel.High:
		return fmt.Errorf("the grant of %s is no channel", channel)
	case channel.Low < protocol.BandLow || channel.High > protocol.BandHigh:
		return fmt.Errorf("the grant of %s is outside the band, %d–%d MHz",
			channel, protocol.BandLow, protocol.BandHigh)
	case channel.Low%protocol.Raster != 0 || channel.High%protocol.Raster != 0:
		return fmt.Errorf("the grant of %s is off the %d MHz raster", channel, protocol.Raster)
	case channel.High-channel.Low != r.Width:
		return fmt.Errorf("the grant of %s is not the %d MHz that the session pays for", channel, r.Width)
	case channel.High > r.top():
		return fmt.Errorf("the grant of %s is above %d MHz, where %s ends", channel, r.top(), r.Tier)
	case grant.MaxEIRP > power:
		return fmt.Errorf("the grant of %d dBm/MHz is above category %s's %d", grant.MaxEIRP, r.Category, power)
	case grant.MaxEIRP < leastEIRP:
		return fmt.Errorf("the grant of %d dBm/MHz is below the %d that a radio can be told", grant.MaxEIRP, leastEIRP)
	}
	return nil
}

// CheckLease holds a lease to the longest that CBRS allows.
func CheckLease(answer protocol.HeartbeatAnswer) error {
	if length := answer.TransmitExpireTime.Sub(answer.Time); length > protocol.MaxLease {
		return fmt.Errorf("a lease of %s is longer than the %.0f s allowed", length, protocol.MaxLease.Seconds())
	}
	return nil
}

// Usable keeps those of a suspension's free ranges that could hold a lawful grant.
func (r Rules) Usable(ranges []protocol.Channel) (usable []protocol.Channel) {
	for _, free := range ranges[:min(len(ranges), protocol.MaxChannels)] {
		onRaster := free.Low%protocol.Raster == 0 && free.High%protocol.Raster == 0
		if onRaster && protocol.BandLow <= free.Low && free.Low < free.High && free.High <= r.top() {
			usable = append(usable, free)
		}
	}
	return usable
}
