package gateway

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/sas"
	"spexpay/roles/protocol"
)

// choices is where a radio may ask for a grant, as far as that is known before its device has a channel.
type choices struct {
	// allowed hold every grant that could be authorized. likely are the channels to ask for, best first.
	allowed, likely []protocol.Channel
	// why says what narrows them.
	why string
}

func (s subject) choices(now time.Time) choices {
	device, session := s.device, s.device.Session
	only := func(channel protocol.Channel, why string) choices {
		return choices{[]protocol.Channel{channel}, []protocol.Channel{channel}, why + channel.String()}
	}
	switch {
	case session.moving():
		return choices{session.Free, device.within(session.Free), "the device's channel is taken"}
	case session.hasChannel():
		return only(session.Channel, "the device's session is on ")
	case now.Before(s.foundUntil):
		return only(s.found, "the band manager last gave the device ")
	case len(device.Channels) > 0:
		// The device asks for them in order, so it gets the first unless that is taken.
		return choices{device.Channels, device.Channels[:1], "the device's plan buys " + listed(device.Channels)}
	}
	band := []protocol.Channel{device.band()}
	return choices{band, device.within(band), "the device's license is for " + band[0].String()}
}

// within lists the channels that a device could get inside some ranges. Those of its plan come first.
// The rest are in a band manager's order: a PAL's from below, and others from above.
func (d Device) within(ranges []protocol.Channel) (channels []protocol.Channel) {
	for _, channel := range d.Channels {
		if holds(ranges, rangeOf(channel)) {
			channels = append(channels, channel)
		}
	}
	if len(channels) > 0 {
		return channels[:1]
	}
	width := int(cmp.Or(d.Width, 10))
	for _, free := range ranges {
		low, high := int(max(free.Low, protocol.BandLow)), int(min(free.High, protocol.BandHigh))
		if d.License.Tier != credential.PAL {
			low += max(high-low, 0) % width
		}
		for ; low+width <= high; low += width {
			channels = append(channels, protocol.Channel{Low: protocol.MHz(low), High: protocol.MHz(low + width)})
		}
	}
	if d.License.Tier != credential.PAL {
		slices.Reverse(channels)
	}
	return channels
}

func holds(channels []protocol.Channel, asked sas.Range) bool {
	return slices.ContainsFunc(channels, func(channel protocol.Channel) bool {
		return rangeOf(channel).Contains(asked)
	})
}

func listed(channels []protocol.Channel) string {
	names := make([]string, len(channels))
	for i, channel := range channels {
		names[i] = channel.String()
	}
	return strings.Join(names, " or ")
}

// suggest moves an operation into the likeliest channel. It keeps its width if that fits.
func (c choices) suggest(asked sas.Operation) *sas.Operation {
	if len(c.likely) == 0 {
		return nil
	}
	channel := rangeOf(c.likely[0])
	channel.High = min(channel.High, channel.Low+asked.Range.High-asked.Range.Low)
	return &sas.Operation{MaxEIRP: asked.MaxEIRP, Range: channel}
}

// maxEIRP is the most that a radio may ask for, in dBm/MHz, and what sets that limit.
func (b *batch) maxEIRP(s subject) (limit float64, setBy string) {
	limit, setBy = s.device.categoryEIRP(), "category "+string(s.device.License.Category)
	lower := func(other float64, name string) {
		if other < limit {
			limit, setBy = other, name
		}
	}
	const perTenMHz = 10 // dB more than for 1 MHz
	if capability := s.Registration.Capability; capability != nil {
		lower(*capability-perTenMHz, "the radio's eirpCapability")
	}
	fccID, _, _ := strings.Cut(string(s.Device.Folded()), "/")
	if certified, known := b.settings.MaxEIRP[fccID]; known {
		lower(certified-perTenMHz, "sas.max_eirp in the settings")
	}
	if s.device.Session.hasChannel() {
		lower(float64(s.device.Session.MaxEIRP), "the band manager")
	}
	return limit, setBy
}

// Inquire lists only the channels that a grant is likely to get, since some clients take any that is listed
// and ignore what a refusal suggests.
func (g *Gateway) Inquire(_ context.Context, caller sas.Caller, requests []sas.Inquiry) ([]sas.Answer, error) {
	return decide(g, caller, "spectrum inquiry", requests, (*batch).inquire)
}

func (b *batch) inquire(request sas.Inquiry) sas.Answer {
	s, answer, ok := b.admit(request.Entry)
	if !ok {
		return answer
	}
	limit, _ := b.maxEIRP(s)
	asked := merged(request.Ranges)
	answer.Available = []sas.AvailableChannel{}
	for _, channel := range s.choices(b.now).likely {
		for _, one := range asked {
			if shared, overlap := one.Shared(rangeOf(channel)); overlap {
				answer.Available = append(answer.Available, sas.AvailableChannel{
					Range: shared, ChannelType: string(s.device.License.Tier), RuleApplied: sas.Part96, MaxEIRP: limit,
				})
			}
		}
	}
	return answer
}

// merged joins ranges that touch or overlap.
func merged(ranges []sas.Range) (joined []sas.Range) {
	byLow := func(a, b sas.Range) int { return cmp.Compare(a.Low, b.Low) }
	for _, next := range slices.SortedFunc(slices.Values(ranges), byLow) {
		if last := len(joined) - 1; last >= 0 && next.Low <= joined[last].High {
			joined[last].High = max(joined[last].High, next.High)
		} else {
			joined = append(joined, next)
		}
	}
	return joined
}
