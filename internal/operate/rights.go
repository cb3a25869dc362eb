package operate

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/operators"
	"spexpay/internal/words"
)

// authorize returns a command's declaration, and the party in whose name the operator gives it.
func (d *Desk) authorize(access operators.Access, verb door.Verb) (declared, door.Role, error) {
	action, found := d.action(verb)
	if !found {
		return declared{}, "", fmt.Errorf("%w: `%s` has no rule", door.ErrForbidden, verb)
	}
	actor, refusal := actorFor(action.Rights, access, d.parts.Home.Record)
	if refusal != nil {
		return declared{}, "", fmt.Errorf("%w: `%s` %w", door.ErrForbidden, verb, refusal)
	}
	return action, actor, nil
}

// actorFor's error follows the command's name.
func actorFor(rights door.Rights, access operators.Access, record home.Record) (door.Role, error) {
	operator := access.Operator
	switch {
	case !access.Admitted():
		return "", errors.New("needs a key that is still admitted")
	case operator.ReadOnly && !rights.Reads:
		return "", fmt.Errorf("changes the home, and %s is read-only", operator.Name)
	case rights.Anyone:
		return operator.Role, nil
	case len(rights.Parties) == 0 && operator.Role != door.Admin:
		return "", errors.New("is for an admin")
	case rights.Demo && !record.Demo:
		return "", errors.New("needs the demo clock, and this home runs on the real one")
	case len(rights.Parties) == 0:
		return door.Admin, nil
	}
	if i := slices.IndexFunc(rights.Parties, access.Sees); i >= 0 {
		return rights.Parties[i], nil
	}
	names := strings.Join(words.Strings(rights.Parties), " or the ")
	if !slices.ContainsFunc(rights.Parties, record.Runs) {
		return "", fmt.Errorf("is for the %s, which this home does not run", names)
	}
	return "", fmt.Errorf("is for an operator of the %s", names)
}

// Verbs lists the commands that an operator may give here.
func (d *Desk) Verbs(access operators.Access) []door.Verb {
	verbs := []door.Verb{}
	for _, action := range d.actions {
		if _, refusal := actorFor(action.Rights, access, d.parts.Home.Record); refusal == nil {
			verbs = append(verbs, action.Verb)
		}
	}
	return verbs
}
