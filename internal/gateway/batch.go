package gateway

import (
	"fmt"
	"strings"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/inert"
	"spexpay/internal/sas"
	"spexpay/roles/protocol"
)

// batch is one request's entries, which are decided together under the gateway's lock.
type batch struct {
	gateway  *Gateway
	caller   sas.Caller
	request  string // its kind, in plain words
	now      time.Time
	settings Settings

	// steered are the radios whose devices may have to be started or stopped.
	steered []*radio
	notes   []protocol.Note
	// notices are about clients that no radio's record can tell of.
	notices []error
}

// decide answers each entry. It returns once the answers are on disk, and their devices started or stopped.
func decide[Request any](
	g *Gateway, caller sas.Caller, kind string, requests []Request, answer func(*batch, Request) sas.Answer,
) ([]sas.Answer, error) {
	answers := make([]sas.Answer, len(requests))
	b := &batch{gateway: g, caller: caller, request: kind, settings: g.config.Settings()}
	g.mu.Lock()
	b.now = g.config.Now()
	for i, request := range requests {
		answers[i] = answer(b, request)
	}
	g.mu.Unlock()

	defer g.config.Changed()
	for _, note := range b.notes {
		g.config.Log(note)
	}
	for _, cause := range b.notices {
		g.notice(cause)
	}
	if len(b.steered) == 0 {
		return answers, g.config.Store.Commit()
	}
	defer g.config.Wake()
	return answers, g.drive(b.steered)
}

// subject is the registered radio that an entry names.
type subject struct {
	*radio
	device Device
}

// admit finds an entry's radio, and begins its answer. If the entry cannot go on, the answer is complete
// and ok is false.
func (b *batch) admit(entry sas.Entry) (s subject, answer sas.Answer, ok bool) {
	r := b.gateway.byID[entry.CBSD]
	// Another's radio is answered like one that does not exist.
	if r == nil || r.Registration == nil || !b.speaksFor(r.Device) {
		answer.Response = *sas.Refuse(sas.InvalidValue, "no radio is registered under this cbsdId: register again").
			About("cbsdId")
		if entry.Fault != nil {
			answer.Response = *entry.Fault
		}
		return subject{}, answer, false
	}
	answer.CBSD = entry.CBSD
	if r.grant(entry.Grant) != nil {
		answer.Grant = entry.Grant
	}
	device, licensed := b.gateway.config.Fleet.Device(r.Device)
	s = subject{r, device}

	refusal := entry.Fault
	switch outdated := r.Registration.outdated(device); {
	case refusal != nil:
	case !licensed:
		answer.Response = *sas.Refuse(sas.MustDeregister, "the device has been removed from this home")
		b.gateway.forget(r)
		return s, answer, false
	case device.Withdrawn:
		refusal = withdrawn()
		r.Grants = nil
		b.rest(r)
	case outdated != "":
		refusal = sas.Refuse(sas.MustDeregister, "%s: register again", outdated)
		r.Registration, r.Grants = nil, nil
		b.rest(r)
	default:
		answer.Response = sas.OK()
		return s, answer, true
	}
	return s, b.refuse(s, answer, refusal), false
}

func withdrawn() *sas.Response {
	return sas.Refuse(sas.Blacklisted, "the regulator has withdrawn the device's license")
}

func (b *batch) speaksFor(device protocol.DeviceKey) bool {
	fccID, serial, _ := strings.Cut(string(device), "/")
	return b.caller.SpeaksFor(fccID, serial)
}

// refuse completes an answer, and keeps the refusal for the operator. One that repeats is logged and saved once.
func (b *batch) refuse(s subject, answer sas.Answer, refusal *sas.Response) sas.Answer {
	const longest = 500 // a band manager's words are part of some
	answer.Response = *refusal
	answer.Response.Message = strings.ReplaceAll(inert.Excerpt(refusal.Message, longest), "–", "-")

	before := s.LastRefusal
	s.LastRefusal = door.RadioRefusal{
		Time: b.now, Request: b.request, Code: int(refusal.Code), Message: answer.Response.Message,
	}
	before.Time = b.now
	if before != s.LastRefusal {
		b.gateway.save(s.radio)
		b.note(s, true, "was refused a %s: %s", b.request, answer.Response.Message)
	}
	return answer
}

func (b *batch) note(s subject, failed bool, format string, values ...any) {
	text := s.device.Name + "'s radio " + fmt.Sprintf(format, values...)
	b.notes = append(b.notes, protocol.Note{Text: text, Failed: failed, Routine: true})
}

// rest stops a radio's device, and saves the radio.
func (b *batch) rest(r *radio) {
	r.rest()
	b.steer(r)
}

// steer saves a radio, and has its device started or stopped to suit it.
func (b *batch) steer(r *radio) {
	b.gateway.save(r)
	b.steered = append(b.steered, r)
}
