package door

import "time"

// Acknowledge marks an alert as seen.
type Acknowledge struct {
	Alert string // its ID, or its kind
}

func (Acknowledge) Verb() Verb { return "alert acknowledge" }

// SilenceAlert stops an alert's pages for a time.
type SilenceAlert struct {
	Alert   string
	For     time.Duration
	Comment string
}

func (SilenceAlert) Verb() Verb { return "alert silence" }

// UnsilenceAlert ends a silence early.
type UnsilenceAlert struct{ Alert string }

func (UnsilenceAlert) Verb() Verb { return "alert unsilence" }

// ExplainAlert asks for a kind's entry in the runbook.
type ExplainAlert struct{ Kind string }

func (ExplainAlert) Verb() Verb { return "alert explain" }

// TestPaging sends a test page to every receiver.
type TestPaging struct{}

func (TestPaging) Verb() Verb { return "alert test" }

// SearchEvents reads the log. With nothing set, it gives the latest few hundred events.
type SearchEvents struct {
	Since Past
	// Session is an ID, or its start.
	Session string
	// Filter keeps the events that hold every one of its words, in any case.
	Filter string
	// After keeps the events with a higher sequence number.
	After uint64
}

func (SearchEvents) Verb() Verb { return "events" }

// Past is a moment, given outright or as a time before the home's now.
type Past struct {
	At  time.Time
	Ago time.Duration
}
