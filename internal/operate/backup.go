package operate

import (
	"context"
	"fmt"
	"io"

	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/operators"
	"spexpay/internal/words"
)

// Backup holds every key of the home, so it is for an admin who may also change it.
func (d *Desk) Backup(ctx context.Context, access operators.Access, w io.Writer) error {
	operator := access.Operator
	if !access.Admitted() || operator.Role != door.Admin || operator.ReadOnly {
		err := fmt.Errorf("%w: `backup` is for an admin who is not read-only", door.ErrForbidden)
		d.logRefusal(operator, "backup", err)
		return err
	}
	pause := func() (func(), error) { return d.pauseForBackup(ctx) }
	err := d.parts.Home.Backup(w, home.Source{Pause: pause, Embedded: d.parts.Chain.Embedded})
	event := door.Event{Role: door.Admin, Operator: operator.Name, Text: "backed up the home"}
	if err != nil {
		event.Text, event.Failed = "backup: "+words.FirstLine(err), true
	}
	d.parts.Events.Add(event)
	_ = d.publish() // a full disk is a reason to back up, and has its own alert
	return err
}

// pauseForBackup stops the demo clock, and the transactions of an embedded chain.
func (d *Desk) pauseForBackup(ctx context.Context) (resume func(), err error) {
	resumeClock, resumeJournals := func() {}, func() {}
	if d.parts.Demo != nil {
		resumeClock, err = d.parts.Demo.Pace.TakeTurn(ctx)
		if err != nil {
			return nil, err
		}
		d.parts.Home.Touch() // so that the copy has the demo clock's place
	}
	if d.parts.Chain.Embedded != nil {
		resumeJournals = d.parts.Chain.PauseJournals()
	}
	return func() {
		resumeJournals()
		resumeClock()
	}, nil
}
