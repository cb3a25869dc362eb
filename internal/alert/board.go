package alert

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/events"
	"spexpay/internal/inert"
	"spexpay/internal/words"
	"spexpay/wallet"
)

// longestMessage bounds what another party's words can add, so that an alert fits a small screen.
const longestMessage = 400

// Board holds the standing alerts. It remembers, across restarts, since when each has
// stood, who has seen it, and which are silenced.
type Board struct {
	store  *wallet.Handle
	events *events.Log
	kinds  []Kind

	mu       sync.Mutex
	posted   map[string]posting
	silences map[string]door.Silence
	// lossSeen is the part of all the money ever lost that an operator has acknowledged.
	lossSeen chain.Amount
	// doubts say since when devices have been off air, by the alert's ID, even if not yet for long enough.
	// inherited are those that the home's last run left. Without them, a home that keeps restarting
	// would give its devices more time for ever.
	doubts, inherited map[string]time.Time
	standing          []door.Alert
}

type posting struct {
	Role           door.Role     `json:"role,omitempty"`
	Severity       door.Severity `json:"severity"`
	Since          time.Time     `json:"since"`
	AcknowledgedBy string        `json:"acknowledged_by,omitempty"`
}

const (
	alertCell    wallet.Cell[map[string]posting]      = "alerts"
	silenceCell  wallet.Cell[map[string]door.Silence] = "silences"
	lossSeenCell wallet.Cell[chain.Amount]            = "loss seen"
	doubtCell    wallet.Cell[map[string]time.Time]    = "off air since"
)

// Open reads what stood when the home last ran. Nothing is listed until the first Review.
func Open(store *wallet.Handle, log *events.Log) (*Board, error) {
	b := &Board{store: store, events: log, kinds: Kinds()}
	var failures [4]error
	b.posted, failures[0] = alertCell.Get(store)
	b.silences, failures[1] = silenceCell.Get(store)
	b.lossSeen, failures[2] = lossSeenCell.Get(store)
	b.doubts, failures[3] = doubtCell.Get(store)
	b.inherited = b.doubts
	return b, errors.Join(failures[:]...)
}

// Standing returns the alerts as of the latest Review, worst first. Callers must not change them.
func (b *Board) Standing() []door.Alert {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.standing
}

// Review raises an alert for each new cause, and clears those whose cause is gone.
func (b *Board) Review(facts Facts) {
	b.recall(&facts)
	found := survey(&facts, b.kinds)

	b.mu.Lock()
	defer b.mu.Unlock()
	b.endSilences(facts.Now)
	b.keepDoubts(facts.doubts)
	var standing []door.Alert
	for key, f := range found {
		standing = append(standing, f.alert(key))
	}
	b.sort(standing) // so that the log tells of the worst first
	posted := map[string]posting{}
	for i := range standing {
		posted[standing[i].ID] = b.post(&standing[i], facts.Now)
	}
	for _, id := range slices.Sorted(maps.Keys(b.posted)) {
		if _, stands := posted[id]; !stands {
			b.events.Add(door.Event{Role: b.posted[id].Role, Text: "alert cleared: " + id})
		}
	}
	if !maps.Equal(posted, b.posted) {
		b.store.Stage(alertCell.Put(posted))
	}
	b.sort(standing)
	b.posted, b.standing = posted, standing
}

// recall gives the checks what the board remembers.
func (b *Board) recall(facts *Facts) {
	b.mu.Lock()
	defer b.mu.Unlock()
	// A loss shrinks if a claim that was mined in time comes to light. The next one must still count as new.
	if band := facts.Summary.BandManager; band != nil && band.Lost < b.lossSeen {
		b.lossSeen = band.Lost
		b.store.Stage(lossSeenCell.Put(b.lossSeen))
	}
	facts.lossSeen, facts.stood = b.lossSeen, maps.Clone(b.posted)
	facts.inherited, facts.doubts = b.inherited, map[string]time.Time{}
}

// keepDoubts writes only when a doubt begins or ends.
func (b *Board) keepDoubts(doubts map[string]time.Time) {
	inherited := map[string]time.Time{}
	for id := range doubts {
		if since, known := b.doubts[id]; known {
			doubts[id] = since
		}
		if since, known := b.inherited[id]; known {
			inherited[id] = since
		}
	}
	if !maps.Equal(doubts, b.doubts) {
		b.store.Stage(doubtCell.Put(doubts))
	}
	b.doubts, b.inherited = doubts, inherited
}

// post fills in what is remembered of an alert, and logs one that is new.
func (b *Board) post(alert *door.Alert, now time.Time) posting {
	p, stood := b.posted[alert.ID]
	// One that turns critical must be seen again.
	if !stood || p.Severity != door.Critical && alert.Severity == door.Critical {
		p = posting{Role: alert.Role, Since: now}
		text := fmt.Sprintf("alert: %s (%s)", alert.Message, alert.ID)
		b.events.Add(door.Event{Role: alert.Role, Session: alert.Session, Text: text, Failed: true})
	}
	p.Severity = alert.Severity
	alert.Since, alert.AcknowledgedBy = p.Since, p.AcknowledgedBy
	if silence, silenced := b.silences[alert.ID]; silenced {
		alert.Silence = &silence
	}
	return p
}

// id is the kind, then the party if there is one.
func (k findingKey) id() string {
	if k.role == "" {
		return string(k.kind)
	}
	return string(k.kind) + ":" + string(k.role)
}

func (f *finding) alert(key findingKey) door.Alert {
	alert := door.Alert{
		ID: key.id(), Kind: key.kind, Role: key.role, Severity: f.severity,
		Session: f.worst, Count: f.sessions, Amount: f.amount, Deadline: f.deadline,
	}
	message := f.message
	if f.inSessions && f.sessions == 1 {
		message = fmt.Sprintf("session %s is %s", f.worst.Short(), message)
	} else if f.inSessions {
		message = fmt.Sprintf("%s are %s", words.Count(f.sessions, "session"), message)
	}
	deadline := "a time that is not known yet"
	if !f.deadline.IsZero() {
		deadline = words.Moment(f.deadline)
	}
	figures := strings.NewReplacer("{amount}", f.amount.String(), "{deadline}", deadline, "{id}", alert.ID)
	alert.Message = inert.Excerpt(message, longestMessage)
	alert.AtStake = inert.Line(figures.Replace(f.stake))
	alert.Action = inert.Line(figures.Replace(f.action))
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
