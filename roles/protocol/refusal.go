package protocol

import (
	"errors"
	"fmt"
)

// Code is a WInnForum response code.
type Code int

// The codes that the parties answer with. Success is the absence of a refusal.
const (
	Blacklisted         Code = 101
	MissingValue        Code = 102
	InvalidValue        Code = 103
	UnsupportedSpectrum Code = 300
	Interference        Code = 400
	GrantConflict       Code = 401
	TerminatedGrant     Code = 500
	SuspendedGrant      Code = 501
)

// Reason names one cause of refusal. It is an error, for errors.Is.
type Reason string

func (r Reason) Error() string { return string(r) }

// Why the regulator or an issuer refuses.
const (
	UnknownCode      Reason = "unknown_code"
	UsedCode         Reason = "used_code"
	NotAdmitted      Reason = "not_admitted"
	NotInFleet       Reason = "not_in_fleet"
	NotInPlans       Reason = "not_in_plans"
	LicenseWithdrawn Reason = "license_withdrawn"
	UnknownProposal  Reason = "unknown_proposal"
	NotRegistered    Reason = "not_registered"
	Dismissed        Reason = "dismissed"
)

// Why a band manager refuses a request.
const (
	Malformed        Reason = "malformed"
	BadNonce         Reason = "bad_nonce"
	Replayed         Reason = "replayed"
	BadProof         Reason = "bad_proof"
	BadBinding       Reason = "bad_binding"
	TermsMismatch    Reason = "terms_mismatch"
	OtherBandManager Reason = "other_band_manager"
	OffOffer         Reason = "off_offer"
	LicenseExpired   Reason = "license_expired"
	WrongZone        Reason = "wrong_zone"
	WrongWidth       Reason = "wrong_width"
	Unfunded         Reason = "unfunded"
	WrongRoot        Reason = "wrong_root"
	NoChannel        Reason = "no_channel"
	ChainStale       Reason = "chain_stale"
	Busy             Reason = "busy"
)

// Why a band manager refuses a heartbeat, or a request for the same cause.
const (
	UnknownGrant Reason = "unknown_grant"
	GrantLapsed  Reason = "grant_lapsed"
	ForgedLink   Reason = "forged_link"
	PastLimit    Reason = "past_limit"
	Unpaid       Reason = "unpaid"
	Suspended    Reason = "suspended"
	Revoked      Reason = "revoked"
	Released     Reason = "released"
	Terminated   Reason = "terminated"
	ServiceOver  Reason = "service_over"
)

// BandManagerReasons lists every reason for which a band manager refuses.
func BandManagerReasons() []Reason {
	return []Reason{
		NotAdmitted, Malformed, BadNonce, Replayed, BadProof, BadBinding, TermsMismatch, OtherBandManager, OffOffer,
		LicenseExpired, WrongZone, WrongWidth, Unfunded, WrongRoot, NoChannel, ChainStale, Busy, UnknownGrant,
		GrantLapsed, ForgedLink, PastLimit, Unpaid, Suspended, Revoked, Released, Terminated, ServiceOver,
	}
}

func (r Reason) code() Code {
	switch r {
	case NotAdmitted, NotInFleet, LicenseWithdrawn, LicenseExpired, NotRegistered, Dismissed:
		return Blacklisted
	case Malformed:
		return MissingValue
	case WrongWidth:
		return UnsupportedSpectrum
	case NoChannel:
		return Interference
	case Replayed:
		return GrantConflict
	case GrantLapsed, Revoked, Released, Terminated, ServiceOver:
		return TerminatedGrant
	case Suspended, ChainStale, Unpaid:
		return SuspendedGrant
	}
	return InvalidValue
}

// Refusal is a party's no.
type Refusal struct {
	Code    Code   `json:"response_code"`
	Reason  Reason `json:"reason"`
	Message string `json:"response_message"`
}

// Refuse makes a refusal whose message is formatted as by fmt.
func Refuse(reason Reason, format string, values ...any) *Refusal {
	return &Refusal{Code: reason.code(), Reason: reason, Message: fmt.Sprintf(format, values...)}
}

func (r *Refusal) Error() string { return r.Message }

// Unwrap lets errors.Is find the reason.
func (r *Refusal) Unwrap() error { return r.Reason }

// ReasonOf returns the reason behind an error, or nothing if it is no refusal.
func ReasonOf(err error) Reason {
	reason, _ := errors.AsType[Reason](err)
	return reason
}

// Outcome is the part of every answer that says whether the entry was refused.
type Outcome struct {
	Refusal *Refusal `json:"refusal,omitempty"`
}

// Err returns the refusal, or nil.
func (o Outcome) Err() error {
	if o.Refusal == nil {
		return nil
	}
	return o.Refusal
}
