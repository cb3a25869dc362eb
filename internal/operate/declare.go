package operate

import (
	"fmt"
	"slices"

	"spexpay/internal/door"
	"spexpay/internal/slice"
)

// action is the one declaration of a command. The command line, the SSH host, the console's
// list of actions and docs/commands.md are all made from it.
type action[Command door.Command] struct {
	// title, summary, details and example are as in door.Action.
	title, summary, details, example string

	rights door.Rights
	// public lets every operator read in the log that it was done.
	public bool

	// params binds the arguments and flags to a new command.
	params func(*Command) []door.Param
	// draft stands in for params where the values make the command only together.
	draft func() door.Draft

	// ask words the question, naming any amount. Whatever spends or cannot be undone needs one.
	ask func(*call, Command) (string, error)
	run func(*call, Command) (door.Result, error)
}

// declared is an action whose command's type is no longer known.
type declared struct {
	door.Action
	public bool
	ask    func(*call, door.Command) (string, error)
	run    func(*call, door.Command) (door.Result, error)
}

func declare[Command door.Command](a action[Command]) declared {
	var blank Command
	if a.draft == nil {
		a.draft = a.draftFromParams
	}
	d := declared{
		Action: door.Action{
			Verb: blank.Verb(), Title: a.title, Summary: a.summary, Details: a.details, Example: a.example,
			Rights: a.rights, Asks: a.ask != nil, Blank: blank, Draft: a.draft,
		},
		public: a.public,
		run:    forAnyCommand(a.run),
	}
	if d.Asks {
		d.ask = forAnyCommand(a.ask)
	}
	return d
}

func (a action[Command]) draftFromParams() door.Draft {
	command := new(Command)
	draft := door.Draft{Finish: func() (door.Command, []string, error) { return *command, nil, nil }}
	if a.params != nil {
		draft.Params = a.params(command)
	}
	return draft
}

// forAnyCommand refuses a command of another type that claims the same verb.
func forAnyCommand[Command door.Command, Answer string | door.Result](
	handle func(*call, Command) (Answer, error),
) func(*call, door.Command) (Answer, error) {
	return func(c *call, command door.Command) (Answer, error) {
		typed, ok := command.(Command)
		if !ok {
			var none Answer
			return none, fmt.Errorf("%w: %T is not a command", door.ErrForbidden, command)
		}
		return handle(c, typed)
	}
}

// by lets the operators of these parties give a command.
func by(parties ...door.Role) door.Rights { return door.Rights{Parties: parties} }

// readBy is by for a command that changes nothing.
func readBy(parties ...door.Role) door.Rights { return door.Rights{Parties: parties, Reads: true} }

var (
	adminOnly   = door.Rights{}
	onDemoClock = door.Rights{Demo: true}
)

// catalogue is every command, in the order of the reference page.
func catalogue() []declared {
	return slices.Concat(
		fleetActions(),
		licenseActions(),
		deviceActions(),
		openActions(),
		airActions(),
		claimActions(),
		closeActions(),
		grantActions(),
		auditActions(),
		evidenceActions(),
		bandActions(),
		incumbentActions(),
		priceActions(),
		regulatorActions(),
		partyInviteActions(),
		inviteActions(),
		alertActions(),
		operatorActions(),
		checkActions(),
		sendActions(),
		homeActions(),
		demoActions(),
	)
}

// Actions describes every command.
func Actions() []door.Action {
	return slice.Map(catalogue(), func(d declared) door.Action { return d.Action })
}
