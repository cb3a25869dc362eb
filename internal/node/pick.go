package node

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// findSession takes an ID or a unique prefix, among the sessions of this view alone.
func (v view) findSession(text string) (id hashchain.SessionID, _ error) {
	prefix := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "0x")
	if prefix == "" || len(prefix) > 2*len(id) || strings.Trim(prefix, "0123456789abcdef") != "" {
		// The text is not repeated: it may be a device's name, and the band manager's operator reads the log.
		return id, errors.New("that is not a session ID or the start of one: see `spexpay session list`")
	}
	matches := 0
	if id.UnmarshalText([]byte("0x"+prefix)) == nil {
		if _, found := v.session(id); found {
			matches = 1
		}
	} else {
		var digits [2 * len(id)]byte
		for candidate := range v.sessionIDs() {
			if hex.Encode(digits[:], candidate[:]); string(digits[:len(prefix)]) == prefix {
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

var errNothingPicked = errors.New("name one, or use --all")

// sessionStep is a step that a party takes on sessions.
type sessionStep struct {
	party door.Role
	// hindrance says why the step does not apply to a session, as that party sees it.
	hindrance func(*door.Session) error
}

// pickSessions returns the one session named, or all to which a step applies.
func (e entrance) pickSessions(pick door.Pick, step sessionStep) (rows []door.Session, _ error) {
	v := e.view(step.party)
	if pick.All {
		v.eachSession(func(row *door.Session) {
			if step.hindrance(row) == nil {
				rows = append(rows, *row)
			}
		})
		slices.SortFunc(rows, func(a, b door.Session) int { return slices.Compare(a.ID[:], b.ID[:]) })
		return rows, nil
	}
	if pick.One == "" {
		return nil, errNothingPicked
	}
	id, err := e.view("").findSession(pick.One)
	if err != nil {
		return nil, err
	}
	row, held := v.session(id)
	if err = errNotHeld[step.party]; held {
		err = step.hindrance(&row)
	}
	if err != nil {
		return nil, fmt.Errorf("session %s: %w", id.Short(), err)
	}
	return []door.Session{row}, nil
}

var errNotHeld = map[door.Role]error{
	door.Issuer:      errors.New("it is another issuer's"),
	door.BandManager: errors.New("it has not been presented to this band manager: run `session request` first"),
	door.DeviceRole:  errors.New("no device of this home holds credential B for it"),
}

// pickDevices returns the one device named, or all to which a step applies.
func (e entrance) pickDevices(pick door.Pick, hindrance func(door.Device) error) (rows []door.Device, _ error) {
	v := e.view("")
	if pick.All {
		for _, key := range e.fleet.keys() {
			if row, _ := v.deviceByKey(key); hindrance(row) == nil {
				rows = append(rows, row)
			}
		}
		return rows, nil
	}
	if pick.One == "" {
		return nil, errNothingPicked
	}
	profile, err := e.fleet.find(pick.One)
	if err != nil {
		return nil, err
	}
	row := v.device(profile)
	if err := hindrance(row); err != nil {
		return nil, fmt.Errorf("%s: %w", row.Name, err)
	}
	return []door.Device{row}, nil
}

func idsOf(rows []door.Session) []hashchain.SessionID {
	return mapped(rows, func(row door.Session) hashchain.SessionID { return row.ID })
}

func keysOf(rows []door.Device) []protocol.DeviceKey { return mapped(rows, door.Device.Key) }

func profilesOf(rows []door.Device) []protocol.Profile {
	return mapped(rows, func(row door.Device) protocol.Profile { return row.Profile })
}

func mapped[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}

// nameSessions is "session 9f3a07c1" or "12 sessions". It never names a device.
func nameSessions(rows []door.Session) string {
	if len(rows) == 1 {
		return "session " + rows[0].ID.Short()
	}
	return count(len(rows), "session")
}

func nameDevices(rows []door.Device) string {
	if len(rows) == 1 {
		return rows[0].Name
	}
	return count(len(rows), "device")
}
