package bandmanager

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

const slotCount = (protocol.BandHigh - protocol.BandLow) / protocol.Raster

// band counts the grants on each slot of each zone, so that no decision visits the sessions.
type band struct {
	incumbents []Incumbent
	zones      map[credential.Zone]map[service]*load
	// latestPAL names a grant for those whom it displaces.
	latestPAL map[place]hashchain.SessionID
}

type place struct {
	zone credential.Zone
	low  protocol.MHz
}

// service is a span of service in Unix seconds. Tomorrow's grants do not crowd today's.
type service struct{ start, end int64 }

// slot counts grants on one step of the raster. Only the paid ones displace others.
type slot struct{ pal, gaa, paidPAL, paidGAA int }

type load [slotCount]slot

func (l *load) under(c protocol.Channel) []slot {
	return l[(c.Low-protocol.BandLow)/protocol.Raster : (c.High-protocol.BandLow)/protocol.Raster]
}

// count adds a grant to its slots, or takes it away, if it holds a channel.
func (b *band) count(s *session, change int) {
	if !s.holdsChannel() {
		return
	}
	if b.zones == nil {
		b.zones, b.latestPAL = map[credential.Zone]map[service]*load{}, map[place]hashchain.SessionID{}
	}
	zone, span := s.License.Zone, service{s.Start.Unix(), s.End.Unix()}
	if b.zones[zone] == nil {
		b.zones[zone] = map[service]*load{}
	}
	if b.zones[zone][span] == nil {
		b.zones[zone][span] = new(load)
	}
	paid := 0
	if s.Phase == Running {
		paid = change
	}
	slots := b.zones[zone][span].under(s.Channel)
	for i := range slots {
		if at := &slots[i]; s.License.Tier == credential.PAL {
			at.pal, at.paidPAL = at.pal+change, at.paidPAL+paid
			if paid > 0 {
				b.latestPAL[place{zone, s.Channel.Low + protocol.MHz(i)*protocol.Raster}] = s.ID
			}
		} else {
			at.gaa, at.paidGAA = at.gaa+change, at.paidGAA+paid
		}
	}
	if change < 0 && *b.zones[zone][span] == (load{}) {
		delete(b.zones[zone], span)
		if len(b.zones[zone]) == 0 {
			delete(b.zones, zone)
		}
	}
}

// at sums the grants of a zone that are in service at a moment.
func (b *band) at(zone credential.Zone, moment time.Time) (sum load) {
	for span, l := range b.zones[zone] {
		if at := moment.Unix(); span.start <= at && at < span.end {
			for i, s := range l {
				sum[i] = slot{
					sum[i].pal + s.pal, sum[i].gaa + s.gaa, sum[i].paidPAL + s.paidPAL, sum[i].paidGAA + s.paidGAA,
				}
			}
		}
	}
	return sum
}

// palOn reports whether a paid PAL grant uses part of a channel.
func (b *band) palOn(zone credential.Zone, channel protocol.Channel, moment time.Time) bool {
	for span, l := range b.zones[zone] {
		if at := moment.Unix(); span.start <= at && at < span.end &&
			slices.ContainsFunc(l.under(channel), func(s slot) bool { return s.paidPAL > 0 }) {
			return true
		}
	}
	return false
}

// blocked reports whether someone with priority has part of a channel. An incumbent
// counts from now even for a grant that starts later, since its lease may begin now.
func (b *band) blocked(d *Deal, channel protocol.Channel, now time.Time) bool {
	return b.incumbentOn(d.License.Zone, channel, now) != nil ||
		d.License.Tier != credential.PAL && b.palOn(d.License.Zone, channel, batch.Later(now, d.Start))
}

func (b *band) sharedWithGAA(s *session, now time.Time) bool {
	l := b.at(s.License.Zone, batch.Later(now, s.Start))
	return slices.ContainsFunc(l.under(s.Channel), func(s slot) bool { return s.gaa > 0 })
}

// open lists the channels that a session may use, lowest first.
func (b *band) open(d *Deal, now time.Time) (channels []protocol.Channel) {
	top := protocol.BandHigh
	if d.License.Tier == credential.PAL {
		top = protocol.PALHigh
	}
	for low := protocol.BandLow; int(low)+int(d.BandwidthMHz) <= int(top); low += protocol.Raster {
		if channel := (protocol.Channel{Low: low, High: low + d.BandwidthMHz}); !b.blocked(d, channel, now) {
			channels = append(channels, channel)
		}
	}
	return channels
}

// free is open with neighbours merged into ranges.
func (b *band) free(d *Deal, now time.Time) (ranges []protocol.Channel) {
	for _, channel := range b.open(d, now) {
		if last := len(ranges) - 1; last >= 0 && ranges[last].High >= channel.Low {
			ranges[last].High = channel.High
		} else {
			ranges = append(ranges, channel)
		}
	}
	return ranges
}

// choose picks the first open channel of those asked for, whatever its load, so that a radio keeps it
// from day to day. Failing that, it picks the least loaded. PAL fills the band from below and GAA
// from above, so that they meet as late as possible. One that an incumbent is scheduled
// to take is the last resort.
func (b *band) choose(d *Deal, asked []protocol.Channel, now time.Time) (protocol.Channel, bool) {
	channels := b.open(d, now)
	if len(channels) == 0 {
		return protocol.Channel{}, false
	}
	for _, channel := range asked[:min(len(asked), protocol.MaxChannels)] {
		if slices.Contains(channels, channel) {
			return channel, true
		}
	}
	wanted := func(c protocol.Channel) bool { return !b.nextIncumbent(d, c, now).IsZero() }
	if lasting := slices.DeleteFunc(slices.Clone(channels), wanted); len(lasting) > 0 {
		channels = lasting
	}
	if d.License.Tier != credential.PAL {
		slices.Reverse(channels)
	}
	l := b.at(d.License.Zone, batch.Later(now, d.Start))
	weigh := func(c protocol.Channel) (sum slot) {
		for _, s := range l.under(c) {
			sum.pal, sum.gaa = sum.pal+s.pal, sum.gaa+s.gaa
		}
		return sum
	}
	return slices.MinFunc(channels, func(x, y protocol.Channel) int {
		a, b := weigh(x), weigh(y)
		return cmp.Or(cmp.Compare(a.pal, b.pal), cmp.Compare(a.gaa, b.gaa))
	}), true
}

// Offer returns the prices and the occupancy of each zone.
func (b *BandManager) Offer(context.Context) (protocol.Offer, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.offer(b.config.Now()), nil
}

func (b *BandManager) offer(now time.Time) protocol.Offer {
	offer := protocol.Offer{BandManager: b.address, Tariff: b.policy.Tariff, Occupancy: []protocol.Occupancy{}}
	zones := slices.Collect(maps.Keys(b.band.zones))
	for _, in := range b.band.incumbents {
		zones = append(zones, in.Zone)
	}
	slices.Sort(zones)
	for _, zone := range slices.Compact(zones) {
		occupancy := protocol.Occupancy{Zone: zone}
		for i, s := range b.band.at(zone, now) {
			low := protocol.BandLow + protocol.MHz(i)*protocol.Raster
			taken := b.band.incumbentOn(zone, protocol.Channel{Low: low, High: low + protocol.Raster}, now) != nil
			occupancy.Slots = append(occupancy.Slots, protocol.Slot{Incumbent: taken, PAL: s.paidPAL, GAA: s.paidGAA})
		}
		offer.Occupancy = append(offer.Occupancy, occupancy)
	}
	return offer
}
