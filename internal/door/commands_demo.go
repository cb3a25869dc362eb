package door

import "time"

// AdvanceClock moves the demo clock, and runs all that falls due.
type AdvanceClock struct{ By time.Duration }

func (AdvanceClock) Verb() Verb { return "clock advance" }

// SetClock pauses or runs the demo clock. A zero Speed keeps what stands.
type SetClock struct {
	Paused bool
	Speed  int
}

func (SetClock) Verb() Verb { return "clock set" }

// Next performs a device's next step on the demo clock. It returns Result.Actor and, once there is
// one, the session.
type Next struct{ Device string }

func (Next) Verb() Verb { return "next" }

// FreshDevice starts the story again with a made-up device, on the demo clock. It returns that device.
type FreshDevice struct{}

func (FreshDevice) Verb() Verb { return "device fresh" }

// RunDrill misbehaves through the real code, on the demo clock. It succeeds when the guard holds, and
// Result.Summary quotes the real answer.
type RunDrill struct {
	Drill   Drill
	Session string // empty picks one that suits
}

func (RunDrill) Verb() Verb { return "drill" }
