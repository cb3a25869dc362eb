package alert

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/events"
	"spexpay/internal/inert"
	"spexpay/internal/operators"
	"spexpay/internal/words"
	"spexpay/wallet"
)

// Board holds the standing alerts. It remembers, across restarts, since when each has
// stood and who has seen it.
type Board struct {
	store  *wallet.Handle
	events *events.Log
	kinds  []Kind

	mu       sync.Mutex
	posted   map[string]posting
	standing []door.Alert
}

type posting struct {
	Role           door.Role     `json:"role,omitempty"`
	Severity       door.Severity `json:"severity"`
	Since          time.Time     `json:"since"`
	AcknowledgedBy string        `json:"acknowledged_by,omitempty"`
}

const alertCell wallet.Cell[map[string]posting] = "alerts"

// Open reads what stood when the home last ran. Nothing is listed until the first Review.
func Open(store *wallet.Handle, log *events.Log) (*Board, error) {
	posted, err := alertCell.Get(store)
	return &Board{store: store, events: log, kinds: Kinds(), posted: posted}, err
}

// Standing returns the alerts as of the latest Review, worst first. Callers must not change them.
func (b *Board) Standing() []door.Alert {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.standing
}

// Review raises an alert for each new cause, and clears those whose cause is gone.
func (b *Board) Review(facts Facts) {
	found := survey(&facts, b.kinds)
	b.mu.Lock()
	defer b.mu.Unlock()
	var standing []door.Alert
	posted := map[string]posting{}
	for key, f := range found {
		alert := f.alert(key)
		p, stood := b.posted[alert.ID]
		// One that turns critical must be seen again.
		if !stood || p.Severity != door.Critical && alert.Severity == door.Critical {
			p = posting{Role: alert.Role, Since: facts.Now}
			b.events.Add(door.Event{Role: alert.Role, Session: alert.Session, Text: "alert: " + alert.Message, Failed: true})
		}
		p.Severity = alert.Severity
		posted[alert.ID] = p
		alert.Since, alert.AcknowledgedBy = p.Since, p.AcknowledgedBy
		standing = append(standing, alert)
	}
	for id, p := range b.posted {
		if _, stands := posted[id]; !stands {
			kind, _, _ := strings.Cut(id, ":")
			b.events.Add(door.Event{Role: p.Role, Text: "alert cleared: " + strings.ReplaceAll(kind, "_", " ")})
		}
	}
	if !maps.Equal(posted, b.posted) {
		b.store.Stage(alertCell.Put(posted))
	}
	b.sort(standing)
	b.posted, b.standing = posted, standing
}

func (f *finding) alert(key findingKey) door.Alert {
	alert := door.Alert{
		ID: string(key.kind), Kind: key.kind, Role: key.role, Severity: f.severity,
		Message: inert.Line(f.message), Session: f.worst, Count: f.sessions,
	}
	if key.role != "" {
		alert.ID += ":" + string(key.role)
	}
	figures := strings.NewReplacer("{amount}", f.amount.String(), "{deadline}", words.Moment(f.deadline), "{id}", alert.ID)
	alert.AtStake, alert.Action = inert.Line(figures.Replace(f.stake)), inert.Line(figures.Replace(f.action))
	alert.Amount, alert.Deadline = f.amount, f.deadline
	if f.sessions == 1 {
		alert.Message = fmt.Sprintf("session %s is %s", f.worst.Short(), f.message)
	} else if f.sessions > 1 {
		alert.Message = fmt.Sprintf("%s are %s", words.Count(f.sessions, "session"), f.message)
	}
	return alert
}

// sort puts critical alerts first, and among equals those that nobody has acknowledged.
func (b *Board) sort(alerts []door.Alert) {
	weight := func(a door.Alert) (w int) {
		if a.Severity != door.Critical {
			w += 2
		}
		if a.AcknowledgedBy != "" {
			w++
		}
		return w
	}
	place := func(a door.Alert) int {
		return slices.IndexFunc(b.kinds, func(kind Kind) bool { return kind.Name == a.Kind })
	}
	slices.SortFunc(alerts, func(x, y door.Alert) int {
		return cmp.Or(cmp.Compare(weight(x), weight(y)), cmp.Compare(place(x), place(y)), cmp.Compare(x.ID, y.ID))
	})
}

// Acknowledge marks an alert as seen by an operator, from the next Review. It returns the alert's party.
func (b *Board) Acknowledge(id string, access operators.Access) (door.Role, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	p, stands := b.posted[id]
	if !stands || !access.Hears(p.Role) {
		return "", fmt.Errorf("no alert has the ID %.40q: see `spexpay status`", id)
	}
	p.AcknowledgedBy = access.Operator.Name
	b.posted[id] = p
	b.store.Stage(alertCell.Put(b.posted))
	return p.Role, nil
}
