package protocol

import (
	"context"
	"crypto/ecdh"
	"crypto/hpke"
	"encoding/json"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain"
	"spexpay/crypto/credential"
)

// Renewer gives licensed devices their next licenses. A regulator is one. So is an issuer, which
// passes its fleet's calls on to the regulator, and cannot read the answers.
type Renewer interface {
	Renew(ctx context.Context, batch []Renewal) ([]Renewed, error)
}

// Renewal asks for a new license, on the strength of one that the device holds, expired or not.
type Renewal struct {
	Device  credential.DeviceID `json:"device_id"`
	License credential.License  `json:"license"`
	// For is the moment from which the device will show the new license, or zero for now.
	For time.Time `json:"for,omitzero"`
	// ReplyKey is the X25519 key to which the answer is sealed. The proof covers it, so whoever
	// carries or repeats the call gets nothing that it can open.
	ReplyKey hexutil.Bytes `json:"reply_key"`
	Proof    hexutil.Bytes `json:"proof"`
}

// Renewed carries a Reissue, sealed.
type Renewed struct {
	Outcome
	Sealed hexutil.Bytes `json:"sealed,omitempty"`
}

// Reissue is a new license, with the device as the register has it.
type Reissue struct {
	Profile    Profile      `json:"profile"`
	Credential credential.A `json:"credential"`
	// Revision counts the changes to the device's entry in the register.
	Revision uint32 `json:"revision,omitempty"`
}

// Amendment says that a device's entry in the register has changed since it last collected a license.
type Amendment struct {
	Device   credential.DeviceID `json:"device_id"`
	Revision uint32              `json:"revision"`
}

// Licenses is a device's word to its issuer on what its new sessions will show. It needs no proof,
// since the device proves the license of each session as it accepts it.
type Licenses struct {
	Current credential.License `json:"current"`
	// Next, if the device has fetched it, is for sessions that start at Current's Changeover or later.
	Next credential.License `json:"next,omitzero"`
}

// At returns the license for a session that starts at a moment.
func (l Licenses) At(start time.Time) credential.License {
	if l.Next.Expiry.IsZero() || start.Before(Changeover(l.Current.Expiry)) {
		return l.Current
	}
	return l.Next
}

// LastExpiry is when the device will be without a license, unless it renews.
func (l Licenses) LastExpiry() time.Time {
	if l.Next.Expiry.After(l.Current.Expiry) {
		return l.Next.Expiry
	}
	return l.Current.Expiry
}

// SameLicense reports whether two licenses show the same.
func SameLicense(a, b credential.License) bool {
	return a.Tier == b.Tier && a.Category == b.Category && a.Zone == b.Zone && a.Expiry.Equal(b.Expiry)
}

const (
	// RenewalLead is how long before its changeover a license's successor can be fetched.
	RenewalLead = 91 * 24 * time.Hour
	// LicenseNotice and AdmissionNotice are how near its end one must be for its operators to be
	// warned. One that renews itself never comes so near.
	LicenseNotice   = 90 * 24 * time.Hour
	AdmissionNotice = 30 * 24 * time.Hour
)

// Lapsing counts licenses or admissions that are near their end, or past it.
type Lapsing struct {
	Count int
	// First is the earliest of their expiries.
	First time.Time
}

// Note counts an expiry if it comes before a deadline. Zero stands for no license at all.
func (l *Lapsing) Note(expiry, deadline time.Time) {
	if expiry.IsZero() || !expiry.Before(deadline) {
		return
	}
	if l.Count == 0 || expiry.Before(l.First) {
		l.First = expiry
	}
	l.Count++
}

// Changeover is the latest 1 July, in UTC, at or before a moment. Given a license's expiry, it is
// when every holder starts to show the next. One date for all keeps early and late fetchers alike.
func Changeover(moment time.Time) time.Time {
	changeover := time.Date(moment.UTC().Year(), time.July, 1, 0, 0, 0, 0, time.UTC)
	if changeover.After(moment) {
		return changeover.AddDate(-1, 0, 0)
	}
	return changeover
}

// LicenseExpiry is the one expiry of all licenses that are shown from a moment: the last second of
// the second June after it. Any other expiry would set its holders apart.
func LicenseExpiry(shownFrom time.Time) time.Time {
	return Changeover(shownFrom).AddDate(2, 0, 0).Add(-time.Second)
}

const renewalTag = "SPEXPAY_V1_RENEWAL"

// Context is what a device's proof in a renewal is made for.
func (r Renewal) Context(network chain.Network) []byte {
	return statement(renewalTag, network, seconds(r.For), r.ReplyKey)
}

// ReplyKey opens the answer to one Renewal.
type ReplyKey struct{ private hpke.PrivateKey }

// NewReplyKey draws a key.
func NewReplyKey() (ReplyKey, error) {
	private, err := hpke.DHKEM(ecdh.X25519()).GenerateKey()
	return ReplyKey{private}, err
}

// Public is what goes in the Renewal.
func (k ReplyKey) Public() []byte { return k.private.PublicKey().Bytes() }

// Open reads an answer. The credential in it is still to be verified.
func (k ReplyKey) Open(answer Renewed) (Reissue, error) {
	if answer.Refusal != nil {
		return Reissue{}, answer.Refusal
	}
	text, err := hpke.Open(k.private, hpke.HKDFSHA256(), hpke.ChaCha20Poly1305(), []byte(renewalTag), answer.Sealed)
	if err != nil {
		return Reissue{}, fmt.Errorf("the answer is not sealed for this device: %w", err)
	}
	var reissue Reissue
	if json.Unmarshal(text, &reissue) != nil { // its error could quote the credential
		return Reissue{}, fmt.Errorf("%w: the sealed answer holds no license", Malformed)
	}
	return reissue, nil
}

// Seal makes the answer that only the holder of a reply key can open.
func (r Reissue) Seal(replyKey []byte) (Renewed, error) {
	public, err := hpke.DHKEM(ecdh.X25519()).NewPublicKey(replyKey)
	if err != nil {
		return Renewed{}, err
	}
	text, err := json.Marshal(r)
	if err != nil {
		return Renewed{}, err
	}
	sealed, err := hpke.Seal(public, hpke.HKDFSHA256(), hpke.ChaCha20Poly1305(), []byte(renewalTag), text)
	return Renewed{Sealed: sealed}, err
}
