package protocol

import (
	"strings"

	"spexpay/crypto/credential"
)

// Profile is who a device is. It stays with the device, its issuer and the regulator.
type Profile struct {
	Name     string              `json:"name"`
	Serial   string              `json:"serial"`
	FCCID    string              `json:"fcc_id"`
	Category credential.Category `json:"category"`
	Tier     credential.Tier     `json:"tier"`
	Zone     credential.Zone     `json:"zone"`
	Position *Position           `json:"position,omitempty"`
}

// Position is in degrees north and east.
type Position struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
}

// DeviceKey tells devices apart: the FCC ID, a slash and the serial. An FCC ID holds no slash.
type DeviceKey string

// Key returns the device's key.
func (p Profile) Key() DeviceKey { return DeviceKey(p.FCCID + "/" + p.Serial) }

// Folded returns the key with its FCC ID in upper case. FCC IDs have no case, so two keys
// with one folded form name the same radio.
func (k DeviceKey) Folded() DeviceKey {
	fccID, serial, found := strings.Cut(string(k), "/")
	upper := strings.ToUpper(fccID)
	if !found || upper == fccID {
		return k
	}
	return DeviceKey(upper + "/" + serial)
}

// Matches reports whether a license signs the profile's tier, category and zone.
func (p Profile) Matches(license credential.License) bool {
	return p.Tier == license.Tier && p.Category == license.Category && p.Zone == license.Zone
}

// Equal reports whether two profiles say the same in every field.
func (p Profile) Equal(other Profile) bool {
	if p.Position != nil && other.Position != nil && *p.Position == *other.Position {
		p.Position = other.Position
	}
	return p == other
}
