// Package sas speaks the protocol between a CBRS radio and its Spectrum Access System:
// WINNF-TS-0016, version 1.2. It reads and checks requests, and a Service decides them.
package sas

import (
	"context"
	"crypto/x509"
	"fmt"
	"time"
)

// Version is the only one that is served.
const Version = "v1.2"

// Service answers batches. Each method returns one answer for each entry, in order.
// An error means that nothing could be answered.
type Service interface {
	// Identify says whom a client's certificates speak for. It is asked for every request, since a
	// certificate can expire or be revoked while its connection is open. An error means no answer.
	Identify(chain []*x509.Certificate) (Caller, error)

	Register(context.Context, Caller, []Registration) ([]Answer, error)
	Inquire(context.Context, Caller, []Inquiry) ([]Answer, error)
	Grant(context.Context, Caller, []GrantRequest) ([]Answer, error)
	Heartbeat(context.Context, Caller, []Heartbeat) ([]Answer, error)
	Relinquish(context.Context, Caller, []Relinquishment) ([]Answer, error)
	Deregister(context.Context, Caller, []Deregistration) ([]Answer, error)
}

// Caller is a radio, or a domain proxy, which speaks for many.
type Caller interface {
	// SpeaksFor reports whether it may act for a radio.
	SpeaksFor(fccID, serial string) bool
	// Unfit says why its certificate, though trusted, is not one for a radio or a domain proxy.
	Unfit() error
}

// Code is a response code.
type Code int

// The standard's codes.
const (
	Success             Code = 0
	WrongVersion        Code = 100
	Blacklisted         Code = 101
	MissingParameter    Code = 102
	InvalidValue        Code = 103
	CertificateError    Code = 104
	MustDeregister      Code = 105
	Pending             Code = 200
	GroupError          Code = 201
	UnsupportedSpectrum Code = 300
	Interference        Code = 400
	GrantConflict       Code = 401
	Terminated          Code = 500
	Suspended           Code = 501
	OutOfStep           Code = 502
)

// Response is the verdict on one entry.
type Response struct {
	Code Code `json:"responseCode"`
	// Message is never empty, since some clients read it from every answer.
	Message string `json:"responseMessage"`
	// Data names the parameters or grants at fault. Every refusal has it, if only as an empty list.
	Data []string `json:"responseData,omitzero"`
}

// OK is the verdict on an entry that succeeded.
func OK() Response { return Response{Code: Success, Message: "SUCCESS"} }

// Refuse makes a refusal whose message is formatted as by fmt.
func Refuse(code Code, format string, values ...any) *Response {
	return &Response{Code: code, Message: fmt.Sprintf(format, values...), Data: []string{}}
}

// About adds the parameters or grants at fault.
func (r *Response) About(names ...string) *Response {
	r.Data = append(r.Data, names...)
	return r
}

// Answer is one entry of a response. Each method fills in the fields that the standard gives it.
type Answer struct {
	CBSD  string `json:"cbsdId,omitempty"`
	Grant string `json:"grantId,omitempty"`

	Available       []AvailableChannel `json:"availableChannel,omitzero"`
	ChannelType     string             `json:"channelType,omitempty"`
	GrantExpires    Time               `json:"grantExpireTime,omitzero"`
	TransmitExpires Time               `json:"transmitExpireTime,omitzero"`
	// HeartbeatSeconds is the longest that the radio may wait before its next heartbeat.
	HeartbeatSeconds int `json:"heartbeatInterval,omitempty"`
	// Suggested is what the radio could ask for instead.
	Suggested *Operation `json:"operationParam,omitempty"`

	Response Response `json:"response"`
}

// Time is written in whole seconds, rounded down, so that it never promises more than it holds.
type Time time.Time

// IsZero lets JSON leave it out.
func (t Time) IsZero() bool { return time.Time(t).IsZero() }

// MarshalText writes YYYY-MM-DDThh:mm:ssZ.
func (t Time) MarshalText() ([]byte, error) {
	return time.Time(t).UTC().AppendFormat(nil, time.RFC3339), nil
}

// UnmarshalText reads what MarshalText writes.
func (t *Time) UnmarshalText(text []byte) error { return (*time.Time)(t).UnmarshalText(text) }

// Hz is a frequency.
type Hz int64

// MHz is a million Hz.
const MHz Hz = 1e6

// Range is a part of the band.
type Range struct {
	Low  Hz `json:"lowFrequency"`
	High Hz `json:"highFrequency"`
}

// Band is all of CBRS.
var Band = Range{Low: 3550 * MHz, High: 3700 * MHz}

func (r Range) String() string {
	return fmt.Sprintf("%v-%v MHz", float64(r.Low)/float64(MHz), float64(r.High)/float64(MHz))
}

// Contains reports whether all of another range lies in this one.
func (r Range) Contains(other Range) bool { return r.Low <= other.Low && other.High <= r.High }

// Shared returns what two ranges have in common, if anything.
func (r Range) Shared(other Range) (Range, bool) {
	shared := Range{Low: max(r.Low, other.Low), High: min(r.High, other.High)}
	return shared, shared.Low < shared.High
}

// Operation is where a radio transmits, and how strongly.
type Operation struct {
	// MaxEIRP is in dBm/MHz.
	MaxEIRP float64 `json:"maxEirp"`
	Range   Range   `json:"operationFrequencyRange"`
}

// AvailableChannel answers an inquiry.
type AvailableChannel struct {
	Range       Range   `json:"frequencyRange"`
	ChannelType string  `json:"channelType"`
	RuleApplied string  `json:"ruleApplied"`
	MaxEIRP     float64 `json:"maxEirp"`
}

// Part96 is the rule that every available channel names.
const Part96 = "FCC_PART_96"

// Entry is what the requests of all methods share.
type Entry struct {
	// CBSD is the ID that a registration gave the radio. Grant is set only for a heartbeat or a relinquishment.
	CBSD, Grant string
	// Fault is what is wrong with the entry as it was written. The request's other fields are then incomplete.
	// Such an entry still reaches the Service, which alone knows whether its IDs may be repeated in the answer.
	Fault *Response
}

// Registration introduces a radio.
type Registration struct {
	Entry
	FCCID, Serial string
	// Category is A, B, or empty if the radio left it out.
	Category string
	// Position is nil if the radio gave none.
	Position *Position
	// Capability is the radio's greatest power, in dBm/10 MHz, if it said.
	Capability *float64
	// Installation is what the radio said of its antenna and its place.
	Installation Installation
}

// Position is in degrees north and east.
type Position struct{ Latitude, Longitude float64 }

// Inquiry asks which channels are available.
type Inquiry struct {
	Entry
	Ranges []Range
}

// GrantRequest asks for a channel.
type GrantRequest struct {
	Entry
	Operation
}

// Heartbeat asks whether the radio may transmit on a grant.
type Heartbeat struct {
	Entry
	// Transmitting is set when the radio believes that it is authorized already.
	Transmitting bool
	Renew        bool
}

// Relinquishment gives a grant back.
type Relinquishment struct{ Entry }

// Deregistration takes a radio's registration back.
type Deregistration struct{ Entry }
