package operate

import (
	"errors"
	"fmt"

	"spexpay/internal/alert"
	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/internal/words"
)

func alertArgument(target *string) door.Param {
	return argument("ALERT", target, asTyped, "its name in status, such as off_air:device, or its kind")
}

func alertActions() []declared {
	return []declared{
		declare(action[door.Acknowledge]{
			title:   "Acknowledge an alert",
			summary: "Mark an alert as seen",
			details: "ALERT is its name in `status`, or its kind. " +
				"That ends `money_lost`; any other stays until its cause goes.",
			example: "spexpay alert acknowledge money_lost",
			rights:  door.Rights{Anyone: true},
			params:  func(c *door.Acknowledge) []door.Param { return params(alertArgument(&c.Alert)) },
			run:     (*call).acknowledge,
		}),
		declare(action[door.SilenceAlert]{
			title:   "Silence an alert",
			summary: "Stop an alert's pages for a time",
			details: "It stays on screen. You can silence an alert before it is raised, such as for planned work.",
			example: `spexpay alert silence off_air --for 2h --comment "mast work"`,
			rights:  door.Rights{Anyone: true},
			params: func(c *door.SilenceAlert) []door.Param {
				return params(
					alertArgument(&c.Alert),
					required(flag("for", "DURATION", &c.For, parse.Duration, "how long, such as 2h")),
					flag("comment", "TEXT", &c.Comment, asTyped, "why, for the other operators"),
				)
			},
			run: (*call).silence,
		}),
		declare(action[door.UnsilenceAlert]{
			title:   "End an alert's silence",
			summary: "End a silence early",
			example: "spexpay alert unsilence off_air",
			rights:  door.Rights{Anyone: true},
			params:  func(c *door.UnsilenceAlert) []door.Param { return params(alertArgument(&c.Alert)) },
			run:     (*call).unsilence,
		}),
		declare(action[door.ExplainAlert]{
			title:   "Explain an alert",
			summary: "Print an alert's entry in the runbook",
			details: "It needs no home.",
			example: "spexpay alert explain off_air",
			rights:  door.Rights{Anyone: true, Reads: true},
			params: func(c *door.ExplainAlert) []door.Param {
				return params(argument("KIND", &c.Kind, asTyped, "a kind of alert, such as off_air"))
			},
			run: func(_ *call, command door.ExplainAlert) (door.Result, error) { return Explain(command) },
		}),
		declare(action[door.TestPaging]{
			title:   "Send a test page",
			summary: "Send a test page to every receiver",
			details: "It exits with 1, and says why, if one refuses.",
			rights:  door.Rights{Anyone: true},
			public:  true,
			run:     (*call).testPaging,
		}),
		declare(action[door.SearchEvents]{
			title:   "Search the events",
			summary: "Show, search or follow the events, and who caused them",
			details: "With no flag it shows the latest 400.",
			example: "spexpay events --since 2h --filter alert",
			rights:  door.Rights{Anyone: true, Reads: true},
			params: func(c *door.SearchEvents) []door.Param {
				return params(
					flag("since", "TIME", &c.Since, readPast,
						"a time such as 2027-03-01T04:00Z, or how long ago, such as 2h"),
					flag("session", "SESSION", &c.Session, parse.NonEmpty, "only this session's"),
					flag("filter", "WORDS", &c.Filter, parse.NonEmpty, "keep the events that hold every word"),
				)
			},
			run: (*call).searchEvents,
		}),
	}
}

// answered logs in the alert's party's name, so that whoever sees the alert reads of this too.
func (c *call) answered(done alert.Answered, err error, format string, values ...any) (door.Result, error) {
	if err != nil {
		return door.Result{}, err
	}
	c.actor = done.Party
	return c.done(format, append([]any{words.Listed(done.IDs)}, values...)...), nil
}

func (c *call) acknowledge(command door.Acknowledge) (door.Result, error) {
	c.tasks.ReviewAlerts()
	done, err := c.desk.parts.Alerts.Acknowledge(command.Alert, c.access)
	return c.answered(done, err, "acknowledged %s")
}

func (c *call) silence(command door.SilenceAlert) (door.Result, error) {
	now := c.now()
	silence := door.Silence{Until: now.Add(command.For), By: c.access.Operator.Name, Comment: command.Comment}
	done, err := c.desk.parts.Alerts.Silence(command.Alert, c.access, now, silence)
	return c.answered(done, err, "silenced %s until %s", words.Moment(silence.Until))
}

func (c *call) unsilence(command door.UnsilenceAlert) (door.Result, error) {
	done, err := c.desk.parts.Alerts.Unsilence(command.Alert, c.access)
	return c.answered(done, err, "ended the silence of %s")
}

// Explain needs no home.
func Explain(command door.ExplainAlert) (door.Result, error) {
	kind, err := alert.Find(command.Kind)
	if err != nil {
		return door.Result{}, err
	}
	entry := kind.Runbook()
	return door.Result{Summary: "the runbook's entry for " + string(kind.Name), Runbook: &entry}, nil
}

func (c *call) testPaging(door.TestPaging) (door.Result, error) {
	if err := c.tasks.ApplySettings(); err != nil {
		return door.Result{}, err
	}
	receivers := c.desk.parts.Pager.Test(c.ctx, c.access.Operator.Name, c.now())
	if len(receivers) == 0 {
		return door.Result{}, errors.New("this home has no receiver of pages: add a [[notify]] to spexpay.toml")
	}
	result := c.done("%s took the test page", words.Count(len(receivers), "receiver"))
	result.Receivers = receivers
	var refusals []error
	for _, receiver := range receivers {
		if receiver.Problem != "" {
			refusals = append(refusals, fmt.Errorf("%s did not take the test page: %s",
				receiver.Name, receiver.Problem))
		}
	}
	return result, errors.Join(refusals...)
}

func readPast(text string) (door.Past, error) {
	if ago, err := parse.Duration(text); err == nil {
		return door.Past{Ago: ago}, nil
	}
	at, err := parse.Time(text)
	if err != nil {
		err = fmt.Errorf("%w, or how long ago, like 2h", err)
	}
	return door.Past{At: at}, err
}

func (c *call) searchEvents(command door.SearchEvents) (door.Result, error) {
	found, err := c.desk.parts.Events.Search(command, c.access.Hears)
	return door.Result{Summary: words.Count(len(found), "event"), Events: found}, err
}
