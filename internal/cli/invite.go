package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/invite"
	"spexpay/internal/node"
	"spexpay/internal/textfile"
)

// fitJoin takes the invitation as it is pasted, and makes the home if there is none.
func fitJoin(o *order) {
	// The shell splits a sentence, or a wrapped word, that is pasted without quotes.
	o.Args = func(cmd *cobra.Command, args []string) error { return argumentsOfUse(cmd, args[:min(1, len(args))]) }
	var pasted string
	o.check = func(args []string) error {
		pasted = strings.Join(args, " ")
		return nil
	}
	give := o.give
	o.give = func(ctx context.Context, command door.Command) error {
		if pasted == standardStream {
			content, err := o.app.read(ctx, standardStream, maxSmallFile)
			if err != nil {
				return err
			}
			pasted = string(content)
		}
		join := command.(door.Join)
		join.Invitation = strings.TrimSpace(string(textfile.UTF8([]byte(pasted))))
		err := give(ctx, join)
		if !errors.Is(err, home.ErrNoHome) || o.app.remote != nil {
			return err
		}
		if err := o.app.makeHomeFor(ctx, join); err != nil {
			return err
		}
		if err := give(ctx, join); err != nil {
			return fmt.Errorf("the home is made, but has not joined: run the same `join` again\n%w", err)
		}
		return nil
	}
}

func (a *app) makeHomeFor(ctx context.Context, join door.Join) error {
	wanted, err := invite.HomeFor(ctx, join)
	if err != nil {
		return err
	}
	a.note("Making a home for a %s.", wanted.Role)
	options := node.InitOptions{Roles: []door.Role{wanted.Role}, Join: wanted.NetworkFile, RPC: wanted.RPC}
	options.Say = func(string) {} // what its account needs comes with the invitation
	return a.makeHome(ctx, options)
}

// fitInviteRadio prints one invitation alone, and a fleet's as CSV.
func fitInviteRadio(o *order) {
	o.show = func(result door.Result) error {
		if !o.pick.All {
			return o.app.printResult(result)
		}
		if o.app.json {
			return o.app.print(result.Invitations, nil)
		}
		o.app.note("%s", result.Summary)
		o.app.noteMissing(result.Missing)
		return o.app.emit(result.File)
	}
}

func (a *app) printInvitations(result door.Result) error {
	if len(result.Invitations) == 0 && !a.json {
		a.note("There is no invitation to a band manager or a radio.")
	}
	return a.print(result.Invitations, func(p *page) {
		list(p, row{"ID", "KIND", "FOR", "STATE", "EXPIRES"}, result.Invitations, func(i door.Invitation) row {
			return row{i.ID, i.Kind, cmp.Or(i.Name, unlessZero(i.Account)), i.State, moment(i.Expires)}
		})
	})
}

// noteMissing keeps to standard error, where it cannot be taken for part of an invitation.
func (a *app) noteMissing(missing []string) {
	for _, step := range missing {
		a.note("Still missing: %s", step)
	}
}
