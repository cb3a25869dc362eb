package gateway

import (
	"context"
	"fmt"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/sas"
	"spexpay/roles/protocol"
)

// Register checks each radio against its device's license. To register again gives back all its grants.
func (g *Gateway) Register(_ context.Context, caller sas.Caller, requests []sas.Registration) ([]sas.Answer, error) {
	return decide(g, caller, "registration", requests, (*batch).register)
}

func (b *batch) register(request sas.Registration) sas.Answer {
	device, stranger := b.deviceOf(request)
	if stranger != nil {
		if request.Fault != nil {
			stranger = request.Fault
		}
		b.notices = append(b.notices, fmt.Errorf("radio %.19q %.64q could not register: %s",
			request.FCCID, request.Serial, stranger.Message))
		return sas.Answer{Response: *stranger}
	}
	r := b.gateway.radios[device.Key]
	if r == nil {
		r = b.gateway.add(record{Device: device.Key})
	}
	s := subject{r, device}
	if refusal := checkRegistration(request, device, b.now); refusal != nil {
		return b.refuse(s, sas.Answer{}, refusal)
	}
	r.Registration = &registration{
		Time: b.now, DeviceID: device.ID, Category: device.License.Category, Zone: device.License.Zone,
		Capability: request.Capability,
	}
	r.Grants = nil
	b.rest(r)
	b.note(s, false, "registered")
	return sas.Answer{CBSD: r.id, Response: sas.OK()}
}

// deviceOf asks the certificate first, so that no caller learns which other devices the home has.
func (b *batch) deviceOf(request sas.Registration) (Device, *sas.Response) {
	if !b.caller.SpeaksFor(request.FCCID, request.Serial) {
		refusal := sas.Refuse(sas.CertificateError, "the certificate does not speak for this FCC ID and serial number")
		return Device{}, refusal.About("fccId", "cbsdSerialNumber")
	}
	key := protocol.Profile{FCCID: request.FCCID, Serial: request.Serial}.Key()
	device, licensed := b.gateway.config.Fleet.Device(key)
	if !licensed || !b.speaksFor(device.Key) {
		refusal := sas.Refuse(sas.InvalidValue, "no licensed device of this home has this FCC ID and serial number")
		return Device{}, refusal.About("fccId", "cbsdSerialNumber")
	}
	return device, nil
}

func checkRegistration(request sas.Registration, device Device, now time.Time) *sas.Response {
	license := device.License
	switch {
	case request.Fault != nil:
		return request.Fault
	case device.Withdrawn:
		return withdrawn()
	case request.Category != "" && request.Category != string(license.Category):
		return sas.Refuse(sas.InvalidValue, "the radio is category %s, and its license is for category %s",
			request.Category, license.Category).About("cbsdCategory")
	}
	if at := request.Position; at != nil {
		zone, _ := credential.ZoneAt(at.Latitude, at.Longitude) // the parser has checked both
		if zone != license.Zone {
			return sas.Refuse(sas.InvalidValue, "the radio is in zone %s, and its license is for zone %s",
				zone, license.Zone).About("latitude", "longitude")
		}
	}
	switch {
	case !license.Expiry.After(now):
		return sas.Refuse(sas.Pending, "the device's license has expired")
	case !device.Joined:
		return sas.Refuse(sas.Pending,
			"the device is in no issuer's fleet: run `spexpay join` with an issuer's invitation")
	}
	return request.Installation.Check(string(license.Category))
}

// Deregister forgets each radio's registration and grants, and stops its device.
func (g *Gateway) Deregister(
	_ context.Context, caller sas.Caller, requests []sas.Deregistration,
) ([]sas.Answer, error) {
	return decide(g, caller, "deregistration", requests, (*batch).deregister)
}

func (b *batch) deregister(request sas.Deregistration) sas.Answer {
	s, answer, ok := b.admit(request.Entry)
	// A radio may leave whatever has become of its license.
	if !ok && answer.Response.Code != sas.Blacklisted {
		return answer
	}
	s.Registration, s.Grants = nil, nil
	b.rest(s.radio)
	b.note(s, false, "deregistered")
	answer.Response = sas.OK()
	return answer
}
