package invite

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const (
	// DefaultLife is how long an invitation works unless the operator says otherwise.
	DefaultLife = 72 * time.Hour
	// keptAfterExpiry is how long an entry stays in the list.
	keptAfterExpiry = 30 * 24 * time.Hour
)

const entryTable wallet.Table[entry] = "invitations"

// entry is the inviter's record of an invitation of format 2. It holds the code's digest, and not the code.
type entry struct {
	Digest    common.Hash `json:"digest"`
	Kind      Kind        `json:"kind"`
	Made      time.Time   `json:"made"`
	Expires   time.Time   `json:"expires"`
	Cancelled bool        `json:"cancelled,omitempty"`
	// Holder is the digest of the secret of the home that used it. Only that home may use it again.
	Holder common.Hash `json:"holder,omitzero"`

	// A band manager gets Gas, and reaches an outside chain at RPC. Account is its own, once it has joined.
	Gas     chain.Wei        `json:"gas,omitzero"`
	RPC     []string         `json:"rpc,omitempty"`
	Account protocol.Address `json:"account,omitzero"`

	// A radio becomes Device. The two codes are drawn when it joins, and kept in case the answer is lost.
	Device      protocol.DeviceKey `json:"device,omitempty"`
	LicenseCode protocol.Token     `json:"license_code,omitzero"`
	FleetCode   protocol.Token     `json:"fleet_code,omitzero"`
}

func (e *entry) id() string { return hex.EncodeToString(e.Digest[:6]) }

func (e *entry) state(now time.Time) door.InvitationState {
	switch {
	case e.Holder != common.Hash{}:
		return door.InvitationUsed
	case e.Cancelled:
		return door.InvitationCancelled
	case !now.Before(e.Expires):
		return door.InvitationExpired
	}
	return door.InvitationOpen
}

// stale is never true of a band manager that joined, which shows its code whenever its address changes.
func (e *entry) stale(now time.Time) bool {
	return now.Sub(e.Expires) > keptAfterExpiry && e.Account == protocol.Address{}
}

func (e *entry) put() wallet.Change { return entryTable.Put(e.Digest[:], *e) }

// Book is a home's invitations of format 2. It keeps them on disk only.
type Book struct {
	Store *wallet.Handle
	Now   func() time.Time

	// mu is held from reading an entry until its change is stored.
	mu sync.Mutex
}

// matching lists entries, oldest first.
func (b *Book) matching(keep func(*entry) bool) (entries []*entry, _ error) {
	err := entryTable.Each(b.Store, func(_ []byte, e *entry) error {
		if keep(e) {
			entries = append(entries, e)
		}
		return nil
	})
	slices.SortFunc(entries, func(a, b *entry) int {
		return cmp.Or(a.Made.Compare(b.Made), cmp.Compare(a.Device, b.Device), a.Digest.Cmp(b.Digest))
	})
	return entries, err
}

// issue stores new entries and returns their codes. A device's earlier invitation is cancelled.
func (b *Book) issue(entries []*entry, life time.Duration) ([]protocol.Token, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	now := b.Now()
	codes := make([]protocol.Token, len(entries))
	var changes []wallet.Change
	var devices []protocol.DeviceKey
	for i, e := range entries {
		codes[i] = protocol.NewToken()
		e.Digest, e.Made, e.Expires = codes[i].Digest(), now, now.Add(cmp.Or(life, DefaultLife))
		changes, devices = append(changes, e.put()), append(devices, e.Device)
	}
	earlier, err := b.tidy(devices)
	if err != nil {
		return nil, err
	}
	return codes, b.Store.CommitOrDrop(append(changes, earlier...)...)
}

// CancelFor cancels the open invitations of some devices.
func (b *Book) CancelFor(devices []protocol.DeviceKey) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	changes, err := b.tidy(devices)
	if err != nil {
		return err
	}
	return b.Store.CommitOrDrop(changes...)
}

// tidy returns the changes that cancel some devices' open invitations, and that drop stale entries.
func (b *Book) tidy(devices []protocol.DeviceKey) (changes []wallet.Change, _ error) {
	named := map[protocol.DeviceKey]bool{}
	for _, key := range devices {
		named[key] = key != ""
	}
	now := b.Now()
	err := entryTable.Each(b.Store, func(_ []byte, e *entry) error {
		switch {
		case e.stale(now):
			changes = append(changes, entryTable.Delete(e.Digest[:]))
		case named[e.Device] && e.state(now) == door.InvitationOpen:
			e.Cancelled = true
			changes = append(changes, e.put())
		}
		return nil
	})
	return changes, err
}

// cancel takes one invitation by the start of its ID, or all that are open.
func (b *Book) cancel(pick door.Pick) ([]*entry, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	now, start := b.Now(), strings.ToLower(strings.TrimSpace(pick.One))
	entries, err := b.matching(func(e *entry) bool {
		if pick.All {
			return e.state(now) == door.InvitationOpen
		}
		return start != "" && strings.HasPrefix(e.id(), start)
	})
	// The text is not repeated, since it may be a piece of an invitation.
	switch {
	case err != nil:
		return nil, err
	case pick.All:
	case len(entries) == 0:
		return nil, errors.New("no invitation has that ID: see `spexpay invite list`")
	case len(entries) > 1:
		return nil, fmt.Errorf("%d invitations have an ID that starts with that: give more digits", len(entries))
	case entries[0].state(now) == door.InvitationUsed:
		return nil, errors.New("that invitation has been used, so cancelling it would end nothing: " +
			"remove the device, or take the band manager out of the plans")
	}
	var changes []wallet.Change
	for _, e := range entries {
		e.Cancelled = true
		changes = append(changes, e.put())
	}
	return entries, b.Store.CommitOrDrop(changes...)
}

// entryFor returns the entry of a code that is open or used.
func (b *Book) entryFor(code protocol.Token) (*entry, error) {
	const askAgain = "ask the inviter for a new one"
	digest := code.Digest()
	e, found, err := entryTable.Get(b.Store, digest[:])
	switch state := e.state(b.Now()); {
	case err != nil:
		return nil, err
	case !found:
		return nil, protocol.Refuse(protocol.UnknownCode, "the inviter knows no such invitation: %s", askAgain)
	case state == door.InvitationCancelled:
		return nil, protocol.Refuse(protocol.UnknownCode, "the invitation was cancelled: %s", askAgain)
	case state == door.InvitationExpired:
		return nil, protocol.Refuse(protocol.UnknownCode, "the invitation expired at %s: %s",
			e.Expires.UTC().Format(time.RFC3339), askAgain)
	}
	return &e, nil
}
