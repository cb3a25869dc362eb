package gateway

import (
	"context"
	"crypto/rand"
	"slices"
	"time"

	"spexpay/internal/sas"
	"spexpay/roles/protocol"
)

// maxGrants is one for each 5 MHz of the band.
const maxGrants = 30

// Grant starts each radio's device, and waits a little for it to get on air. So the answer can tell of the
// channel that the device really got, and the radio's first heartbeat succeeds. If the device takes longer,
// the grant stands, and is suspended until there is a lease.
func (g *Gateway) Grant(ctx context.Context, caller sas.Caller, requests []sas.GrantRequest) ([]sas.Answer, error) {
	answers, err := decide(g, caller, "grant", requests, (*batch).grant)
	if err == nil {
		g.awaitLeases(ctx, answers)
		var confirmed []sas.Answer
		confirmed, err = decide(g, caller, "grant", answers, (*batch).confirm)
		if err == nil {
			return confirmed, nil
		}
	}
	// The radios will not hear of these grants, which would conflict with their next requests.
	_, _ = decide(g, caller, "grant", answers, (*batch).retract)
	return nil, err
}

func (b *batch) grant(request sas.GrantRequest) sas.Answer {
	s, answer, ok := b.admit(request.Entry)
	if !ok {
		return answer
	}
	if limit, setBy := b.maxEIRP(s); request.MaxEIRP > limit {
		return b.refuse(s, answer, sas.Refuse(sas.InvalidValue, "maxEirp is %v dBm/MHz, and %s allows %v",
			request.MaxEIRP, setBy, limit).About("maxEirp"))
	}
	// A radio that went silent and now asks afresh has forgotten the grants that it had.
	kept := slices.DeleteFunc(slices.Clone(s.Grants), func(g *grant) bool { return !g.live(b.now) || g.Dormant })
	if refusal := conflict(kept, request.Range); refusal != nil {
		return b.refuse(s, answer, refusal)
	}
	if s.Held {
		return b.refuse(s, answer, sas.Refuse(sas.Interference, held))
	}
	choices := s.choices(b.now)
	if refusal := s.device.outside(choices, request.Range); refusal != nil {
		answer.Suggested = choices.suggest(request.Operation)
		return b.refuse(s, answer, refusal)
	}

	made := &grant{ID: rand.Text(), Operation: request.Operation, Expires: b.now.Add(b.settings.GrantLifetime)}
	s.Grants, s.Driven, s.resumeAt = append(kept, made), true, time.Time{}
	s.runFor(b.now.Add(b.gateway.config.Patience + s.device.silence()))
	b.steer(s.radio)
	answer.Grant = made.ID
	return answer
}

func conflict(grants []*grant, asked sas.Range) *sas.Response {
	var overlapping []string
	for _, g := range grants {
		if _, overlap := g.Operation.Range.Shared(asked); overlap {
			overlapping = append(overlapping, g.ID)
		}
	}
	switch {
	case len(overlapping) > 0:
		return sas.Refuse(sas.GrantConflict, "the radio has a grant in %s already", asked).About(overlapping...)
	case len(grants) >= maxGrants:
		return sas.Refuse(sas.GrantConflict, "a radio holds at most %d grants", maxGrants)
	}
	return nil
}

// outside refuses a range that no session of the device could hold.
func (d Device) outside(choices choices, asked sas.Range) *sas.Response {
	if !holds(choices.allowed, asked) {
		return sas.Refuse(sas.Interference, "%s is not available: %s", asked, choices.why)
	}
	// A session keeps its width when its plan changes.
	if !d.Session.hasChannel() && d.Width > 0 && asked.High-asked.Low > sas.Hz(d.Width)*sas.MHz {
		return sas.Refuse(sas.Interference, "%s is wider than the %d MHz that the device's plan buys", asked, d.Width)
	}
	return nil
}

// awaitLeases returns when the device of each new grant has a lease, or Config.Patience is up.
func (g *Gateway) awaitLeases(ctx context.Context, answers []sas.Answer) {
	var waiting []protocol.DeviceKey
	g.mu.Lock()
	for _, answer := range answers {
		if r := g.byID[answer.CBSD]; r != nil && answer.Response.Code == sas.Success {
			waiting = append(waiting, r.Device)
		}
	}
	g.mu.Unlock()

	ctx, cancel := context.WithTimeout(ctx, g.config.Patience)
	defer cancel()
	look := time.NewTicker(20 * time.Millisecond)
	defer look.Stop()
	for len(waiting) > 0 {
		if device, _ := g.config.Fleet.Device(waiting[0]); !device.Session.LeaseEnds.IsZero() {
			waiting = waiting[1:]
			continue
		}
		select {
		case <-look.C:
		case <-ctx.Done():
			return
		}
	}
}

// confirm completes the answer of a new grant, or takes the grant back if its first heartbeat would end it.
func (b *batch) confirm(first sas.Answer) sas.Answer {
	if first.Response.Code != sas.Success {
		return first
	}
	s, answer, ok := b.admit(sas.Entry{CBSD: first.CBSD, Grant: first.Grant})
	if !ok {
		answer.Grant = ""
		return answer
	}
	made := s.grant(first.Grant)
	if made == nil {
		refusal := sas.Refuse(sas.Interference, "the radio registered again while it waited for this grant")
		return b.refuse(s, answer, refusal)
	}
	if refusal, elsewhere := s.obstacle(made, b.now); refusal != nil && refusal.Code == sas.Terminated {
		answer.Grant = ""
		answer.Suggested = b.redirect(s, made, elsewhere)
		s.dropGrant(made)
		b.lostGrant(s)
		refusal.Code = sas.Interference
		return b.refuse(s, answer, refusal)
	}
	if !s.Lost.IsZero() {
		s.Lost = time.Time{}
		b.gateway.save(s.radio)
	}
	answer.GrantExpires, answer.ChannelType = sas.Time(made.Expires), string(s.device.License.Tier)
	answer.HeartbeatSeconds = int(s.device.heartbeatInterval().Seconds())
	b.note(s, false, "was granted %s", made.Operation.Range)
	return answer
}

func (b *batch) retract(unsent sas.Answer) sas.Answer {
	if r := b.gateway.byID[unsent.CBSD]; r != nil && unsent.Response.Code == sas.Success {
		r.dropGrant(r.grant(unsent.Grant))
		if !r.hasLiveGrant(b.now) {
			r.rest()
		}
		b.steer(r)
	}
	return unsent
}

// Relinquish takes grants back. With its last one, a radio's device stops.
func (g *Gateway) Relinquish(
	_ context.Context, caller sas.Caller, requests []sas.Relinquishment,
) ([]sas.Answer, error) {
	return decide(g, caller, "relinquishment", requests, (*batch).relinquish)
}

func (b *batch) relinquish(request sas.Relinquishment) sas.Answer {
	s, answer, ok := b.admit(request.Entry)
	if !ok {
		return answer
	}
	given := s.grant(request.Grant)
	if given == nil {
		return b.refuse(s, answer, unknownGrant())
	}
	s.dropGrant(given)
	// The standard has a radio give its grant back before it asks for the channel that was suggested.
	if !s.hasLiveGrant(b.now) && !s.redirected {
		s.rest()
	}
	b.steer(s.radio)
	b.note(s, false, "gave back %s", given.Operation.Range)
	return answer
}

func unknownGrant() *sas.Response {
	return sas.Refuse(sas.InvalidValue, "the radio has no grant with this grantId").About("grantId")
}
