package inventory

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"strings"
)

// signedDataKey holds what a certified installer signed: a JSON object in base64.
const signedDataKey = "encodedcpisigneddata"

// signedRank puts the installer's word on the position before any other in the record.
const signedRank = -100

// anyBase64 turns either alphabet, padded or wrapped, into the bare URL form.
var anyBase64 = strings.NewReplacer("+", "-", "/", "_", "=", "", " ", "")

// signedData reads the device and its position from an installer's signed data.
// The signature is a SAS's to check.
func (j *jsonReader) signedData(o *object, key jsonKey) error {
	var value json.RawMessage
	if err := j.decoder.Decode(&value); err != nil {
		return err
	}
	if string(value) == "null" || string(value) == `""` {
		return nil
	}
	o.hasFields = true
	signed, readable := decodeSigned(value)
	if !readable {
		o.refuseWhole(key.path, "the installer's signed data is not JSON in base64, so it may be cut short: "+
			"export it again")
		return nil
	}
	o.set(column{title: key.path, field: fccID}, string(signed.FCCID))
	o.set(column{title: key.path, field: serial}, string(signed.Serial))
	o.set(column{title: key.path, field: latitude, rank: signedRank}, string(signed.Installation.Latitude))
	o.set(column{title: key.path, field: longitude, rank: signedRank}, string(signed.Installation.Longitude))
	return nil
}

type signedDevice struct {
	FCCID        scalar                               `json:"fccId"`
	Serial       scalar                               `json:"cbsdSerialNumber"`
	Installation struct{ Latitude, Longitude scalar } `json:"installationParam"`
}

func decodeSigned(value json.RawMessage) (signed signedDevice, readable bool) {
	var encoded string
	if json.Unmarshal(value, &encoded) != nil {
		return signed, false
	}
	decoded, err := base64.RawURLEncoding.DecodeString(anyBase64.Replace(encoded))
	if err == nil {
		err = json.Unmarshal(decoded, &signed)
	}
	return signed, err == nil
}

// scalar is a JSON string or number, as text.
type scalar string

func (s *scalar) UnmarshalJSON(value []byte) error {
	if bytes.HasPrefix(value, []byte(`"`)) {
		return json.Unmarshal(value, (*string)(s))
	}
	return json.Unmarshal(value, (*json.Number)(s))
}
