package cli

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
	"spexpay/internal/parse"
)

func (a *app) regulatorCommands() *cobra.Command {
	admit := command("admit ADDRESS", "Admit an issuer", func(ctx context.Context, args []string) error {
		issuer, err := argument(args[0], parse.Address)
		if err != nil {
			return err
		}
		return a.do(ctx, door.Admit{Issuer: issuer}, a.printResult)
	})

	var minting door.Mint
	mint := command("mint AMOUNT", "Make tokens, in SPX", func(ctx context.Context, args []string) (err error) {
		if minting.Amount, err = argument(args[0], parse.Amount); err != nil {
			return err
		}
		return a.do(ctx, minting, a.printResult)
	})
	mint.Flags().Var(typed(&minting.To, "ADDRESS", parse.Address), "to", "who gets them (default: this home's issuer)")

	var funding door.Fund
	fund := command("fund AMOUNT", "Send money for gas from the regulator's account, in ETH or gwei", func(ctx context.Context, args []string) (err error) {
		if funding.Gas, err = argument(args[0], parse.Wei); err != nil {
			return err
		}
		return a.do(ctx, funding, a.printResult)
	})
	fund.Flags().Var(typed(&funding.To, "ADDRESS", parse.Address), "to", "who gets it")
	require(fund, "to")

	return group("regulator", "Admit issuers, mint tokens and fund accounts", admit, mint, fund)
}

func (a *app) inviteCommands() *cobra.Command {
	var url string
	invite := func(use, short string, build func(args []string) door.Command) *cobra.Command {
		cmd := command(use, short, func(ctx context.Context, args []string) error { return a.do(ctx, build(args), a.printInvitation) })
		cmd.Flags().Var(typed(&url, "URL", nonEmpty), "url", "where others reach this home's API (default: api.address in the settings)")
		return cmd
	}
	var gift door.InviteIssuer
	issuer := invite("issuer", "As the regulator, invite an issuer, which is admitted and funded when it joins",
		func([]string) door.Command { return door.InviteIssuer{URL: url, Tokens: gift.Tokens, Gas: gift.Gas} })
	issuer.Flags().Var(typed(&gift.Tokens, "AMOUNT", parse.Amount), "tokens", "the SPX to mint for it")
	issuer.Flags().Var(typed(&gift.Gas, "AMOUNT", parse.Wei), "gas", "the ETH to send it for gas")

	return group("invite", "Print an invitation for a party in another home", issuer,
		invite("license DEVICE", "As the regulator, invite a device to get its license",
			func(args []string) door.Command { return door.InviteToEnrol{Device: args[0], URL: url} }),
		invite("fleet DEVICE", "As the issuer, invite a device to join the fleet",
			func(args []string) door.Command { return door.InviteToFleet{Device: args[0], URL: url} }),
		invite("offer", "As the band manager, invite issuers to make plans on the offer",
			func([]string) door.Command { return door.InviteToOffer{URL: url} }),
	)
}

// printInvitation leaves the invitation alone on standard output, for a pipe or a variable.
func (a *app) printInvitation(result door.Result) error {
	return a.print(result, func(p *page) {
		a.note("%s", result.Summary)
		p.line("%s", result.Invitation)
	})
}

func (a *app) joinCommand() *cobra.Command {
	var device string
	cmd := command("join INVITATION", "Take up another home's invitation; - reads it from standard input", func(ctx context.Context, args []string) error {
		invitation := args[0]
		if invitation == standardStream {
			content, err := a.read(ctx, standardStream, maxSmallFile)
			if err != nil {
				return err
			}
			invitation = string(content)
		}
		return a.do(ctx, door.Join{Invitation: strings.TrimSpace(invitation), Device: device}, a.printResult)
	})
	cmd.Flags().Var(typed(&device, "DEVICE", nonEmpty), "device", "which device joins a fleet, in a home of several")
	return cmd
}
