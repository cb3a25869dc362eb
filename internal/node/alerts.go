package node

import (
	"fmt"
	"strings"
	"sync"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/inert"
	"spexpay/wallet"
)

// alertBoard remembers, across restarts, since when each alert has stood and who has seen it.
type alertBoard struct {
	mu     sync.Mutex
	posted map[string]posting
}

type posting struct {
	Role           door.Role     `json:"role,omitempty"`
	Severity       door.Severity `json:"severity"`
	Since          time.Time     `json:"since"`
	AcknowledgedBy string        `json:"acknowledged_by,omitempty"`
}

const alertCell wallet.Cell[map[string]posting] = "alerts"

func (b *alertBoard) load(store *wallet.Handle) (err error) {
	b.posted, err = alertCell.Get(store)
	return err
}

// postAlerts raises an alert for each new cause, and clears those whose cause is gone.
func (n *Node) postAlerts(causes map[causeKey]*cause, now time.Time) []door.Alert {
	b := &n.alerts
	b.mu.Lock()
	defer b.mu.Unlock()
	alerts, posted, changed := []door.Alert{}, map[string]posting{}, false
	for key, c := range causes {
		alert := door.Alert{ID: string(key.kind), Kind: key.kind, Role: key.role, Severity: c.severity, Message: inert.Line(c.message), Session: c.worst, Count: c.sessions}
		if key.role != "" {
			alert.ID += ":" + string(key.role)
		}
		if c.sessions == 1 {
			alert.Message = fmt.Sprintf("session %s is %s", c.worst.Short(), c.message)
		} else if c.sessions > 1 {
			alert.Message = fmt.Sprintf("%s are %s", count(c.sessions, "session"), c.message)
		}
		// One that turns critical must be seen again.
		p, standing := b.posted[alert.ID]
		if !standing || p.Severity != c.severity && c.severity == door.Critical {
			p, changed = posting{Role: key.role, Since: now}, true
			n.logEvent(door.Event{Role: key.role, Session: c.worst, Text: "alert: " + alert.Message, Failed: true}, false)
		}
		p.Severity = c.severity
		alert.Since, alert.AcknowledgedBy = p.Since, p.AcknowledgedBy
		alerts, posted[alert.ID] = append(alerts, alert), p
	}
	for id, p := range b.posted {
		if _, standing := posted[id]; !standing {
			changed = true
			kind, _, _ := strings.Cut(id, ":")
			n.logEvent(door.Event{Role: p.Role, Text: "alert cleared: " + strings.ReplaceAll(kind, "_", " ")}, false)
		}
	}
	if b.posted = posted; changed {
		n.store.Stage(alertCell.Put(posted))
	}
	sortAlerts(alerts)
	return alerts
}

func (c *call) acknowledge(command door.Acknowledge) (door.Result, error) {
	c.overview()
	b := &c.alerts
	b.mu.Lock()
	defer b.mu.Unlock()
	p, standing := b.posted[command.Alert]
	if !standing || !c.hears(p.Role) {
		return door.Result{}, fmt.Errorf("no alert has the ID %.40q: see `spexpay status`", command.Alert)
	}
	p.AcknowledgedBy = c.operator.Name
	b.posted[command.Alert], c.actor = p, p.Role
	c.store.Stage(alertCell.Put(b.posted))
	return c.done("acknowledged %s", command.Alert), nil
}
