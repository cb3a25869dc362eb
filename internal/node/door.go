package node

import (
	"context"
	"fmt"
	"slices"
	"time"

	"spexpay/internal/door"
)

// Door returns the home as an operator may see and drive it.
func (n *Node) Door(operator door.Operator) door.Door { return entrance{n, operator} }

type entrance struct {
	*Node
	operator door.Operator
}

// sees reports whether the home runs a party and the operator may act as it.
func (e entrance) sees(party door.Role) bool {
	return e.record.runs(party) && (e.operator.Role == door.Admin || e.operator.Role == party)
}

// hears reports whether an event or alert for an audience is for this operator.
func (e entrance) hears(audience door.Role) bool {
	return audience == "" || e.operator.Role == door.Admin || e.operator.Role == audience
}

func (e entrance) parties() []door.Role {
	return slices.DeleteFunc(door.Parties(), func(party door.Role) bool { return !e.sees(party) })
}

func (e entrance) Changes(ctx context.Context) <-chan struct{} { return e.changes.watch(ctx) }

// call is one command under way.
type call struct {
	entrance
	ctx      context.Context
	verb     door.Verb
	actor    door.Role // the party in whose name it runs
	progress func(door.Progress)
	began    time.Time
	reported time.Time
}

func (e entrance) Do(ctx context.Context, command door.Command, progress func(door.Progress)) (door.Result, error) {
	rule, actor, err := e.authorize(command.Verb())
	if err != nil {
		// Routine, so that whoever is refused cannot push others' actions out of the log.
		e.logEvent(door.Event{Role: e.operator.Role, Operator: e.operator.Name, Text: err.Error(), Failed: true}, true)
		e.log.Warn("a command was refused", "operator", e.operator.Name, "command", command.Verb())
		return door.Result{}, err
	}
	c := &call{entrance: e, ctx: ctx, verb: command.Verb(), actor: actor, progress: progress, began: time.Now()}
	if e.demoClock != nil && !rule.reads {
		done, err := e.pace.takeTurn(ctx)
		if err != nil {
			return door.Result{}, err
		}
		defer done()
		c.began = time.Now()
	}
	result, err := rule.run(c, command)
	if result.Actor == "" && actor != door.Admin {
		result.Actor = actor
	}
	if rule.reads {
		e.log.Info("read", "operator", e.operator.Name, "command", command.Verb(), "failed", err != nil)
		return result, err
	}
	if unlogged := c.conclude(command, rule, &result, err); unlogged != nil {
		// Nothing secret leaves without its line in the log.
		return door.Result{}, fmt.Errorf("`%s` was done, but could not be logged: %w", command.Verb(), unlogged)
	}
	return result, err
}

// conclude logs who did what, lets the demo clock's parties react, and tells watchers.
func (c *call) conclude(command door.Command, rule rule, result *door.Result, failure error) error {
	event := door.Event{Role: c.actor, Operator: c.operator.Name, Text: result.Summary, Failed: failure != nil}
	if failure != nil {
		event.Text = fmt.Sprintf("%s: %s", command.Verb(), firstLine(failure))
	} else if rule.public {
		event.Role = ""
	}
	if len(result.Sessions) == 1 {
		event.Session = result.Sessions[0].ID
	}
	c.logEvent(event, false)
	if c.demoClock != nil {
		c.Step(c.ctx)
	}
	c.restate(result)
	c.changes.commands.Add(1)
	c.changes.signal()
	if err := c.store.Commit(); failure == nil {
		return err
	}
	return nil
}

// restate fills in the rows that a result names, as they now stand and as the operator may see them.
func (c *call) restate(result *door.Result) {
	view := c.view("")
	for i, row := range result.Sessions {
		result.Sessions[i], _ = view.session(row.ID)
	}
	for i, row := range result.Devices {
		result.Devices[i] = view.device(row.Profile)
	}
}

func (c *call) done(format string, values ...any) door.Result {
	return door.Result{Summary: fmt.Sprintf(format, values...)}
}

func (c *call) took() string { return measured(time.Since(c.began)) }

// report passes progress on, a few times a second at most.
func (c *call) report(doing string, done, total int) {
	if c.progress != nil && time.Since(c.reported) >= frame/2 {
		c.reported = time.Now()
		c.progress(door.Progress{Doing: doing, Done: done, Total: total})
	}
}
