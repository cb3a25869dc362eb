// Package parties holds the roles that one home runs, for the packages that drive or read them.
package parties

import (
	"spexpay/crypto/hashchain"
	"spexpay/internal/gateway"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
	"spexpay/roles/regulator"
)

// Set is the parties that one home runs. Each is nil unless the home runs it.
type Set struct {
	Regulator   *regulator.Regulator
	Issuer      *issuer.Issuer
	BandManager *bandmanager.BandManager
	Devices     *device.Fleet
	// Gateway speaks to the CBRS radios behind Devices, and is nil if that is.
	Gateway *gateway.Gateway
}

// TellDevices has the home's devices, if any, ask their issuers for news now.
func (s *Set) TellDevices() {
	if s.Devices != nil {
		s.Devices.News()
	}
}

// OffOffer reports whether a band manager has refused one of this home's sessions for its price or its times.
func (s *Set) OffOffer(id hashchain.SessionID) bool {
	if s.Devices == nil {
		return false
	}
	session, _ := s.Devices.Session(id)
	return session.Refusal != nil && session.Refusal.Reason == protocol.OffOffer
}
