// Package demo is what a home does on the demo clock: the clock's pace, the sample fleet,
// the guided story, the drills and a throwaway day.
package demo

import (
	"time"

	"spexpay/internal/door"
	"spexpay/internal/fleet"
	"spexpay/internal/home"
	"spexpay/internal/ledger"
	"spexpay/internal/parties"
	"spexpay/internal/report"
	"spexpay/internal/words"
)

// Cast is the home in which a demo plays. It runs all four parties.
type Cast struct {
	Home    *home.Home
	Parties *parties.Set
	Chain   *ledger.Chain
	Books   *ledger.Books
	Fleet   *fleet.Fleet
	Pace    *Pace
	// Reader reads the whole home.
	Reader report.Reader
}

// Runner takes steps on behalf of the command that is under way.
type Runner interface {
	// Do runs another command's handler, with no check of rights and no line in the log.
	Do(door.Command) (door.Result, error)
	// Await drives the home until ready says so, or until it has waited too long.
	Await(doing string, longest time.Duration, ready func() (bool, error)) (timely bool, _ error)
	// Report passes progress on.
	Report(doing string, done, total int)
}

func (c *Cast) view() report.View { return c.Reader.View("") }

// stopwatch returns a function that writes the time since the call.
func stopwatch() func() string {
	began := time.Now()
	return func() string { return words.Measured(time.Since(began)) }
}
