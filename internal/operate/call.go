package operate

import (
	"context"
	"fmt"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/fleet"
	"spexpay/internal/home"
	"spexpay/internal/invite"
	"spexpay/internal/ledger"
	"spexpay/internal/operators"
	"spexpay/internal/report"
	"spexpay/internal/upkeep"
	"spexpay/internal/words"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
	"spexpay/roles/regulator"
)

// call is one command under way, with the parts of the home that a handler may use.
type call struct {
	ctx    context.Context
	desk   *Desk
	access operators.Access
	actor  door.Role // the party in whose name it runs
	verb   door.Verb
	// reader sees what the operator may.
	reader report.Reader

	// A party is nil unless the home runs it.
	regulator   *regulator.Regulator
	issuer      *issuer.Issuer
	bandManager *bandmanager.BandManager
	devices     *device.Fleet

	home  *home.Home
	chain *ledger.Chain
	books *ledger.Books
	fleet *fleet.Fleet
	tasks Tasks
	now   func() time.Time

	keeper      *upkeep.Keeper
	invitations *invite.Office

	progress        func(door.Progress)
	began, reported time.Time
}

// progressEvery is the least time between two reports of progress.
const progressEvery = 125 * time.Millisecond

func (d *Desk) newCall(
	ctx context.Context, access operators.Access, actor door.Role, progress func(door.Progress),
) *call {
	parts, set := &d.parts, d.parts.Parties
	return &call{
		ctx: ctx, desk: d, access: access, actor: actor, reader: parts.Reports.For(access), progress: progress,
		regulator: set.Regulator, issuer: set.Issuer, bandManager: set.BandManager, devices: set.Devices,
		home: parts.Home, chain: parts.Chain, books: parts.Books, fleet: parts.Fleet, tasks: parts.Tasks,
		now:    parts.Now,
		keeper: parts.Keeper, invitations: parts.Invitations,
	}
}

// Do runs a command's handler. The caller has checked the rights.
func (c *call) Do(command door.Command) (door.Result, error) {
	action, found := c.desk.action(command.Verb())
	if !found {
		return door.Result{}, fmt.Errorf("`%s` is no command", command.Verb())
	}
	c.verb, c.began = action.Verb, time.Now()
	return action.run(c, command)
}

// Report passes progress on, a few times a second at most.
func (c *call) Report(doing string, done, total int) {
	if c.progress != nil && time.Since(c.reported) >= progressEvery {
		c.reported = time.Now()
		c.progress(door.Progress{Doing: doing, Done: done, Total: total})
	}
}

func (c *call) view(as door.Role) report.View { return c.reader.View(as) }

func (c *call) onDemoClock() bool { return c.desk.parts.Demo != nil }

func (c *call) took() string { return words.Measured(time.Since(c.began)) }

// eventFor says who did what.
func (c *call) eventFor(action declared, result door.Result, failure error) door.Event {
	event := door.Event{Role: c.actor, Operator: c.access.Operator.Name, Text: result.Summary, Failed: failure != nil}
	if failure != nil {
		event.Text = fmt.Sprintf("%s: %s", action.Verb, words.FirstLine(failure))
	} else if action.public {
		event.Role = ""
	}
	if len(result.Sessions) == 1 {
		event.Session = result.Sessions[0].ID
	}
	return event
}

// restate fills in the rows that a result names, as they now stand and as the operator may see them.
func (c *call) restate(result *door.Result) {
	view := c.view("")
	for i, row := range result.Sessions {
		result.Sessions[i], _ = view.Session(row.ID)
	}
	for i, row := range result.Devices {
		result.Devices[i] = view.Device(row.Profile)
	}
}

func (c *call) done(format string, values ...any) door.Result {
	return door.Result{Summary: fmt.Sprintf(format, values...)}
}

func (c *call) withDevices(rows []door.Device, format string, values ...any) door.Result {
	result := c.done(format, values...)
	result.Devices = rows
	return result
}

func (c *call) withSessions(rows []door.Session, r receipt, format string, values ...any) door.Result {
	result := c.done(format, values...)
	result.Sessions, result.Transactions = rows, r.transactions
	if len(rows) == 0 {
		result.Summary = fmt.Sprintf("`%s` applies to no session", c.verb)
	}
	return result
}
