package sas

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
)

// The limits on one request.
const (
	MaxBodyBytes  = 8 << 20
	MaxEntries    = 4096
	MaxEntryBytes = 64 << 10
	// maxRanges is more than the band has steps of 5 MHz.
	maxRanges = 64
	// maxIDBytes is the standard's limit for a cbsdId.
	maxIDBytes = 256
)

var errTooManyEntries = fmt.Errorf("a request holds at most %d entries: send smaller batches", MaxEntries)

// splitBatch returns the entries of {"METHODRequest": [...]}.
func splitBatch(method string, body []byte) ([]json.RawMessage, error) {
	name := method + "Request"
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("\ufeff"))))
	entries, err := readEnvelope(decoder, name)
	if err != nil && !errors.Is(err, errTooManyEntries) {
		return nil, fmt.Errorf(`the body must be JSON of the form {%q: [...]}: %w`, name, err)
	}
	return entries, err
}

// readEnvelope reads entry by entry, so that it can stop at the first one past the limit.
func readEnvelope(decoder *json.Decoder, name string) (entries []json.RawMessage, err error) {
	const maxOtherFields = 16
	if err := expect(decoder, '{'); err != nil {
		return nil, err
	}
	found := false
	for fields := 0; decoder.More(); fields++ {
		key, err := decoder.Token()
		switch {
		case err != nil:
		case fields > maxOtherFields:
			err = errors.New("it has too many other fields")
		case key != name:
			err = decoder.Decode(new(json.RawMessage))
		case found:
			err = errors.New("it has that list twice")
		default:
			found = true
			entries, err = readEntries(decoder)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := expect(decoder, '}'); err != nil {
		return nil, err
	}
	if !found {
		return nil, errors.New("it has no such list")
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("more follows its end")
	}
	return entries, nil
}

func readEntries(decoder *json.Decoder) (entries []json.RawMessage, _ error) {
	if err := expect(decoder, '['); err != nil {
		return nil, err
	}
	for decoder.More() {
		if len(entries) == MaxEntries {
			return nil, errTooManyEntries
		}
		var entry json.RawMessage
		if err := decoder.Decode(&entry); err != nil {
			return nil, err
		}
		entries = append(entries, entry)
	}
	return entries, expect(decoder, ']')
}

func expect(decoder *json.Decoder, want json.Delim) error {
	token, err := decoder.Token()
	if err != nil || token != want {
		return fmt.Errorf("%q is missing", want)
	}
	return nil
}

// decode fills in as much of an entry as is well typed, and names the first field that is not.
func decode[Wire any](raw []byte) (wire Wire, fault *Response) {
	if len(raw) > MaxEntryBytes {
		return wire, Refuse(InvalidValue, "the entry is longer than %d bytes", MaxEntryBytes)
	}
	err := json.Unmarshal(raw, &wire)
	if err == nil {
		return wire, nil
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
		name := wrong.Field[strings.LastIndexByte(wrong.Field, '.')+1:]
		return wire, Refuse(InvalidValue, "%s has a value of the wrong type", name).About(name)
	}
	return wire, Refuse(InvalidValue, "the entry must be a JSON object")
}

// absent collects the names of the parameters that an entry lacks.
type absent []string

func (a *absent) unless(present bool, name string) {
	if !present {
		*a = append(*a, name)
	}
}

func (a absent) refusal(code Code) *Response {
	if len(a) == 0 {
		return nil
	}
	return Refuse(code, "the request lacks %s", strings.Join(a, ", ")).About(a...)
}

// ids begin every request but a registration.
type ids struct {
	CBSD  string `json:"cbsdId"`
	Grant string `json:"grantId"`
}

// entry takes the first fault. IDs that are too long to be real are cut, so that none is repeated whole.
func (i ids) entry(faults ...*Response) Entry {
	cut := func(id string) string { return id[:min(len(id), maxIDBytes)] }
	return Entry{CBSD: cut(i.CBSD), Grant: cut(i.Grant), Fault: cmp.Or(faults...)}
}

// wireRange holds floats, since clients write frequencies such as 3.55e9.
type wireRange struct {
	Low  *float64 `json:"lowFrequency"`
	High *float64 `json:"highFrequency"`
}

func (w wireRange) read(missing *absent) (Range, *Response) {
	missing.unless(w.Low != nil, "lowFrequency")
	missing.unless(w.High != nil, "highFrequency")
	if w.Low == nil || w.High == nil {
		return Range{}, nil
	}
	low, high := math.Round(*w.Low), math.Round(*w.High)
	names := []string{"lowFrequency", "highFrequency"}
	if low >= high {
		return Range{}, Refuse(InvalidValue, "lowFrequency must be below highFrequency").About(names...)
	}
	if low < float64(Band.Low) || high > float64(Band.High) {
		return Range{}, Refuse(UnsupportedSpectrum, "frequencies are in Hz, and must lie within %s", Band).
			About(names...)
	}
	return Range{Low: Hz(low), High: Hz(high)}, nil
}

func readInquiry(raw []byte) (inquiry Inquiry) {
	wire, malformed := decode[struct {
		ids
		Ranges []wireRange `json:"inquiredSpectrum"`
	}](raw)
	var missing absent
	missing.unless(wire.CBSD != "", "cbsdId")
	missing.unless(len(wire.Ranges) > 0, "inquiredSpectrum")
	var invalid *Response
	if len(wire.Ranges) > maxRanges {
		invalid = Refuse(InvalidValue, "an inquiry holds at most %d ranges", maxRanges).About("inquiredSpectrum")
		wire.Ranges = nil
	}
	for _, asked := range wire.Ranges {
		read, fault := asked.read(&missing)
		inquiry.Ranges, invalid = append(inquiry.Ranges, read), cmp.Or(invalid, fault)
	}
	wire.Grant = ""
	inquiry.Entry = wire.entry(malformed, missing.refusal(MissingParameter), invalid)
	return inquiry
}

func readGrantRequest(raw []byte) (request GrantRequest) {
	wire, malformed := decode[struct {
		ids
		Operation *struct {
			MaxEIRP *float64   `json:"maxEirp"`
			Range   *wireRange `json:"operationFrequencyRange"`
		} `json:"operationParam"`
	}](raw)
	var missing absent
	var badRange, badPower *Response
	missing.unless(wire.CBSD != "", "cbsdId")
	missing.unless(wire.Operation != nil, "operationParam")
	if operation := wire.Operation; operation != nil {
		missing.unless(operation.MaxEIRP != nil, "maxEirp")
		missing.unless(operation.Range != nil, "operationFrequencyRange")
		if operation.Range != nil {
			request.Range, badRange = operation.Range.read(&missing)
		}
		if operation.MaxEIRP != nil {
			request.MaxEIRP, badPower = *operation.MaxEIRP, within(operation.MaxEIRP, "maxEirp", -137, 37)
		}
	}
	wire.Grant = ""
	request.Entry = wire.entry(malformed, missing.refusal(MissingParameter), badRange, badPower)
	return request
}

// within passes a value that was left out.
func within(value *float64, name string, least, most float64) *Response {
	if value == nil || least <= *value && *value <= most {
		return nil
	}
	return Refuse(InvalidValue, "%s must be from %v to %v", name, least, most).About(name)
}

func readHeartbeat(raw []byte) Heartbeat {
	wire, malformed := decode[struct {
		ids
		State string `json:"operationState"`
		Renew bool   `json:"grantRenew"`
	}](raw)
	var missing absent
	missing.unless(wire.CBSD != "", "cbsdId")
	missing.unless(wire.Grant != "", "grantId")
	missing.unless(wire.State != "", "operationState")
	var invalid *Response
	if wire.State != "GRANTED" && wire.State != "AUTHORIZED" {
		invalid = Refuse(InvalidValue, "operationState must be GRANTED or AUTHORIZED").About("operationState")
	}
	return Heartbeat{
		Entry:        wire.entry(malformed, missing.refusal(MissingParameter), invalid),
		Transmitting: wire.State == "AUTHORIZED",
		Renew:        wire.Renew,
	}
}

func readRelinquishment(raw []byte) Relinquishment {
	wire, malformed := decode[ids](raw)
	var missing absent
	missing.unless(wire.CBSD != "", "cbsdId")
	missing.unless(wire.Grant != "", "grantId")
	return Relinquishment{wire.entry(malformed, missing.refusal(MissingParameter))}
}

func readDeregistration(raw []byte) Deregistration {
	wire, malformed := decode[ids](raw)
	var missing absent
	missing.unless(wire.CBSD != "", "cbsdId")
	wire.Grant = ""
	return Deregistration{wire.entry(malformed, missing.refusal(MissingParameter))}
}
