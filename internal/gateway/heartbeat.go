package gateway

import (
	"cmp"
	"context"
	"slices"
	"time"

	"spexpay/internal/sas"
	"spexpay/roles/protocol"
)

const held = "the home's operator has stopped the device: run `spexpay device start`"

// Heartbeat answers from the leases at hand. It never starts or stops a device by itself, since the band
// manager would then see a radio's timing.
func (g *Gateway) Heartbeat(_ context.Context, caller sas.Caller, requests []sas.Heartbeat) ([]sas.Answer, error) {
	answers, err := decide(g, caller, "heartbeat", requests, (*batch).heartbeat)
	if err != nil {
		g.notice(err) // the leases are paid for, so a full disk takes no radio off air
	}
	return answers, nil
}

func (b *batch) heartbeat(request sas.Heartbeat) sas.Answer {
	s, answer, ok := b.admit(request.Entry)
	if !ok {
		return answer
	}
	g := s.grant(request.Grant)
	switch {
	case g == nil:
		return b.refuse(s, answer, unknownGrant())
	case request.Transmitting && !g.Authorized && g.live(b.now):
		return b.refuse(s, answer, sas.Refuse(sas.OutOfStep, "the radio says AUTHORIZED, but this grant never was"))
	}
	s.LastHeartbeat, s.heardSinceOpen, g.transmitUntil = b.now, true, time.Time{}

	refusal, elsewhere := s.obstacle(g, b.now)
	answer.Suggested = b.redirect(s, g, elsewhere)
	if refusal != nil && refusal.Code == sas.Terminated {
		if g.Ended == "" {
			g.Ended = refusal.Message
			b.lostGrant(s)
		}
		return b.refuse(s, answer, refusal)
	}

	b.heard(s, g)
	answer.HeartbeatSeconds = int(s.device.heartbeatInterval().Seconds())
	if request.Renew {
		g.Expires = latest(g.Expires, b.now.Add(b.settings.GrantLifetime))
		answer.GrantExpires = sas.Time(g.Expires)
		b.gateway.save(s.radio)
	}
	if refusal != nil {
		return b.refuse(s, answer, refusal)
	}

	if !g.Authorized {
		g.Authorized = true
		b.gateway.save(s.radio)
	}
	until := earliest(s.device.Session.LeaseEnds, g.Expires, b.now.Add(protocol.MaxLease))
	g.transmitUntil = until.Truncate(time.Second)
	s.runFor(g.transmitUntil)
	s.redirected, s.foundUntil = false, time.Time{}
	answer.TransmitExpires = sas.Time(g.transmitUntil)
	return answer
}

// heard keeps a radio's device running. A device stops for silence, and starts again after it, at ticks of
// the home's own clock, so that neither shows the band manager the instant of a heartbeat.
func (b *batch) heard(s subject, g *grant) {
	interval := s.device.heartbeatInterval()
	tick := b.now.Truncate(interval).Add(interval)
	s.runFor(tick.Add(s.device.silence()))
	if !s.Held && !s.device.Started && s.resumeAt.IsZero() {
		s.resumeAt = tick
		b.gateway.config.Wake()
	}
	if !s.Lost.IsZero() || g.Dormant {
		s.Lost, g.Dormant = time.Time{}, false
		b.gateway.save(s.radio)
	}
}

// lostGrant gives a radio with no grant left a short time to ask for another, before its device is stopped.
func (b *batch) lostGrant(s subject) {
	if !s.hasLiveGrant(b.now) && s.Driven {
		s.runUntil = b.now.Add(s.device.silence())
		b.gateway.config.Wake()
	}
	b.gateway.save(s.radio)
}

// redirect returns what a radio could ask for instead of a grant, if its session is or will be elsewhere.
func (b *batch) redirect(s subject, g *grant, elsewhere bool) *sas.Operation {
	if !elsewhere {
		return nil
	}
	s.redirected = true
	if session := s.device.Session; session.hasChannel() && !session.moving() {
		const rememberedFor = 6 // beats
		s.found, s.foundUntil = session.Channel, b.now.Add(rememberedFor*s.device.Beat)
	}
	limit, _ := b.maxEIRP(s)
	asked := g.Operation
	asked.MaxEIRP = min(asked.MaxEIRP, limit)
	return s.choices(b.now).suggest(asked)
}

// obstacle says why a radio may not transmit on a grant now: terminated if it never will, and otherwise
// suspended. With elsewhere set, another grant would fare better.
func (s subject) obstacle(g *grant, now time.Time) (refusal *sas.Response, elsewhere bool) {
	device, session := s.device, s.device.Session
	settled := session.hasChannel() && !session.moving()
	moved := settled && !rangeOf(session.Channel).Contains(g.Operation.Range)
	switch {
	case g.Ended != "":
		return sas.Refuse(sas.Terminated, "%s", g.Ended), moved
	case !now.Before(g.Expires):
		return sas.Refuse(sas.Terminated, "the grant has expired: ask for a new one"), false
	case s.Held:
		return sas.Refuse(sas.Suspended, held), false
	case moved && session.MovedBy != nil:
		return sas.Refuse(sas.Terminated, "the device has moved to %s, because its channel was %s",
			session.Channel, session.MovedBy.Message), true
	case moved:
		return sas.Refuse(sas.Terminated, "the band manager gave the device %s, and %s is not inside that",
			session.Channel, g.Operation.Range), true
	case settled && g.Operation.MaxEIRP > float64(session.MaxEIRP):
		return sas.Refuse(sas.Terminated, "the band manager allows only %d dBm/MHz", session.MaxEIRP), true
	case settled && session.Zone != s.Registration.Zone:
		return sas.Refuse(sas.Suspended, "the session in service is for zone %s: the license for %s takes over at %s",
			session.Zone, s.Registration.Zone, clockTime(session.End)), false
	case !device.Started:
		return sas.Refuse(sas.Suspended, "the device is starting"), false
	case earliest(session.LeaseEnds, g.Expires).Truncate(time.Second).After(now):
		return nil, false
	case session.LeaseEnds.After(now):
		return sas.Refuse(sas.Suspended, "the lease ends within this second, and a radio counts whole seconds"), false
	}
	return device.noLease(now), session.moving()
}

// noLease gives each cause the standard's code. A refusal's own code is never passed on: our API says 103
// and 101 where a radio would take them to mean that it must register again, or stay off for good.
func (d Device) noLease(now time.Time) *sas.Response {
	session := d.Session
	var reason protocol.Reason
	if session.Refusal != nil {
		reason = session.Refusal.Reason
	}
	switch {
	case reason == protocol.Revoked, reason == protocol.Terminated, reason == protocol.Released:
		return sas.Refuse(sas.Terminated, "%s", session.Refusal.Message)
	case !d.License.Expiry.After(now):
		return sas.Refuse(sas.Suspended, "the device's license has expired")
	case session.Spent && reason != protocol.Suspended:
		return sas.Refuse(sas.Suspended, "the session's funds are spent: the next session begins at %s",
			clockTime(session.End))
	case session.Refusal != nil:
		return sas.Refuse(sas.Suspended, "%s", session.Refusal.Message)
	}
	return sas.Refuse(sas.Suspended, "the device has no paid lease: %s", cmp.Or(d.Waiting, "it is waiting for one"))
}

func clockTime(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

func earliest(times ...time.Time) time.Time { return slices.MinFunc(times, time.Time.Compare) }

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }
