package node

import (
	"errors"
	"fmt"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

func inService(row *door.Session) error {
	switch row.State {
	case door.Revoked:
		return protocol.Refuse(protocol.Revoked, "the issuer has revoked it: open a new session")
	case door.Terminated:
		return protocol.Refuse(protocol.Terminated, "it is over (%s): open a new session", row.Note)
	case door.Ended:
		return protocol.Refuse(protocol.ServiceOver, "its service ended at %s: open a new session", moment(row.End))
	}
	return nil
}

func hasGrant(row *door.Session) bool { return row.Channel != protocol.Channel{} }

// requesting lets one named session ask again, which resumes its meter.
func requesting(pick door.Pick) sessionStep {
	return sessionStep{door.DeviceRole, func(row *door.Session) error {
		if pick.All && hasGrant(row) && row.State != door.Suspended {
			return errors.New("it has a grant")
		}
		return inService(row)
	}}
}

// request is step 2b.
func (c *call) request(command door.Request) (door.Result, error) {
	rows, err := c.pickSessions(command.Sessions, requesting(command.Sessions))
	if err == nil {
		err = c.devices.Request(c.ctx, idsOf(rows))
	}
	if err != nil {
		return door.Result{}, err
	}
	granted := count(len(rows), "channel")
	if len(rows) == 1 {
		s, _ := c.devices.Session(rows[0].ID)
		granted = fmt.Sprintf("%s in %s", s.Channel, s.License.Zone)
	}
	return c.withSessions(rows, receipt{}, "%s proved both credentials and was granted %s (%s)", nameSessions(rows), granted, c.took()), nil
}

func beating(beats uint32) sessionStep {
	return sessionStep{door.DeviceRole, func(row *door.Session) error {
		switch {
		case row.State == door.Opened || row.State == door.Relinquished:
			return errors.New("it has no grant: run `session request` first")
		case beats > row.Limit-row.Beats && !isOver(row.State):
			return protocol.Refuse(protocol.PastLimit, "that is past its limit of %d beats, of which %d are spent", row.Limit, row.Beats)
		}
		return inService(row)
	}}
}

// beat is step 3.
func (c *call) beat(command door.Beat) (door.Result, error) {
	beats := max(command.Count, 1)
	rows, err := c.pickSessions(command.Sessions, beating(beats))
	if err == nil {
		err = c.devices.Beat(c.ctx, idsOf(rows), beats)
	}
	if err != nil {
		return door.Result{}, err
	}
	link := "a link each"
	if len(rows) == 1 {
		link = fmt.Sprint("link ", rows[0].Beats+beats)
	}
	return c.withSessions(rows, receipt{}, "%s sent %s, which paid %s for %s (%s)", nameSessions(rows), link, priceOf(rows, beats), count(len(rows)*int(beats), "beat"), c.took()), nil
}

func priceOf(rows []door.Session, beats uint32) (sum chain.Amount) {
	for _, row := range rows {
		sum += row.UnitPrice * chain.Amount(beats)
	}
	return sum
}

var relinquishing = sessionStep{door.DeviceRole, func(row *door.Session) error {
	if !hasGrant(row) && !isOver(row.State) {
		return errors.New("it has no channel to give back")
	}
	return inService(row)
}}

func (c *call) relinquish(command door.Relinquish) (door.Result, error) {
	rows, err := c.pickSessions(command.Sessions, relinquishing)
	if err == nil {
		err = c.devices.Relinquish(c.ctx, idsOf(rows))
	}
	return c.withSessions(rows, receipt{}, "%s gave the channel back", nameSessions(rows)), err
}
