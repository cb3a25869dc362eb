package report

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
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

func (v View) knowsDevices() bool { return v.regulator || v.issuer || v.sides.device }

// Session joins the parties' records of one session. Each side says what it knows best:
// the device its links, the band manager the grant, and the issuer the money.
func (v View) Session(id hashchain.SessionID) (row door.Session, found bool) {
	row.ID = id
	if v.sides.device {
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

// EachSession visits every row, in no order. visit must be quick and keep nothing.
func (v View) EachSession(visit func(*door.Session)) {
	var row door.Session
	switch only := (sides{issuer: v.issuer, bandManager: v.bandManager, device: v.sides.device}); only {
	case sides{bandManager: true}:
		v.parties.BandManager.Each(func(s *bandmanager.Session) { row = door.Session{}; v.fromBandManager(&row, s); visit(&row) })
	case sides{issuer: true}:
		v.parties.Issuer.Each(func(s *issuer.Session) { row = door.Session{}; v.fromIssuer(&row, s); visit(&row) })
	case sides{device: true}:
		v.parties.Devices.Each(func(s *device.Session) { row = door.Session{}; v.fromDevice(&row, s); visit(&row) })
	default:
		for id := range v.sessionIDs() {
			if row, found := v.Session(id); found {
				visit(&row)
			}
		}
	}
}

func (v View) sessionIDs() map[hashchain.SessionID]struct{} {
	ids := map[hashchain.SessionID]struct{}{}
	if v.issuer {
		v.parties.Issuer.Each(func(s *issuer.Session) { ids[s.Session] = struct{}{} })
	}
	if v.bandManager {
		v.parties.BandManager.Each(func(s *bandmanager.Session) { ids[s.ID] = struct{}{} })
	}
	if v.sides.device {
		v.parties.Devices.Each(func(s *device.Session) { ids[s.Funding.Session] = struct{}{} })
	}
	return ids
}

// SessionsOf returns one device's rows, oldest first.
func (v View) SessionsOf(device protocol.DeviceKey) (rows []door.Session) {
	ids := map[hashchain.SessionID]bool{}
	if v.issuer {
		for _, s := range v.parties.Issuer.SessionsOf(device) {
			ids[s.Session] = true
		}
	}
	if v.sides.device {
		radio, _ := v.parties.Devices.Radio(device)
		for _, s := range radio.Sessions {
			ids[s.Funding.Session] = true
		}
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
		var digits [2 * len(id)]byte
		for candidate := range v.sessionIDs() {
			hex.Encode(digits[:], candidate[:])
			if string(digits[:len(prefix)]) == prefix {
				id, matches = candidate, matches+1
			}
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

// EachGranted visits the band manager's sessions with their rows. visit must be quick and keep nothing.
func (v View) EachGranted(visit func(*door.Session, *bandmanager.Session)) {
	if !v.bandManager {
		return
	}
	var row door.Session
	v.parties.BandManager.Each(func(session *bandmanager.Session) {
		v.fromBandManager(&row, session)
		visit(&row, session)
	})
}
