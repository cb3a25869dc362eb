package protocol

import "spexpay/crypto/credential"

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
