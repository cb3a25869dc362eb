package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"spexpay/internal/attach"
	"spexpay/internal/door"
	"spexpay/internal/home"
)

// idleLook is how often a follower looks at a home that nothing runs.
const idleLook = 250 * time.Millisecond

func fitEvents(o *order) {
	follow := o.Flags().BoolP("follow", "f", false, "go on printing new events; with --json, one object on each line")
	o.show = func(result door.Result) error {
		return o.app.print(result.Events, func(p *page) {
			list(p, row{"TIME", "PARTY", "OPERATOR", "EVENT"}, result.Events, eventCells)
		})
	}
	search := o.give
	o.give = func(ctx context.Context, command door.Command) error {
		if !*follow {
			return search(ctx, command)
		}
		f := follower{app: o.app, query: command.(door.SearchEvents)}
		if err := f.run(ctx); ctx.Err() == nil {
			return err
		}
		return nil // an interrupt is how following ends
	}
}

func eventCells(e door.Event) row { return row{moment(e.Time), e.Role, e.Operator, e.Text} }

// follower prints each event once, across restarts of the home.
type follower struct {
	*app
	query door.SearchEvents
}

// run never holds a home that nothing runs, since that would keep `serve` from starting.
func (f *follower) run(ctx context.Context) error {
	if f.remote != nil {
		return f.watch(ctx, f.remote.Door)
	}
	dir, err := f.homeFolder()
	if err != nil {
		return err
	}
	for {
		here, err := f.enter(ctx, attach.Command, noLog())
		if err != nil {
			return err
		}
		if here.owner != nil && here.owner.Owner() != attach.Command {
			err = f.watch(ctx, here)
		} else {
			err = f.printNew(ctx, here)
		}
		err = errors.Join(err, here.leave(ctx))
		if err != nil && !errors.Is(err, attach.ErrOwnerLeft) && !errors.Is(err, attach.ErrNoAnswer) {
			return err
		}
		if err := awaitUse(ctx, dir); err != nil {
			return err
		}
	}
}

// watch prints until the home stops.
func (f *follower) watch(ctx context.Context, d door.Door) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	changes := d.Changes(ctx)
	for open := true; open; _, open = <-changes {
		if err := f.printNew(ctx, d); err != nil {
			return err
		}
	}
	return nil
}

func (f *follower) printNew(ctx context.Context, d door.Door) error {
	result, err := d.Do(ctx, f.query, nil)
	if err != nil || len(result.Events) == 0 {
		return err
	}
	f.query.After = result.Events[len(result.Events)-1].Sequence
	var p page
	for _, event := range result.Events {
		if !f.json {
			p.line("%s  %-12s  %-8s  %s", moment(event.Time), orDash(event.Role), orDash(event.Operator), event.Text)
			continue
		}
		encoded, err := encodeJSON(event)
		if err == nil {
			err = json.Compact(&p.text, encoded)
		}
		if err != nil {
			return err
		}
		p.text.WriteByte('\n')
	}
	return f.emit(p.text.Bytes())
}

func orDash[Text ~string](text Text) Text {
	if text == "" {
		return "-"
	}
	return text
}

// awaitUse returns once a process runs the home, or has written to it.
func awaitUse(ctx context.Context, dir string) error {
	keystore := home.Folder{Dir: dir}.Keystore()
	before, err := os.Stat(keystore)
	for err == nil {
		if err := pause(ctx, idleLook); err != nil {
			return err
		}
		if owner, err := attach.Dial(ctx, dir); err == nil {
			return owner.Close()
		}
		var now os.FileInfo
		now, err = os.Stat(keystore)
		if err == nil && !now.ModTime().Equal(before.ModTime()) {
			return nil
		}
	}
	return fmt.Errorf("the home is gone: %w", err)
}
