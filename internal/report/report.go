// Package report turns the parties' books into snapshots and rows, cut to an operator's
// rights. It changes nothing.
package report

import (
	"maps"
	"strings"
	"time"

	"spexpay/internal/changes"
	"spexpay/internal/door"
	"spexpay/internal/events"
	"spexpay/internal/fleet"
	"spexpay/internal/home"
	"spexpay/internal/ledger"
	"spexpay/internal/operators"
	"spexpay/internal/parties"
	"spexpay/roles/protocol"
)

// Reporter holds what reports are made from.
type Reporter struct {
	Home    *home.Home
	Parties *parties.Set
	Books   *ledger.Books
	Fleet   *fleet.Fleet
	Events  *events.Log
	Changes *changes.Feed
	Now     func() time.Time
	// Alerts returns those that stand, worst first.
	Alerts func() []door.Alert
	// Silences are by the alert's ID.
	Silences  func() map[string]door.Silence
	Receivers func() []door.Receiver
	// API returns the address on which the home's API listens, or "".
	API func() string
	// Pace is nil on the real clock.
	Pace Pace

	summary changes.Memo[door.Snapshot]
	lists   listCache
}

// Pace says how a demo clock moves.
type Pace interface {
	State() door.Clock
	Story() protocol.DeviceKey
}

func (r *Reporter) version() changes.Version { return r.Changes.Version(r.Now()) }

// Summary is the chain, the ledger and every party summed up, before any operator's rights cut it down.
func (r *Reporter) Summary() door.Snapshot {
	return r.summary.Get(r.version(), func() door.Snapshot {
		v := View{from: r, parties: r.Parties, now: r.Now(), sides: sides{true, true, true, true}}
		summary := door.Snapshot{Ledger: r.Books.Current(), Chain: v.chainSummary()}
		if r.Parties.Regulator != nil {
			summary.Regulator = v.regulatorSummary()
		}
		if r.Parties.Issuer != nil {
			summary.Issuer = v.issuerSummary()
		}
		if r.Parties.BandManager != nil {
			summary.BandManager = v.bandManagerSummary()
		}
		if r.Parties.Devices != nil {
			summary.Device = v.devicesSummary()
		}
		return summary
	})
}

// Reader reads a home for one operator.
type Reader struct {
	from   *Reporter
	access operators.Access
}

// For returns what an operator may read.
func (r *Reporter) For(access operators.Access) Reader { return Reader{from: r, access: access} }

// Snapshot returns all but the long lists, and the operator's verbs.
func (r Reader) Snapshot() (door.Snapshot, error) {
	if _, err := r.viewFor(door.Query{}); err != nil {
		return door.Snapshot{}, err
	}
	s := r.from.Summary()
	s.Operator = r.access.Operator
	s.Roles = r.access.Parties()
	s.Events = r.from.Events.Latest(r.access.Hears)
	s.Alerts = []door.Alert{}
	for _, standing := range r.from.Alerts() {
		if r.access.Hears(standing.Role) {
			s.Alerts = append(s.Alerts, standing)
		}
	}
	s.Silences = r.from.Silences()
	maps.DeleteFunc(s.Silences, func(id string, _ door.Silence) bool {
		_, party, _ := strings.Cut(id, ":")
		return !r.access.Hears(door.Role(party))
	})
	s.Receivers, s.API = r.from.Receivers(), r.from.API()
	s.Clock = door.Clock{Now: r.from.Now(), Speed: 1}
	if pace := r.from.Pace; pace != nil {
		s.Clock = pace.State()
		if s.Operator.Role == door.Admin {
			s.Story = pace.Story()
		}
	}
	r.hideOtherParties(&s)
	return s, nil
}

func (r Reader) hideOtherParties(s *door.Snapshot) {
	if !r.access.Sees(door.Regulator) {
		s.Regulator = nil
	}
	if !r.access.Sees(door.Issuer) {
		s.Issuer = nil
	}
	if !r.access.Sees(door.BandManager) {
		s.BandManager = nil
	}
	if !r.access.Sees(door.DeviceRole) {
		s.Device = nil
	}
}
