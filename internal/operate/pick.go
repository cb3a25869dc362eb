package operate

import (
	"errors"
	"fmt"
	"slices"

	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/internal/slice"
	"spexpay/internal/words"
	"spexpay/roles/protocol"
)

var errNothingPicked = errors.New("name one, or use --all")

// sessionStep is a step that a party takes on sessions.
type sessionStep struct {
	party door.Role
	// hindrance says why the step does not apply to a session, as that party sees it.
	hindrance func(*door.Session) error
}

// pickSessions returns the one session named, or all to which a step applies.
func (c *call) pickSessions(pick door.Pick, step sessionStep) (rows []door.Session, _ error) {
	c.books.Freshen(c.ctx)
	v := c.view(step.party)
	if pick.All {
		v.EachSession(func(row *door.Session) {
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
	id, err := c.view("").FindSession(pick.One)
	if err != nil {
		return nil, err
	}
	row, held := v.Session(id)
	err = errNotHeld[step.party]
	if held {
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
func (c *call) pickDevices(pick door.Pick, hindrance func(door.Device) error) (rows []door.Device, _ error) {
	v := c.view("")
	if pick.All {
		for _, key := range c.fleet.Keys() {
			if row, _ := v.DeviceByKey(key); hindrance(row) == nil {
				rows = append(rows, row)
			}
		}
		return rows, nil
	}
	if pick.One == "" {
		return nil, errNothingPicked
	}
	profile, err := c.fleet.Find(pick.One)
	if err != nil {
		return nil, err
	}
	row := v.Device(profile)
	if err := hindrance(row); err != nil {
		return nil, fmt.Errorf("%s: %w", row.Name, err)
	}
	return []door.Device{row}, nil
}

func idsOf(rows []door.Session) []hashchain.SessionID {
	return slice.Map(rows, func(row door.Session) hashchain.SessionID { return row.ID })
}

func keysOf(rows []door.Device) []protocol.DeviceKey { return slice.Map(rows, door.Device.Key) }

func profilesOf(rows []door.Device) []protocol.Profile {
	return slice.Map(rows, func(row door.Device) protocol.Profile { return row.Profile })
}

// nameSessions is "session 9f3a07c1" or "12 sessions". It never names a device.
func nameSessions(rows []door.Session) string {
	if len(rows) == 1 {
		return "session " + rows[0].ID.Short()
	}
	return words.Count(len(rows), "session")
}

func nameDevices(rows []door.Device) string {
	if len(rows) == 1 {
		return rows[0].Name
	}
	return words.Count(len(rows), "device")
}
