package bandmanager

import (
	"sync"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// screen makes the checks that need neither the chain nor a pairing.
func (b *BandManager) screen(r *protocol.AccessRequest, now time.Time) *protocol.Refusal {
	terms, funding := r.Terms, r.Funding
	switch {
	case terms.BandManager != b.address:
		return protocol.Refuse(protocol.OtherBandManager, "the session pays another band manager, %s",
			terms.BandManager)
	case len(r.Proof) != credential.PresentationSize:
		return protocol.Refuse(protocol.Malformed, "the proof has %d bytes, not %d",
			len(r.Proof), credential.PresentationSize)
	case terms.UnitPrice == 0 || funding.BeatSeconds == 0:
		return protocol.Refuse(protocol.Malformed, "the request has no price or no beat length")
	}
	if refusal := b.nonces.check(r.Nonce, now); refusal != nil {
		return refusal
	}
	inService := batch.Later(now, r.Start)
	beat := time.Duration(funding.BeatSeconds) * time.Second
	switch {
	case funding.Session != b.network.SessionID(terms) || funding.BandManager != terms.BandManager ||
		funding.Limit != terms.Limit || chain.Amount(funding.UnitPrice) != terms.UnitPrice:
		return protocol.Refuse(protocol.TermsMismatch, "credential B was not issued for these terms")
	case protocol.Binding(r.IssuerKey, r.Salt) != terms.Binding:
		return protocol.Refuse(protocol.BadBinding, "credential B is not signed with the key of whoever paid")
	case !startsAsStated(r):
		return protocol.Refuse(protocol.TermsMismatch, "the request's start is not the one that the issuer stated")
	case r.Zone != r.License.Zone:
		return protocol.Refuse(protocol.WrongZone, "the request is for zone %.8q, and the license for %.8q",
			r.Zone, r.License.Zone)
	case r.BandwidthMHz != funding.BandwidthMHz:
		return protocol.Refuse(protocol.WrongWidth, "the request is for %d MHz, and the session pays for %d MHz",
			r.BandwidthMHz, funding.BandwidthMHz)
	case !r.License.Expiry.After(inService):
		return protocol.Refuse(protocol.LicenseExpired, "the license expired at %s", clockTime(r.License.Expiry))
	case !funding.Expiry.After(inService):
		return protocol.Refuse(protocol.ServiceOver, "service ended at %s", clockTime(funding.Expiry))
	case r.Start.Sub(now) > protocol.MaxLead(beat)+beat:
		return protocol.Refuse(protocol.Malformed, "the session starts at %s, too far ahead to hold a channel",
			clockTime(r.Start))
	case r.Admission.Issuer != terms.Issuer || !r.Admission.Expiry.After(now):
		return protocol.Refuse(protocol.NotAdmitted, "issuer %s shows no admission in force", terms.Issuer)
	}
	if refusal := b.onOffer(r); refusal != nil {
		return refusal
	}
	if startsTooSoon(r, inService) {
		return protocol.Refuse(protocol.Malformed, "the session ends at %s, too late for it to start yet",
			clockTime(funding.Expiry))
	}
	if !b.issuers.admitted(b.network, r.Admission) {
		return protocol.Refuse(protocol.NotAdmitted, "the regulator never admitted issuer %s", terms.Issuer)
	}
	return nil
}

// startsAsStated holds a request to the start in its salt. Without that a device could use
// tomorrow's credential today, or put its start off and be leased the time until then unpaid.
func startsAsStated(r *protocol.AccessRequest) bool {
	start, stated := protocol.StartInSalt(r.Salt)
	return !stated || r.Start.Equal(start)
}

// startsTooSoon finds tomorrow's credential from an issuer of the first release, which states no
// start. No session of such an issuer is longer than a day and a beat.
func startsTooSoon(r *protocol.AccessRequest, inService time.Time) bool {
	_, stated := protocol.StartInSalt(r.Salt)
	longest := 24*time.Hour + time.Duration(r.Funding.BeatSeconds)*time.Second
	return !stated && r.Funding.Expiry.Sub(inService) > longest
}

// onOffer holds a new session to today's offer, and a known one to what was agreed.
func (b *BandManager) onOffer(r *protocol.AccessRequest) *protocol.Refusal {
	b.mu.Lock()
	defer b.mu.Unlock()
	if s := b.sessions.byID[r.Funding.Session]; s != nil {
		if agreed := dealOf(r); s.Root != agreed.Root || s.BandwidthMHz != agreed.BandwidthMHz ||
			s.BeatSeconds != agreed.BeatSeconds ||
			s.License.Zone != agreed.License.Zone || s.License.Tier != agreed.License.Tier ||
			s.License.Category != agreed.License.Category {
			return protocol.Refuse(protocol.TermsMismatch, "the session was granted on other credentials")
		}
		return nil
	}
	tariff := b.policy.Tariff
	price, offered := tariff.PriceOf(r.BandwidthMHz)
	switch window := r.Terms.Expiry.Sub(r.Funding.Expiry); {
	case !offered:
		return protocol.Refuse(protocol.OffOffer, "%d MHz is not on offer", r.BandwidthMHz)
	case r.Terms.UnitPrice != price:
		return protocol.Refuse(protocol.OffOffer, "the session pays %s a beat, and the price is %s",
			r.Terms.UnitPrice, price)
	case r.Funding.BeatSeconds != tariff.BeatSeconds:
		return protocol.Refuse(protocol.OffOffer, "the session's beat is %d s, and the offer's is %d s",
			r.Funding.BeatSeconds, tariff.BeatSeconds)
	case window != tariff.ClaimWindow():
		return protocol.Refuse(protocol.OffOffer, "the session leaves %s to claim, and the offer asks %s",
			window, tariff.ClaimWindow())
	}
	return nil
}

func dealOf(r *protocol.AccessRequest) Deal {
	license := r.License
	license.Tier, license.Category, license.Zone = shared(license.Tier), shared(license.Category), shared(license.Zone)
	return Deal{
		Terms: r.Terms, License: license, Root: r.Funding.Root, BandwidthMHz: r.BandwidthMHz,
		BeatSeconds: r.Funding.BeatSeconds,
		Start:       r.Start.UTC().Truncate(time.Second),
		End:         batch.Earlier(r.Funding.Expiry, r.License.Expiry.Add(time.Second)).UTC(),
	}
}

// funded checks a session's confirmed state. Once it has been claimed the escrow no
// longer holds the root, so the first link is checked against both instead.
func funded(state chain.State, root hashchain.Link) *protocol.Refusal {
	switch {
	case !state.Opened:
		return protocol.Refuse(protocol.Unfunded, "the escrow has no confirmed deposit for the session")
	case state.Revoked:
		return protocol.Refuse(protocol.Revoked, "the issuer has revoked the session")
	case state.Released || state.Closed:
		return protocol.Refuse(protocol.Released, "the session's deposit has been released")
	case state.Index == 0 && state.Tip != chain.TipOf(root):
		return protocol.Refuse(protocol.WrongRoot, "the root in credential B is not the one in the escrow")
	}
	return nil
}

// issuerCache spares each request the decoding of a key and the recovery of a signature.
type issuerCache struct {
	mu         sync.Mutex
	keys       map[string]*credential.PublicKey
	admissions map[admissionKey]bool
}

type admissionKey struct {
	issuer    protocol.Address
	expiry    int64
	signature string
}

const maxCached = 1024

func (c *issuerCache) admitted(network chain.Network, admission protocol.Admission) bool {
	key := admissionKey{admission.Issuer, admission.Expiry.Unix(), string(admission.Signature)}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.admissions[key] {
		return true
	}
	if !admission.Signed(network) {
		return false
	}
	if c.admissions == nil || len(c.admissions) >= maxCached {
		c.admissions = map[admissionKey]bool{}
	}
	c.admissions[key] = true
	return true
}

func (c *issuerCache) key(encoded []byte) (*credential.PublicKey, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if key := c.keys[string(encoded)]; key != nil {
		return key, nil
	}
	key, err := credential.ParsePublicKey(encoded)
	if err != nil {
		return nil, err
	}
	if c.keys == nil || len(c.keys) >= maxCached {
		c.keys = map[string]*credential.PublicKey{}
	}
	c.keys[string(encoded)] = key
	return key, nil
}
