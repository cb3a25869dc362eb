package operate

import (
	"errors"
	"fmt"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/internal/words"
	"spexpay/roles/protocol"
)

func airActions() []declared {
	return []declared{
		declare(action[door.Request]{
			title:   "Request a channel",
			summary: "Show both credentials, and ask for a channel (step 2b)",
			rights:  by(door.DeviceRole),
			params:  func(c *door.Request) []door.Param { return params(sessionsOrAll(&c.Sessions)) },
			run:     (*call).request,
		}),
		declare(action[door.Beat]{
			title:   "Send beats",
			summary: "Reveal the next link, which pays for a beat (step 3)",
			rights:  by(door.DeviceRole),
			params: func(c *door.Beat) []door.Param {
				return params(
					sessionsOrAll(&c.Sessions),
					flag("count", "N", &c.Count, parse.Positive, "go N links further, in one message (default 1)"),
				)
			},
			ask: (*call).askBeat,
			run: (*call).beat,
		}),
		declare(action[door.Relinquish]{
			title:   "Relinquish the channel",
			summary: "As the device, give the channel back",
			rights:  by(door.DeviceRole),
			params:  func(c *door.Relinquish) []door.Param { return params(sessionsOrAll(&c.Sessions)) },
			run:     (*call).relinquish,
		}),
	}
}

func inService(row *door.Session) error {
	switch row.State {
	case door.Revoked:
		return protocol.Refuse(protocol.Revoked, "the issuer has revoked it: open a new session")
	case door.Terminated:
		return protocol.Refuse(protocol.Terminated, "it is over (%s): open a new session", row.Note)
	case door.Ended:
		return protocol.Refuse(protocol.ServiceOver, "its service ended at %s: open a new session",
			words.Moment(row.End))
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
	granted := words.Count(len(rows), "channel")
	if len(rows) == 1 {
		s, _ := c.devices.Session(rows[0].ID)
		granted = fmt.Sprintf("%s in %s", s.Channel, s.License.Zone)
	}
	return c.withSessions(rows, receipt{}, "%s proved both credentials and was granted %s (%s)",
		nameSessions(rows), granted, c.took()), nil
}

func beating(beats uint32) sessionStep {
	return sessionStep{door.DeviceRole, func(row *door.Session) error {
		switch {
		case row.State == door.Opened || row.State == door.Relinquished:
			return errors.New("it has no grant: run `session request` first")
		case beats > row.Limit-row.Beats && !row.State.Over():
			return protocol.Refuse(protocol.PastLimit, "that is past its limit of %d beats, of which %d are spent",
				row.Limit, row.Beats)
		}
		return inService(row)
	}}
}

func (c *call) askBeat(command door.Beat) (string, error) {
	beats := max(command.Count, 1)
	price := func(s door.Session) chain.Amount { return s.UnitPrice * chain.Amount(beats) }
	return c.askOfSessions(command.Sessions, beating(beats), "Pay %[2]s on %[1]s?", price)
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
	return c.withSessions(rows, receipt{}, "%s sent %s, which paid %s for %s (%s)",
		nameSessions(rows), link, priceOf(rows, beats), words.Count(len(rows)*int(beats), "beat"), c.took()), nil
}

func priceOf(rows []door.Session, beats uint32) (sum chain.Amount) {
	for _, row := range rows {
		sum += row.UnitPrice * chain.Amount(beats)
	}
	return sum
}

var relinquishing = sessionStep{door.DeviceRole, func(row *door.Session) error {
	if !hasGrant(row) && !row.State.Over() {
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
