package device

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/crypto/credential"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const (
	// renewalsPerCall is few enough that a regulator on a Pi answers within a call's time.
	renewalsPerCall = 250
	// renewalSpreadMinutes is how long a fleet takes to fetch its licenses, so that not all ask at once.
	renewalSpreadMinutes = 14 * 24 * 60
	// A failed renewal is tried again within renewalRetry, or urgentRetry if the license is needed now.
	renewalRetry, urgentRetry = 6 * time.Hour, 5 * time.Minute
)

const regulatorCell wallet.Cell[protocol.Endpoint] = "regulator"

// SetRegulator notes where the home's devices were licensed. They renew there, and if that fails,
// through their issuers. Until it is called, the regulator is taken to be in this home.
func (f *Fleet) SetRegulator(endpoint protocol.Endpoint) error {
	return f.config.Store.Commit(regulatorCell.Put(endpoint))
}

// Relicense has devices fetch a new license at the next Renew, since their entries in the register
// have changed. Their next sessions show it.
func (f *Fleet) Relicense(devices []protocol.DeviceKey) error {
	radios, err := f.radiosNamed(devices)
	if err != nil {
		return err
	}
	f.renewing.Lock() // or an answer from before the change could pass for the new license
	defer f.renewing.Unlock()
	f.mu.Lock()
	for _, r := range radios {
		f.outdate(r)
	}
	f.mu.Unlock()
	return f.config.Store.Commit()
}

// Reissues counts the licenses that Renew has fetched. Each may have changed a device's profile.
func (f *Fleet) Reissues() uint64 { return f.reissues.Load() }

func (f *Fleet) outdate(r *radio) {
	r.Outdated = true
	f.saveRadio(r)
	f.reviewLicense(r)
}

// reviewLicense has the next Renew look at a device.
func (f *Fleet) reviewLicense(r *radio) {
	r.renewal = retry{}
	f.renewalDue = time.Time{}
	f.config.Wake()
}

// Renew fetches each license's successor months ahead, and makes it the current one at the
// changeover. It returns when it is next due.
func (f *Fleet) Renew(ctx context.Context) (next time.Time, _ error) {
	f.renewing.Lock()
	defer f.renewing.Unlock()
	var failure error
	for ctx.Err() == nil {
		due, next := f.dueRenewals()
		if len(due) == 0 {
			return next, errors.Join(failure, f.config.Store.Commit())
		}
		for issuer, radios := range due {
			failure = cmp.Or(f.renewAll(ctx, issuer, radios), failure)
		}
		f.config.Wake()
	}
	return time.Time{}, ctx.Err()
}

// dueRenewals makes the changeovers that are due, and lists the devices that must ask for a license,
// by their issuers. If there are none, it says when to look again.
func (f *Fleet) dueRenewals() (due map[protocol.Endpoint][]*radio, next time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	now := f.config.Now()
	if f.renewalDue.After(now) {
		return nil, f.renewalDue
	}
	due, next = map[protocol.Endpoint][]*radio{}, now.AddDate(1, 0, 0)
	for _, r := range f.ordered {
		if r.hasNext() && !now.Before(r.changeover()) {
			r.replaceLicense(r.Next)
			f.saveRadio(r)
			f.config.Wake()
		}
		switch at := r.renewalDue(); {
		case r.Withdrawn:
		case at.After(now):
			next = batch.Earlier(next, at)
		default:
			due[r.Endpoint] = append(due[r.Endpoint], r)
		}
	}
	if len(due) == 0 {
		f.renewalDue = next
	}
	return due, next
}

func (r *storedRadio) changeover() time.Time { return protocol.Changeover(r.License.License.Expiry) }

func (r *radio) renewalDue() time.Time {
	switch {
	case r.Outdated:
		return r.renewal.due
	case r.hasNext():
		return r.changeover()
	}
	place := binary.BigEndian.Uint32(r.License.Device[:]) % renewalSpreadMinutes
	opens := r.changeover().Add(time.Duration(place)*time.Minute - protocol.RenewalLead)
	return batch.Later(opens, r.renewal.due)
}

// renewAll stops at a call that is lost, since proving for the rest would be wasted.
func (f *Fleet) renewAll(ctx context.Context, issuer protocol.Endpoint, radios []*radio) (failure error) {
	var lost error
	for chunk := range slices.Chunk(radios, renewalsPerCall) {
		asks := make([]renewalAsk, len(chunk))
		if lost == nil {
			lost = f.askLicenses(ctx, issuer, chunk, asks)
		}
		f.mu.Lock()
		now := f.config.Now()
		for i, r := range chunk {
			failure = cmp.Or(failure, f.takeLicense(r, &asks[i], lost, now))
		}
		f.mu.Unlock()
	}
	return failure
}

// renewalAsk is one device's call. It holds copies, so that its pairings need no lock.
type renewalAsk struct {
	held     credential.A
	message  protocol.Renewal
	replyKey protocol.ReplyKey
	reissue  protocol.Reissue
	failure  error
}

// askLicenses fills in one ask for each device, with its answer. It returns only a lost call.
func (f *Fleet) askLicenses(ctx context.Context, issuer protocol.Endpoint, radios []*radio, asks []renewalAsk) error {
	f.mu.Lock()
	now := f.config.Now()
	for i, r := range radios {
		asks[i].held = r.License
		if !r.Outdated && r.changeover().After(now) {
			asks[i].message.For = r.changeover()
		}
	}
	f.mu.Unlock()

	batch.Spread(len(asks), func(i int) { asks[i].failure = f.proveRenewal(&asks[i]) })
	messages := make([]protocol.Renewal, len(asks))
	for i, ask := range asks {
		if ask.failure != nil {
			return ask.failure
		}
		messages[i] = ask.message
	}
	answers, err := f.callRenewer(ctx, issuer, messages)
	if err != nil {
		return err
	}
	batch.Spread(len(asks), func(i int) { asks[i].failure = f.openRenewal(&asks[i], answers[i]) })
	return nil
}

func (f *Fleet) proveRenewal(ask *renewalAsk) (err error) {
	ask.replyKey, err = protocol.NewReplyKey()
	if err != nil {
		return err
	}
	m := &ask.message
	m.Device, m.License, m.ReplyKey = ask.held.Device, ask.held.License, ask.replyKey.Public()
	m.Proof, err = ask.held.ProveIdentity(f.regulator, m.Context(f.config.Network))
	return err
}

// callRenewer tries the regulator, and then the devices' issuer.
func (f *Fleet) callRenewer(
	ctx context.Context, issuer protocol.Endpoint, messages []protocol.Renewal,
) ([]protocol.Renewed, error) {
	regulator, err := regulatorCell.Get(f.config.Store)
	if err != nil {
		return nil, err
	}
	var failure error
	for _, endpoint := range slices.Compact([]protocol.Endpoint{regulator, issuer}) {
		renewer := f.renewerAt(endpoint)
		if renewer == nil {
			continue
		}
		answers, err := renewer.Renew(ctx, messages)
		answers, err = batch.Answered(len(messages), answers, err)
		if err == nil {
			return answers, nil
		}
		failure = cmp.Or(failure, err)
	}
	return nil, cmp.Or(failure, errors.New("this home knows no regulator or issuer to ask: join an invitation"))
}

func (f *Fleet) renewerAt(endpoint protocol.Endpoint) protocol.Renewer {
	if f.config.Renewer == nil {
		return nil
	}
	return f.config.Renewer(endpoint)
}

func (f *Fleet) openRenewal(ask *renewalAsk, answer protocol.Renewed) (err error) {
	ask.reissue, err = ask.replyKey.Open(answer)
	if err != nil {
		return err
	}
	license, profile := ask.reissue.Credential, ask.reissue.Profile
	signed := license.License
	if license.Device != ask.held.Device ||
		signed.Tier != profile.Tier || signed.Category != profile.Category || signed.Zone != profile.Zone {
		return errors.New("the new license is not for this device")
	}
	if err := license.Verify(f.regulator); err != nil {
		return fmt.Errorf("the new license is refused: %w", err)
	}
	return nil
}

// takeLicense keeps what a device was given, or plans its next try.
func (f *Fleet) takeLicense(r *radio, ask *renewalAsk, lost error, now time.Time) error {
	failure := cmp.Or(lost, ask.failure)
	if lost == nil && r.License.Device != ask.held.Device {
		return nil // it was licensed anew meanwhile
	}
	if failure == nil {
		failure = r.keepReissue(ask)
	}
	switch {
	case failure == nil:
		r.renewalProblem = ""
		f.reissues.Add(1)
		f.saveRadio(r)
		return nil
	case errors.Is(failure, protocol.LicenseWithdrawn):
		r.Withdrawn, r.wantsOpen = true, false
		f.saveRadio(r)
		return nil
	}
	r.renewalProblem = failure.Error()
	longest := renewalRetry
	if r.Outdated || !r.License.License.Expiry.After(now) {
		longest = urgentRetry
	}
	r.renewal.fail(now, longest, f.chance)
	return fmt.Errorf("a license could not be renewed: %w", failure)
}

func (r *radio) keepReissue(ask *renewalAsk) error {
	reissue, held := ask.reissue, r.License.License
	renewed := reissue.Credential.License
	asHeld := renewed
	asHeld.Expiry = held.Expiry
	switch ahead := !ask.message.For.IsZero(); {
	case !r.Outdated && !renewed.Expiry.After(held.Expiry):
		return errors.New("the regulator has no later license yet: check its clock, and this machine's")
	case ahead && !protocol.SameLicense(asHeld, held):
		r.Outdated = true // its entry has changed unannounced, which must not wait for the changeover
	case ahead:
		r.Next = reissue.Credential
		r.sync = retry{}
	default:
		reissue.Profile.FCCID, reissue.Profile.Serial = r.Profile.FCCID, r.Profile.Serial // the fleet's key for it
		r.Profile, r.Revision, r.Outdated = reissue.Profile, reissue.Revision, false
		r.replaceLicense(reissue.Credential)
	}
	r.renewal = retry{}
	return nil
}
