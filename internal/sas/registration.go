package sas

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"strings"
)

// Installation is a radio's own account of its antenna and its place.
type Installation struct {
	wire wireInstallation
	// signed means that it came under a professional installer's signature.
	signed bool
}

type wireInstallation struct {
	Latitude   *float64 `json:"latitude"`
	Longitude  *float64 `json:"longitude"`
	Height     *float64 `json:"height"`
	HeightType string   `json:"heightType"`
	// Indoor is left unread, since one client writes it as the text "True".
	Indoor     json.RawMessage `json:"indoorDeployment"`
	Azimuth    *float64        `json:"antennaAzimuth"`
	Downtilt   *float64        `json:"antennaDowntilt"`
	Gain       *float64        `json:"antennaGain"`
	Beamwidth  *float64        `json:"antennaBeamwidth"`
	Capability *float64        `json:"eirpCapability"`
}

// Check applies the standard's rules for a radio of a category that registers in a single step, which is
// one that gives both its position and its antenna's gain. Any other radio expects the SAS to hold its
// installation on file already, and passes.
func (i Installation) Check(category string) *Response {
	wire := i.wire
	if wire.Latitude == nil || wire.Gain == nil {
		return nil
	}
	var missing absent
	missing.unless(wire.Height != nil, "height")
	missing.unless(wire.HeightType != "", "heightType")
	missing.unless(wire.Indoor != nil, "indoorDeployment")
	if category == "B" {
		if !i.signed {
			return Refuse(InvalidValue,
				"a category B radio must send its installation in cpiSignatureData, or leave it out").
				About("installationParam")
		}
		missing.unless(wire.Azimuth != nil, "antennaAzimuth")
		missing.unless(wire.Downtilt != nil, "antennaDowntilt")
		missing.unless(wire.Beamwidth != nil, "antennaBeamwidth")
	}
	return missing.refusal(Pending)
}

func (w wireInstallation) invalid() *Response {
	var badType, badIndoor, halfPosition *Response
	if w.HeightType != "" && w.HeightType != "AGL" && w.HeightType != "AMSL" {
		badType = Refuse(InvalidValue, "heightType must be AGL or AMSL").About("heightType")
	}
	switch strings.ToLower(strings.Trim(string(w.Indoor), `"`)) {
	case "", "true", "false", "null":
	default:
		badIndoor = Refuse(InvalidValue, "indoorDeployment must be true or false").About("indoorDeployment")
	}
	if (w.Latitude == nil) != (w.Longitude == nil) {
		halfPosition = Refuse(Pending, "give both latitude and longitude, or neither").About("latitude", "longitude")
	}
	return cmp.Or(
		within(w.Latitude, "latitude", -90, 90),
		within(w.Longitude, "longitude", -180, 180),
		within(w.Azimuth, "antennaAzimuth", 0, 359),
		within(w.Downtilt, "antennaDowntilt", -90, 90),
		within(w.Gain, "antennaGain", -127, 128),
		within(w.Beamwidth, "antennaBeamwidth", 0, 360),
		within(w.Capability, "eirpCapability", -127, 47),
		badType, badIndoor, halfPosition,
	)
}

type wireRegistration struct {
	UserID       string           `json:"userId"`
	FCCID        string           `json:"fccId"`
	Serial       string           `json:"cbsdSerialNumber"`
	Category     string           `json:"cbsdCategory"`
	Installation wireInstallation `json:"installationParam"`
	Signature    *wireSignature   `json:"cpiSignatureData"`
}

func readRegistration(raw []byte) Registration {
	const maxFCCID, maxSerial = 19, 64
	wire, malformed := decode[wireRegistration](raw)
	var missing absent
	missing.unless(wire.UserID != "", "userId")
	missing.unless(wire.FCCID != "", "fccId")
	missing.unless(wire.Serial != "", "cbsdSerialNumber")

	var invalid *Response
	switch {
	case len(wire.FCCID) > maxFCCID:
		invalid = Refuse(InvalidValue, "fccId has at most %d characters", maxFCCID).About("fccId")
	case len([]rune(wire.Serial)) > maxSerial:
		invalid = Refuse(InvalidValue, "cbsdSerialNumber has at most %d characters", maxSerial).
			About("cbsdSerialNumber")
	case wire.Category != "" && wire.Category != "A" && wire.Category != "B":
		invalid = Refuse(InvalidValue, "cbsdCategory must be A or B").About("cbsdCategory")
	}

	installation := Installation{wire: wire.Installation}
	var badSignature *Response
	if wire.Signature != nil {
		installation.signed = true
		installation.wire, badSignature = wire.Signature.read(wire, &missing)
	}
	fault := cmp.Or(malformed, missing.refusal(MissingParameter), invalid, badSignature, installation.wire.invalid())
	registration := Registration{
		Entry: Entry{Fault: fault}, FCCID: wire.FCCID, Serial: wire.Serial, Category: wire.Category,
		Capability: installation.wire.Capability, Installation: installation,
	}
	// A radio with no GPS fix reports 0, 0.
	if at := installation.wire; fault == nil && at.Latitude != nil && (*at.Latitude != 0 || *at.Longitude != 0) {
		registration.Position = &Position{Latitude: *at.Latitude, Longitude: *at.Longitude}
	}
	return registration
}

// wireSignature is a JSON Web Signature in three parts.
type wireSignature struct {
	Header    string `json:"protectedHeader"`
	Payload   string `json:"encodedCpiSignedData"`
	Signature string `json:"digitalSignature"`
}

// read returns the installation that was signed. The signature itself is not verified, since a home has
// no list of installers' keys. Nothing rests on it: a radio's rights come from its license.
func (s wireSignature) read(radio wireRegistration, missing *absent) (wireInstallation, *Response) {
	missing.unless(s.Header != "", "protectedHeader")
	missing.unless(s.Payload != "", "encodedCpiSignedData")
	missing.unless(s.Signature != "", "digitalSignature")
	if s.Payload == "" {
		return wireInstallation{}, nil
	}
	// Installers' tools write both alphabets of Base64, with and without padding.
	encoded := strings.NewReplacer("+", "-", "/", "_", "=", "").Replace(s.Payload)
	payload, err := base64.RawURLEncoding.DecodeString(encoded)
	if err != nil {
		return wireInstallation{}, Refuse(InvalidValue, "encodedCpiSignedData is not Base64").
			About("encodedCpiSignedData")
	}
	signed, malformed := decode[struct {
		FCCID        string            `json:"fccId"`
		Serial       string            `json:"cbsdSerialNumber"`
		Installation *wireInstallation `json:"installationParam"`
		Installer    struct {
			ID   string `json:"cpiId"`
			Name string `json:"cpiName"`
			Time string `json:"installCertificationTime"`
		} `json:"professionalInstallerData"`
	}](payload)
	if malformed != nil {
		return wireInstallation{}, Refuse(InvalidValue, "in encodedCpiSignedData, %s", malformed.Message).
			About("encodedCpiSignedData")
	}
	missing.unless(signed.Installer.ID != "", "cpiId")
	missing.unless(signed.Installer.Name != "", "cpiName")
	missing.unless(signed.Installer.Time != "", "installCertificationTime")
	missing.unless(signed.Installation != nil, "installationParam")
	if signed.FCCID != radio.FCCID || signed.Serial != radio.Serial {
		return wireInstallation{}, Refuse(InvalidValue, "the installer signed for another radio").
			About("cpiSignatureData")
	}
	return *cmp.Or(signed.Installation, &wireInstallation{}), nil
}
