package node

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"spexpay/internal/door"
)

// rule says who may give a command, and what runs it. A command without one is refused.
type rule struct {
	// parties may each give it, where the home runs them. With none, only an admin may.
	parties []door.Role
	anyone  bool // every operator may
	reads   bool // it changes nothing, so read-only operators may too
	demo    bool // it needs the demo clock
	public  bool // every operator may read that it was done
	run     func(*call, door.Command) (door.Result, error)
}

type rules map[door.Verb]rule

func allow[Command door.Command](table rules, run func(*call, Command) (door.Result, error), r rule) {
	r.run = func(c *call, command door.Command) (door.Result, error) {
		typed, ok := command.(Command)
		if !ok {
			return door.Result{}, fmt.Errorf("%w: %T is not a command", door.ErrForbidden, command)
		}
		return run(c, typed)
	}
	var command Command
	table[command.Verb()] = r
}

func by(parties ...door.Role) rule { return rule{parties: parties} }

var (
	ruleTable rules
	ruleOnce  sync.Once
)

func ruleFor(verb door.Verb) (rule, bool) {
	ruleOnce.Do(func() { ruleTable = makeRules() })
	r, found := ruleTable[verb]
	return r, found
}

func makeRules() rules {
	const regulator, issuer, bandManager, device = door.Regulator, door.Issuer, door.BandManager, door.DeviceRole
	t := rules{}
	allow(t, (*call).addDevice, by(issuer, regulator, device))
	allow(t, (*call).importDevices, by(issuer, regulator, device))

	allow(t, (*call).license, by(regulator))
	allow(t, (*call).withdraw, by(regulator))
	allow(t, (*call).admit, by(regulator))
	allow(t, (*call).mint, by(regulator))
	allow(t, (*call).fund, by(regulator))
	allow(t, (*call).inviteToEnrol, by(regulator))
	allow(t, (*call).inviteIssuer, by(regulator))

	allow(t, (*call).assignPlan, by(issuer))
	allow(t, (*call).open, by(issuer, device))
	allow(t, (*call).revoke, by(issuer))
	allow(t, (*call).closeSessions, by(issuer))
	allow(t, (*call).inviteToFleet, by(issuer))
	allow(t, (*call).join, by(issuer, device))

	allow(t, (*call).claim, by(bandManager))
	allow(t, (*call).suspend, by(bandManager))
	allow(t, (*call).resume, by(bandManager))
	allow(t, (*call).terminate, by(bandManager))
	allow(t, (*call).addIncumbent, by(bandManager))
	allow(t, (*call).setOffer, by(bandManager))
	allow(t, (*call).inviteToOffer, by(bandManager))

	allow(t, (*call).start, by(device))
	allow(t, (*call).stop, by(device))
	allow(t, (*call).request, by(device))
	allow(t, (*call).beat, by(device))
	allow(t, (*call).relinquish, by(device))

	allow(t, (*call).audit, rule{parties: []door.Role{issuer, bandManager}, reads: true})
	allow(t, (*call).evidence, by(issuer))
	allow(t, (*call).verifyEvidence, rule{parties: []door.Role{regulator, issuer}, reads: true})

	allow(t, (*call).acknowledge, rule{anyone: true})

	// These cross the parties' books, or guard the home itself.
	allow(t, (*call).advanceClock, rule{demo: true, public: true})
	allow(t, (*call).setClock, rule{demo: true, public: true})
	allow(t, (*call).next, rule{demo: true})
	allow(t, (*call).drill, rule{demo: true})
	allow(t, (*call).privacy, rule{reads: true})
	allow(t, (*call).check, rule{reads: true})
	allow(t, (*call).addOperator, rule{})
	allow(t, (*call).removeOperator, rule{})
	allow(t, (*call).listOperators, rule{reads: true})
	allow(t, (*call).exportAccount, rule{})
	allow(t, (*call).changePassphrase, rule{})
	allow(t, (*call).setRPC, rule{})
	return t
}

// authorize returns a command's rule, and the party in whose name the operator gives it.
func (e entrance) authorize(verb door.Verb) (rule, door.Role, error) {
	r, found := ruleFor(verb)
	forbid := func(format string, values ...any) (rule, door.Role, error) {
		return rule{}, "", fmt.Errorf("%w: `%s` %s", door.ErrForbidden, verb, fmt.Sprintf(format, values...))
	}
	switch {
	case !found:
		return forbid("has no rule")
	case !e.admitted():
		return forbid("needs a key that is still admitted")
	case e.operator.ReadOnly && !r.reads:
		return forbid("changes the home, and %s is read-only", e.operator.Name)
	case r.anyone:
		return r, e.operator.Role, nil
	case len(r.parties) == 0 && e.operator.Role != door.Admin:
		return forbid("is for an admin")
	case r.demo && !e.record.Demo:
		return forbid("needs the demo clock, and this home runs on the real one")
	case len(r.parties) == 0:
		return r, door.Admin, nil
	}
	if i := slices.IndexFunc(r.parties, e.sees); i >= 0 {
		return r, r.parties[i], nil
	}
	names := make([]string, len(r.parties))
	for i, party := range r.parties {
		names[i] = string(party)
	}
	if !slices.ContainsFunc(r.parties, e.record.runs) {
		return forbid("is for the %s, which this home does not run", strings.Join(names, " or the "))
	}
	return forbid("is for an operator of the %s", strings.Join(names, " or the "))
}

func (e entrance) verbs() []door.Verb {
	verbs := []door.Verb{}
	for _, command := range door.Commands() {
		if _, _, err := e.authorize(command.Verb()); err == nil {
			verbs = append(verbs, command.Verb())
		}
	}
	return verbs
}
