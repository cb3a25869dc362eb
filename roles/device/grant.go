package device

import (
	"fmt"
	"time"

	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

// BadGrant is the reason with which a device refuses a grant or a lease that breaks the band's rules.
// It is never sent.
const BadGrant protocol.Reason = "bad_grant"

// The power that CBRS allows, in dBm/MHz. The least is the lowest that a radio can be told.
const (
	maxEIRPCategoryA = 20
	maxEIRPCategoryB = 37
	leastEIRP        = -137
)

// top is the end of the part of the band that the session's tier may use.
func (s *session) top() protocol.MHz {
	if s.radio.License.License.Tier == credential.PAL {
		return protocol.PALHigh
	}
	return protocol.BandHigh
}

// checkGrant holds a grant to the band, and to what the two credentials sign.
func (s *session) checkGrant(grant protocol.Grant) error {
	license, channel, width := s.radio.License.License, grant.Channel, s.Credential.Funding.BandwidthMHz
	power := maxEIRPCategoryA
	if license.Category == credential.CategoryB {
		power = maxEIRPCategoryB
	}
	switch {
	case channel.Low >= channel.High:
		return fmt.Errorf("the grant of %s is no channel", channel)
	case channel.Low < protocol.BandLow || channel.High > protocol.BandHigh:
		return fmt.Errorf("the grant of %s is outside the band, %d–%d MHz", channel, protocol.BandLow, protocol.BandHigh)
	case channel.Low%protocol.Raster != 0 || channel.High%protocol.Raster != 0:
		return fmt.Errorf("the grant of %s is off the %d MHz raster", channel, protocol.Raster)
	case channel.High-channel.Low != width:
		return fmt.Errorf("the grant of %s is not the %d MHz that the session pays for", channel, width)
	case channel.High > s.top():
		return fmt.Errorf("the grant of %s is above %d MHz, where %s ends", channel, s.top(), license.Tier)
	case grant.MaxEIRP > power:
		return fmt.Errorf("the grant of %d dBm/MHz is above category %s's %d", grant.MaxEIRP, license.Category, power)
	case grant.MaxEIRP < leastEIRP:
		return fmt.Errorf("the grant of %d dBm/MHz is below the %d that a radio can be told", grant.MaxEIRP, leastEIRP)
	}
	return nil
}

func checkLease(answer protocol.HeartbeatAnswer) error {
	if length := answer.TransmitExpireTime.Sub(answer.Time); length > protocol.MaxLease {
		return fmt.Errorf("a lease of %s is longer than the %.0f s allowed", length, protocol.MaxLease.Seconds())
	}
	return nil
}

// usable keeps those of a suspension's free ranges that could hold a lawful grant.
func (s *session) usable(ranges []protocol.Channel) (usable []protocol.Channel) {
	for _, r := range ranges[:min(len(ranges), protocol.MaxChannels)] {
		onRaster := r.Low%protocol.Raster == 0 && r.High%protocol.Raster == 0
		if onRaster && protocol.BandLow <= r.Low && r.Low < r.High && r.High <= s.top() {
			usable = append(usable, r)
		}
	}
	return usable
}

// refuseGrant leaves the session with no grant, so it pays nothing. It asks again, ever more slowly.
func (f *Fleet) refuseGrant(s *session, broken error, now time.Time) {
	f.noteBroken(s, s.BadGrant, broken)
	s.BadGrant = broken.Error()
	f.leave(s, now)
	s.backOff(&s.request, now)
}

// refuseLease goes off air. The session pays no more until a lawful lease comes, or its device is started again.
func (f *Fleet) refuseLease(s *session, broken error, now time.Time) {
	f.noteBroken(s, s.BadLease, broken)
	s.BadLease = broken.Error()
	s.dropLease(now)
	f.save(s)
}

// noteBroken logs only the first of a run of broken rules, since the band manager decides how many there are.
func (f *Fleet) noteBroken(s *session, standing string, broken error) {
	s.refusal = protocol.Refuse(BadGrant, "the device refused its band manager's answer: %v", broken)
	if standing == "" {
		text := fmt.Sprintf("%s refused its band manager's answer: %v", s.radio.Profile.Name, broken)
		f.config.Log(protocol.Note{Session: s.id, Text: text, Failed: true})
	}
}
