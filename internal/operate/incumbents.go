package operate

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/internal/slice"
	"spexpay/internal/words"
	"spexpay/roles/bandmanager"
)

func incumbentActions() []declared {
	return []declared{
		declare(action[door.AddIncumbent]{
			title:   "Declare an incumbent",
			summary: "Give part of a zone's band to an incumbent, and suspend the grants that overlap it",
			details: "With `--at` it is scheduled, and every lease on those channels ends before it starts.",
			example: "spexpay incumbent add --zone FM17 --mhz 3550-3570 --for 2h",
			rights:  by(door.BandManager),
			params: func(c *door.AddIncumbent) []door.Param {
				return params(
					required(flag("zone", "ZONE", &c.Zone, credential.ParseZone, "a Maidenhead square, such as FM17")),
					required(flag("mhz", "LOW-HIGH", &c.Channel, parse.Channel,
						"a range of the band, such as 3550-3570")),
					required(flag("for", "DURATION", &c.For, parse.Duration, "how long it stays, such as 90m")),
					flag("at", "TIME", &c.At, parse.Time, "when it comes, such as 2027-03-01T14:00Z (default now)"),
				)
			},
			ask: (*call).askIncumbent,
			run: (*call).addIncumbent,
		}),
		declare(action[door.ListIncumbents]{
			title:   "List the incumbents",
			summary: "List the incumbents in the band, and those that are scheduled",
			rights:  readBy(door.BandManager),
			run:     (*call).listIncumbents,
		}),
		declare(action[door.RemoveIncumbent]{
			title:   "Remove an incumbent",
			summary: "Take an incumbent out of the band, or cancel a scheduled one",
			details: "The grants that it suspended resume at their next check-in.",
			example: "spexpay incumbent remove 3",
			rights:  by(door.BandManager),
			params: func(c *door.RemoveIncumbent) []door.Param {
				return params(argument("ID", &c.ID, asTyped, "its ID in `incumbent list`"))
			},
			ask: (*call).askRemoveIncumbent,
			run: (*call).removeIncumbent,
		}),
	}
}

// incumbentOf keeps the end that was asked for, even if the start has passed.
func (c *call) incumbentOf(command door.AddIncumbent) (bandmanager.Incumbent, error) {
	from := command.At
	if from.IsZero() {
		from = c.now()
	}
	in := bandmanager.Incumbent{Zone: command.Zone, Channel: command.Channel, From: from, Until: from.Add(command.For)}
	if !command.At.IsZero() && !in.Until.After(c.now()) {
		return in, fmt.Errorf("that time has passed: the home's clock says %s", words.Moment(c.now()))
	}
	return in, nil
}

func describeIncumbent(in bandmanager.Incumbent, now time.Time) string {
	if in.From.After(now) {
		return fmt.Sprintf("%s in %s from %s until %s", in.Channel, in.Zone, words.Moment(in.From),
			words.Moment(in.Until))
	}
	return fmt.Sprintf("%s in %s until %s", in.Channel, in.Zone, words.Moment(in.Until))
}

func (c *call) askIncumbent(command door.AddIncumbent) (string, error) {
	in, err := c.incumbentOf(command)
	return fmt.Sprintf("Clear %s? The grants there are suspended.", describeIncumbent(in, c.now())), err
}

func (c *call) addIncumbent(command door.AddIncumbent) (door.Result, error) {
	in, err := c.incumbentOf(command)
	if err != nil {
		return door.Result{}, err
	}
	in, suspended, err := c.bandManager.ScheduleIncumbent(in)
	if err != nil {
		return door.Result{}, err
	}
	c.tasks.WakeGrants()
	result := c.done("an incumbent has %s: %s suspended (ID %d)",
		describeIncumbent(in, c.now()), words.Count(suspended, "grant"), in.ID)
	result.Incumbents = []door.Incumbent{door.Incumbent(in)}
	return result, nil
}

func (c *call) listIncumbents(door.ListIncumbents) (door.Result, error) {
	all := slice.Map(c.bandManager.Incumbents(), func(in bandmanager.Incumbent) door.Incumbent {
		return door.Incumbent(in)
	})
	return door.Result{Summary: words.Count(len(all), "incumbent"), Incumbents: all}, nil
}

func (c *call) findIncumbent(typed string) (bandmanager.Incumbent, error) {
	all := c.bandManager.Incumbents()
	id, _ := strconv.ParseUint(strings.TrimSpace(typed), 10, 64) // no incumbent has the ID 0
	at := slices.IndexFunc(all, func(in bandmanager.Incumbent) bool { return in.ID == id })
	if at < 0 {
		return bandmanager.Incumbent{}, errors.New("no incumbent has that ID: see `spexpay incumbent list`")
	}
	return all[at], nil
}

func (c *call) askRemoveIncumbent(command door.RemoveIncumbent) (string, error) {
	in, err := c.findIncumbent(command.ID)
	return fmt.Sprintf("Stop protecting %s? Radios may then transmit there.", describeIncumbent(in, c.now())), err
}

func (c *call) removeIncumbent(command door.RemoveIncumbent) (door.Result, error) {
	in, err := c.findIncumbent(command.ID)
	if err == nil {
		in, err = c.bandManager.RemoveIncumbent(in.ID)
	}
	if err != nil {
		return door.Result{}, err
	}
	c.tasks.WakeGrants()
	return c.done("removed incumbent %d, which had %s", in.ID, describeIncumbent(in, c.now())), nil
}
