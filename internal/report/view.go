package report

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/internal/parties"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

// View makes rows from the books of some parties at one moment, and reads no others.
type View struct {
	from    *Reporter
	parties *parties.Set
	now     time.Time
	sides
}

type sides struct{ regulator, issuer, bandManager, device bool }

// View is of one party, or with none named, of all that the operator may see.
func (r Reader) View(as door.Role) View {
	has := func(party door.Role) bool { return r.access.Sees(party) && (as == "" || as == party) }
	return View{from: r.from, parties: r.from.Parties, now: r.from.Now(), sides: sides{
		regulator:   has(door.Regulator),
		issuer:      has(door.Issuer),
		bandManager: has(door.BandManager),
		device:      has(door.DeviceRole),
	}}
}

func (v View) knowsDevices() bool { return v.regulator || v.issuer || v.device }

// Session joins the parties' records of one session. Each side says what it knows best:
// the device its links, the band manager the grant, and the issuer the money.
func (v View) Session(id hashchain.SessionID) (row door.Session, found bool) {
	row.ID = id
	if v.device {
		if s, held := v.parties.Devices.Session(id); held {
			found = true
			v.fromDevice(&row, &s)
		}
	}
	if v.bandManager {
		if s, held := v.parties.BandManager.Session(id); held {
			found = true
			v.fromBandManager(&row, &s)
		}
	}
	if v.issuer {
		if s, crowd, held := v.parties.Issuer.Session(id); held {
			found, row.Crowd = true, crowd
			v.fromIssuer(&row, &s)
		}
	}
	return row, found
}

// EachSession visits the row of every session that is not settled, in no order. visit must be quick and keep nothing.
func (v View) EachSession(visit func(*door.Session)) {
	var row door.Session
	switch v.sessionSides() {
	case sides{bandManager: true}:
		v.parties.BandManager.EachLive(func(s *bandmanager.Session) { row = door.Session{}; v.fromBandManager(&row, s); visit(&row) })
	case sides{issuer: true}:
		v.parties.Issuer.EachLive(func(s *issuer.Session) { row = door.Session{}; v.fromIssuer(&row, s); visit(&row) })
	case sides{device: true}:
		v.parties.Devices.EachLive(func(s *device.Session) { row = door.Session{}; v.fromDevice(&row, s); visit(&row) })
	default:
		for id := range v.liveIDs() {
			if row, found := v.Session(id); found {
				visit(&row)
			}
		}
	}
}

func (v View) liveIDs() map[hashchain.SessionID]struct{} {
	ids := map[hashchain.SessionID]struct{}{}
	if v.issuer {
		v.parties.Issuer.EachLive(func(s *issuer.Session) { ids[s.Session] = struct{}{} })
	}
	if v.bandManager {
		v.parties.BandManager.EachLive(func(s *bandmanager.Session) { ids[s.ID] = struct{}{} })
	}
	if v.device {
		v.parties.Devices.EachLive(func(s *device.Session) { ids[s.Funding.Session] = struct{}{} })
	}
	return ids
}

// SessionsOf returns one device's rows, oldest first. It reads the settled ones from the disk.
func (v View) SessionsOf(key protocol.DeviceKey) []door.Session {
	var issued []issuer.Session
	var radio device.Radio
	if v.issuer {
		issued = v.parties.Issuer.SessionsOf(key)
	}
	if v.device {
		radio, _ = v.parties.Devices.Radio(key)
	}
	return v.rowsOf(issued, radio.Sessions)
}

// LiveSessionsOf is SessionsOf without the settled ones.
func (v View) LiveSessionsOf(key protocol.DeviceKey) []door.Session {
	var issued []issuer.Session
	var radio device.Radio
	if v.issuer {
		issued, _ = v.parties.Issuer.LiveSessionsOf(key)
	}
	if v.device {
		radio, _ = v.parties.Devices.LiveRadio(key)
	}
	return v.rowsOf(issued, radio.Sessions)
}

func (v View) rowsOf(issued []issuer.Session, held []device.Session) (rows []door.Session) {
	ids := map[hashchain.SessionID]bool{}
	for _, s := range issued {
		ids[s.Session] = true
	}
	for _, s := range held {
		ids[s.Funding.Session] = true
	}
	for id := range ids {
		if row, found := v.Session(id); found {
			rows = append(rows, row)
		}
	}
	slices.SortFunc(rows, func(a, b door.Session) int { return cmp.Or(a.End.Compare(b.End), bytes.Compare(a.ID[:], b.ID[:])) })
	return rows
}

// FindSession takes an ID or a unique prefix, among the sessions of this view alone.
func (v View) FindSession(text string) (id hashchain.SessionID, _ error) {
	prefix := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "0x")
	if prefix == "" || len(prefix) > 2*len(id) || strings.Trim(prefix, "0123456789abcdef") != "" {
		// The text is not repeated: it may be a device's name, and the band manager's operator reads the log.
		return id, errors.New("that is not a session ID or the start of one: see `spexpay session list`")
	}
	matches := 0
	if id.UnmarshalText([]byte("0x"+prefix)) == nil {
		if _, found := v.Session(id); found {
			matches = 1
		}
	} else {
		var err error
		id, matches, err = v.sessionsStarting(prefix)
		if err != nil {
			return id, err
		}
	}
	switch matches {
	case 0:
		return id, fmt.Errorf("no session's ID starts with %s: see `spexpay session list`", prefix)
	case 1:
		return id, nil
	}
	return id, fmt.Errorf("%d sessions' IDs start with %s: give more digits", matches, prefix)
}

// sessionsStarting counts the sessions whose IDs start with some hex digits, and returns one of them.
func (v View) sessionsStarting(prefix string) (id hashchain.SessionID, matches int, _ error) {
	starts := func(known []byte) bool {
		var digits [2 * len(id)]byte
		length := min(hex.Encode(digits[:], known), len(prefix))
		return string(digits[:length]) == prefix[:length]
	}
	var match listed
	var matching sync.Mutex
	visit := func(row *listed) {
		if starts(row.id[:1]) && starts(row.id[:12]) {
			matching.Lock()
			defer matching.Unlock()
			match = *row
			matches++
		}
	}
	err := v.eachListed(visit, visit)
	id = match.id
	if match.settled {
		id, _ = v.settledID(protocol.BriefKey{Expiry: match.expiry, Prefix: [12]byte(id[:])})
	}
	if !starts(id[:]) {
		matches = 0
	}
	return id, matches, err
}

// EachGranted visits the band manager's live sessions with their rows, and returns the sums of the
// settled ones. visit must be quick and keep nothing.
func (v View) EachGranted(visit func(*door.Session, *bandmanager.Session)) []protocol.SettledSum {
	if !v.bandManager {
		return nil
	}
	var row door.Session
	_, settled := v.parties.BandManager.EachLive(func(session *bandmanager.Session) {
		v.fromBandManager(&row, session)
		visit(&row, session)
	})
	return settled
}
