package alert

import (
	"bytes"
	"fmt"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/clock"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/gateway"
	"spexpay/internal/parties"
	"spexpay/internal/report"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
)

// Facts is what the checks look at.
type Facts struct {
	Now      time.Time
	Settings config.Settings
	// Summary and View are the whole home's.
	Summary door.Snapshot
	View    report.View
	Parties *parties.Set

	// Radios are off air though they never gave their grants back. The gateway has stopped their devices.
	Radios []gateway.Outage
	// Running is false while only a command has the home open.
	Running bool
	// ChainTrouble is why the chain was last out of reach.
	ChainTrouble      error
	ChainTroubleSince time.Time
	// ChainAhead is how far the latest block's time is ahead of the home's.
	ChainAhead time.Duration
	// ClockJump is how far the machine's clock has left the home's.
	ClockJump time.Duration
	// BadSettings is why the settings file is not in force.
	BadSettings error
	// Unsaved is the latest failure to write the keystore, until a write succeeds.
	Unsaved error
	// FreeDisk is in bytes.
	FreeDisk func() (free uint64, known bool)
	// Stopped is true for a home on the real clock that nothing runs, whose devices cannot be on air.
	Stopped   bool
	Receivers []door.Receiver

	// The board adds what it remembers.
	stood     map[string]posting
	lossSeen  chain.Amount
	inherited map[string]time.Time
	// doubts is filled in by the checks, for the board to remember.
	doubts map[string]time.Time
}

// findings holds one finding for each kind and party, however many sessions it concerns.
type findings map[findingKey]*finding

type findingKey struct {
	kind door.AlertKind
	role door.Role
}

type finding struct {
	severity door.Severity
	message  string
	// For a finding in sessions, message follows their count, and the earliest is the worst.
	inSessions bool
	at         time.Time
	risk
}

// risk is what an alert says beside its message.
type risk struct {
	stake, action string
	amount        chain.Amount
	deadline      time.Time
	sessions      int
	worst         hashchain.SessionID
}

// survey runs every check.
func survey(f *Facts, kinds []Kind) findings {
	found := findings{}
	for _, kind := range kinds {
		if kind.check != nil {
			kind.check(f, kind.alarm(found))
		}
	}
	f.View.EachGranted(func(row *door.Session, session *bandmanager.Session) {
		for i := range kinds {
			if kind := &kinds[i]; kind.granted != nil {
				kind.granted(f, kind.alarm(found).of(door.BandManager), row, session)
			}
		}
	})
	if f.Parties.Issuer != nil {
		f.Parties.Issuer.EachLive(func(session *issuer.Session) {
			for i := range kinds {
				if kind := &kinds[i]; kind.issued != nil {
					kind.issued(f, kind.alarm(found).of(door.Issuer), session)
				}
			}
		})
	}
	if f.Parties.Devices != nil {
		f.Parties.Devices.EachLive(func(session *device.Session) {
			for i := range kinds {
				if kind := &kinds[i]; kind.held != nil {
					kind.held(f, kind.alarm(found).of(door.DeviceRole), session)
				}
			}
		})
	}
	return found
}

// alarm is how a check raises its own kind.
type alarm struct {
	found    findings
	key      findingKey
	severity door.Severity
	risk
}

// alarm is for the kind's first party, at its usual severity.
func (k *Kind) alarm(found findings) alarm {
	a := alarm{found: found, key: findingKey{kind: k.Name}, severity: k.Severity}
	a.stake, a.action = k.Stake, k.Action
	if len(k.For) > 0 {
		a.key.role = k.For[0]
	}
	return a
}

// of addresses the alert to another of the kind's parties.
func (a alarm) of(party door.Role) alarm {
	a.key.role = party
	return a
}

// as changes the severity.
func (a alarm) as(severity door.Severity) alarm {
	a.severity = severity
	return a
}

// worth gives the money at stake. That of several sessions is added up.
func (a alarm) worth(amount chain.Amount) alarm {
	a.amount = amount
	return a
}

// until gives the deadline. Among several sessions the earliest counts.
func (a alarm) until(deadline time.Time) alarm {
	a.deadline = deadline
	return a
}

// counting gives the number of sessions or devices that a whole-home check has found, and the worst one's session.
func (a alarm) counting(count int, worst hashchain.SessionID) alarm {
	a.sessions, a.worst = count, worst
	return a
}

// risking replaces the kind's Stake.
func (a alarm) risking(format string, values ...any) alarm {
	a.stake = fmt.Sprintf(format, values...)
	return a
}

// advising replaces the kind's Action.
func (a alarm) advising(format string, values ...any) alarm {
	a.action = fmt.Sprintf(format, values...)
	return a
}

func (a alarm) finding() *finding {
	if a.found[a.key] == nil {
		a.found[a.key] = new(finding)
	}
	return a.found[a.key]
}

// raise keeps the first message, unless a later one is the first that is critical.
func (a alarm) raise(format string, values ...any) {
	f := a.finding()
	if f.message == "" || a.severity == door.Critical && f.severity != door.Critical {
		f.severity, f.risk = a.severity, a.risk
		f.message = fmt.Sprintf(format, values...)
	}
}

// concern counts a session in. The message completes "3 sessions are".
func (a alarm) concern(id hashchain.SessionID, at time.Time, message string) {
	f := a.finding()
	f.inSessions = true
	f.sessions++
	f.amount += a.amount
	f.deadline = clock.Earlier(f.deadline, a.deadline)
	isWorst := at.Before(f.at) || at.Equal(f.at) && bytes.Compare(id[:], f.worst[:]) < 0
	if f.sessions == 1 || isWorst {
		f.severity, f.message, f.worst, f.at = a.severity, message, id, at
		f.stake, f.action = a.stake, a.action
	}
}
