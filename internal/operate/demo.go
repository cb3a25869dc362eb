package operate

import (
	"errors"

	"spexpay/internal/demo"
	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/internal/words"
)

func demoActions() []declared {
	return []declared{
		declare(action[door.Next]{
			title:   "Take the next step",
			summary: "Perform a device's next step, as n does in the console",
			rights:  onDemoClock,
			params:  func(c *door.Next) []door.Param { return params(oneDevice(&c.Device)) },
			run:     (*call).next,
		}),
		declare(action[door.FreshDevice]{
			title:   "Start again with a fresh device",
			summary: "Make up a device for the story, in place of the last one that this command made",
			details: "If the band manager holds more tokens than the issuer, it hands them back.",
			rights:  onDemoClock,
			run:     (*call).freshDevice,
		}),
		declare(action[door.RunDrill]{
			title:   "Run a drill",
			summary: "Try one way of cheating, and show the real answer",
			details: "It succeeds when the guard holds.",
			example: "spexpay drill forge-link",
			rights:  onDemoClock,
			params: func(c *door.RunDrill) []door.Param {
				return params(
					required(choice("", "DRILL", &c.Drill, door.Drills())),
					optional(argument("SESSION", &c.Session, asTyped, "empty picks one that suits")),
				)
			},
			run: (*call).drill,
		}),
		declare(action[door.AdvanceClock]{
			title:   "Advance the clock",
			summary: "Move the demo clock, and run all that falls due",
			example: "spexpay clock advance 26h",
			rights:  onDemoClock,
			public:  true,
			params: func(c *door.AdvanceClock) []door.Param {
				return params(
					argument("DURATION", &c.By, parse.Duration, "such as 30m, 6h or 1d"),
				)
			},
			run: (*call).advanceClock,
		}),
		declare(action[door.SetClock]{
			title:   "Set the clock's speed",
			summary: "Run the demo clock, or pause it",
			example: "spexpay clock set --speed 60",
			rights:  onDemoClock,
			public:  true,
			params: func(c *door.SetClock) []door.Param {
				return params(
					flag("speed", "N", &c.Speed, parse.Positive, "how many of its seconds pass in a real one"),
					toggle("paused", &c.Paused, "pause it; without this flag it runs"),
				)
			},
			run: (*call).setClock,
		}),
	}
}

func (c *call) next(command door.Next) (door.Result, error) {
	return c.desk.parts.Demo.Next(c.ctx, c, command.Device)
}

func (c *call) freshDevice(door.FreshDevice) (door.Result, error) { return c.desk.parts.Demo.Fresh(c) }

func (c *call) drill(command door.RunDrill) (door.Result, error) {
	pick := door.Pick{One: command.Session, All: command.Session == ""}
	rows, err := c.pickSessions(pick, sessionStep{party: door.DeviceRole, hindrance: demo.SuitsDrill})
	if err != nil {
		return door.Result{}, err
	}
	if len(rows) == 0 {
		return door.Result{}, errors.New("a drill needs a session on air: start a device first")
	}
	return c.desk.parts.Demo.Drill(c.ctx, c, command.Drill, rows[0])
}

func (c *call) advanceClock(command door.AdvanceClock) (door.Result, error) {
	if err := c.desk.parts.Demo.Pace.AdvanceBy(c.ctx, c, command.By); err != nil {
		return door.Result{}, err
	}
	return c.done("the clock moved %s, to %s (%s)", words.Span(command.By), words.Moment(c.now()), c.took()), nil
}

func (c *call) setClock(command door.SetClock) (door.Result, error) {
	pace := c.desk.parts.Demo.Pace
	if err := pace.Set(command.Speed, command.Paused); err != nil {
		return door.Result{}, err
	}
	if command.Paused {
		return c.done("the clock is paused"), nil
	}
	return c.done("the clock runs at ×%d", pace.State().Speed), nil
}
