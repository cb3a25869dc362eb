package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"spexpay/crypto/hashchain"
	"spexpay/internal/bench"
	"spexpay/internal/demo"
	"spexpay/internal/inert"
	"spexpay/internal/node"
	"spexpay/internal/parse"
)

func (a *app) demoCommand() *cobra.Command {
	options := demo.DayOptions{Devices: 3, Beats: 288, Hash: hashchain.Keccak256}
	var keyFile string
	cmd := command("demo", "Run one whole paid day in a throwaway home",
		func(ctx context.Context, _ []string) (err error) {
			if (keyFile == "") != (len(options.RPC) == 0) {
				return misusef("--rpc and --key-file go together: an outside chain needs a funded account's key")
			}
			options.Funder, err = a.readKey(ctx, keyFile)
			if err != nil {
				return err
			}
			meter, steps := a.newMeter(), a.stdout
			if a.json {
				steps = a.stderr
			}
			options.Progress = meter.report
			options.Say = func(step string) {
				meter.clear()
				fmt.Fprintln(steps, inert.Line(step))
			}
			report, err := node.Demo(ctx, options)
			meter.clear()
			if err != nil {
				return err
			}
			return a.print(report, func(p *page) { a.drawDemo(p, report) })
		})
	hash := typed(&options.Hash, "keccak256|sha256", readHash)
	hash.choices = []string{hashchain.Keccak256.String(), hashchain.SHA256.String()}
	cmd.Example = "  spexpay demo --devices 20 --beats 12"
	flags := cmd.Flags()
	flags.Var(typed(&options.Devices, "N", parse.Positive), "devices",
		fmt.Sprintf("how many devices (default %d)", options.Devices))
	flags.Var(typed(&options.Beats, "N", parse.Positive), "beats",
		fmt.Sprintf("how many beats the day lasts (default %d)", options.Beats))
	flags.Var(hash, "hash", "the hash of the chains (default keccak256)")
	flags.Var(repeated(&options.RPC, "URL", parse.NonEmpty), "rpc",
		"settle on this EVM node, and not on the embedded chain")
	flags.Var(typed(&keyFile, "FILE", parse.NonEmpty), "key-file", "a funded account's key in hex, for --rpc")
	return hostOnly(cmd)
}

func readHash(text string) (hash hashchain.Hash, err error) {
	err = hash.UnmarshalText([]byte(strings.ToLower(text)))
	return hash, err
}

func (a *app) drawDemo(p *page, report demo.DayReport) {
	const mostSessions = 20
	p.text.WriteByte('\n') // after the steps
	sessions := a.sessionListing()
	shown := report.Sessions[:min(len(report.Sessions), mostSessions)]
	rows := []row{sessions.heading}
	for _, session := range shown {
		rows = append(rows, sessions.cells(session))
	}
	p.table(rows)
	if more := len(report.Sessions) - len(shown); more > 0 {
		p.line("and %d more, which --json lists", more)
	}
	listAccounts(p, report.Accounts, false)
	p.gap()
	gas := report.Gas
	p.table([]row{
		{"escrow", fmt.Sprintf("%s on chain %d holds %s", report.Escrow, report.ChainID, report.EscrowBalance)},
		{"beats verified", report.BeatsVerified},
		{"gas", fmt.Sprintf("open %d, claim %d, close %d: %d a session",
			gas.Open, gas.Claim, gas.Close, gas.PerSession)},
	})
}

func (a *app) benchCommand() *cobra.Command {
	return hostOnly(command("bench", "Measure the paper's timing table on this machine",
		func(ctx context.Context, _ []string) error {
			a.note("Measuring on one core.")
			result, err := bench.Run(ctx)
			if err != nil {
				return err
			}
			return a.print(result, func(p *page) { _ = result.WriteTable(&p.text) })
		}))
}
