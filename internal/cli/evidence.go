package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
	"spexpay/internal/node"
)

const maxEvidenceFile = 16 << 20

func (a *app) exportEvidenceCommand() *cobra.Command {
	var replace bool
	cmd := command("export SESSION [FILE]", "Disclose which device held one session, as evidence for a dispute", func(ctx context.Context, args []string) error {
		name := standardStream
		if len(args) > 1 {
			name = args[1]
		}
		if err := a.checkTarget(name, replace); err != nil {
			return err
		}
		return a.do(ctx, door.Evidence{Session: args[0]}, func(result door.Result) error {
			return a.save(name, replace, result.File, result.Summary)
		})
	})
	cmd.Flags().BoolVar(&replace, "force", false, "replace FILE if it exists")
	return cmd
}

func (a *app) verifyEvidenceCommand() *cobra.Command {
	var (
		networkFile string
		endpoints   []string
	)
	cmd := command("verify FILE", "Check evidence against this home's chain, or with no home against --rpc", func(ctx context.Context, args []string) error {
		if (networkFile == "") != (len(endpoints) == 0) {
			return misusef("--network and --rpc go together: give both, or neither to use this home's chain")
		}
		evidence, err := a.read(ctx, args[0], maxEvidenceFile)
		if err != nil {
			return err
		}
		if networkFile == "" {
			return a.do(ctx, door.VerifyEvidence{Evidence: evidence}, a.printFindings)
		}
		network, err := a.read(ctx, networkFile, maxSmallFile)
		if err != nil {
			return err
		}
		findings, err := node.VerifyEvidence(ctx, evidence, network, endpoints)
		if len(findings) > 0 {
			if verdict := a.printFindings(door.Result{Findings: findings}); err == nil {
				err = verdict
			}
		}
		return err
	})
	cmd.Flags().Var(typed(&networkFile, "FILE", nonEmpty), "network", "the regulator's network file")
	cmd.Flags().Var(repeated(&endpoints, "URL", nonEmpty), "rpc", "a node of that network's chain")
	return cmd
}

// printFindings fails if any of them did.
func (a *app) printFindings(result door.Result) error {
	err := a.print(result.Findings, func(p *page) {
		list(p, row{"RESULT", "CHECK", "DETAIL"}, result.Findings, func(f door.Finding) row {
			if f.OK {
				return row{"ok", f.Check, f.Detail}
			}
			return row{"FAILED", f.Check, f.Detail}
		})
		if result.Summary != "" {
			p.gap()
			p.line("%s", result.Summary)
		}
	})
	for _, finding := range result.Findings {
		if !finding.OK {
			return fmt.Errorf("%s: %s", finding.Check, finding.Detail)
		}
	}
	return err
}
