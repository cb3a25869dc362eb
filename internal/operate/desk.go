// Package operate takes operators' commands. Each is declared once, with its arguments,
// who may give it, the question to ask first, and its handler.
package operate

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"spexpay/internal/alert"
	"spexpay/internal/changes"
	"spexpay/internal/demo"
	"spexpay/internal/door"
	"spexpay/internal/events"
	"spexpay/internal/fleet"
	"spexpay/internal/home"
	"spexpay/internal/invite"
	"spexpay/internal/ledger"
	"spexpay/internal/operators"
	"spexpay/internal/paging"
	"spexpay/internal/parties"
	"spexpay/internal/report"
	"spexpay/internal/upkeep"
)

// Parts is what commands act on.
type Parts struct {
	Home        *home.Home
	Parties     *parties.Set
	Chain       *ledger.Chain
	Books       *ledger.Books
	Fleet       *fleet.Fleet
	Keeper      *upkeep.Keeper
	Invitations *invite.Office
	Operators   *operators.Registry
	Events      *events.Log
	Alerts      *alert.Board
	Pager       *paging.Pager
	Changes     *changes.Feed
	Reports     *report.Reporter
	// Demo is nil on the real clock.
	Demo  *demo.Cast
	Tasks Tasks
	Now   func() time.Time
	Log   *slog.Logger
}

// Tasks is how a command reaches the work that a home does unprompted.
type Tasks struct {
	// Step runs whatever is due, unless the tasks run by themselves.
	Step func(context.Context) time.Time
	// Running is false while only a command has the home open.
	Running func() bool
	// Each of these makes some tasks due.
	WakeChain, WakeDevices, WakeOffers, WakeGrants func()
	// ApplySettings reads the settings file again, and hands it to the parties.
	ApplySettings func() error
	ReviewAlerts  func()
}

// Desk takes the commands of one home.
type Desk struct {
	parts   Parts
	actions []declared
}

// NewDesk needs a home whose parties are loaded.
func NewDesk(parts Parts) *Desk { return &Desk{parts: parts, actions: catalogue()} }

func (d *Desk) action(verb door.Verb) (declared, bool) {
	at := slices.IndexFunc(d.actions, func(a declared) bool { return a.Verb == verb })
	if at < 0 {
		return declared{}, false
	}
	return d.actions[at], true
}

// Preview returns the question to ask before a command, or "" if it needs none.
func (d *Desk) Preview(ctx context.Context, access operators.Access, command door.Command) (string, error) {
	action, actor, err := d.authorize(access, command.Verb())
	if err != nil || !action.Asks {
		return "", err
	}
	return action.ask(d.newCall(ctx, access, actor, nil), command)
}

// Do checks the operator's rights, runs a command and logs it.
func (d *Desk) Do(
	ctx context.Context, access operators.Access, command door.Command, progress func(door.Progress),
) (door.Result, error) {
	action, actor, err := d.authorize(access, command.Verb())
	if err != nil {
		d.logRefusal(access.Operator, command.Verb(), err)
		return door.Result{}, err
	}
	if d.parts.Demo != nil && !action.Rights.Reads {
		done, err := d.parts.Demo.Pace.TakeTurn(ctx)
		if err != nil {
			return door.Result{}, err
		}
		defer done()
	}
	c := d.newCall(ctx, access, actor, progress)
	result, err := c.Do(command)
	if err != nil && !result.ListsFaults() {
		result.Summary, result.Upcoming = "", "" // they tell of a success
	}
	if result.Actor == "" && actor != door.Admin {
		result.Actor = actor
	}
	if action.Rights.Reads {
		d.logRead(access.Operator, command, err)
		return result, err
	}
	d.parts.Events.Add(c.eventFor(action, result, err))
	if d.parts.Demo != nil {
		d.parts.Tasks.Step(ctx) // the parties react before the clock moves on
	}
	c.restate(&result)
	if unlogged := d.publish(); unlogged != nil && err == nil {
		// Nothing secret leaves without its line in the log.
		return door.Result{}, fmt.Errorf("`%s` was done, but could not be logged: %w", command.Verb(), unlogged)
	}
	return result, err
}

// logRead leaves out reads of the events, which a follower makes several times a second.
func (d *Desk) logRead(operator door.Operator, command door.Command, failure error) {
	if _, ofEvents := command.(door.SearchEvents); !ofEvents {
		d.parts.Log.Info("read", "operator", operator.Name, "command", command.Verb(), "failed", failure != nil)
	}
}

// logRefusal makes a routine event, so that whoever is refused cannot push others' actions out of the log.
func (d *Desk) logRefusal(operator door.Operator, verb door.Verb, refusal error) {
	event := door.Event{Role: operator.Role, Operator: operator.Name, Text: refusal.Error(), Failed: true}
	d.parts.Events.AddRoutine(event)
	d.parts.Log.Warn("a command was refused", "operator", operator.Name, "command", verb)
}

// publish shows a command's effects to every watcher, and commits the log.
func (d *Desk) publish() error {
	d.parts.Changes.Commanded()
	d.parts.Tasks.ReviewAlerts()
	d.parts.Changes.Signal()
	return d.parts.Home.Store.Commit()
}

// Runner takes steps as the home's owner, for a home that is still being set up.
func (d *Desk) Runner(ctx context.Context, progress func(door.Progress)) demo.Runner {
	return d.newCall(ctx, d.parts.Operators.AccessOf(door.Owner()), door.Admin, progress)
}
