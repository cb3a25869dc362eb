package cli

import (
	"cmp"
	"context"
	"fmt"

	"spexpay/internal/audit"
	"spexpay/internal/door"
	"spexpay/internal/parse"
)

func fitExportEvidence(o *order) { saveResult(o, "[FILE]") }

// fitVerifyEvidence lets evidence be checked with no home.
func fitVerifyEvidence(o *order) {
	var (
		networkFile string
		endpoints   []string
	)
	o.Flags().Var(typed(&networkFile, "FILE", parse.NonEmpty), "network", "the regulator's network file")
	o.Flags().Var(repeated(&endpoints, "URL", parse.NonEmpty), "rpc", "a node of that network's chain")
	o.check = func([]string) error {
		if (networkFile == "") != (len(endpoints) == 0) {
			return misusef("--network and --rpc go together: give both, or neither to use this home's chain")
		}
		return nil
	}
	o.show = o.app.printFindings
	giveAtDoor := o.give
	o.give = func(ctx context.Context, command door.Command) error {
		if networkFile == "" {
			return giveAtDoor(ctx, command)
		}
		return o.app.verifyAlone(ctx, command.(door.VerifyEvidence).Evidence, networkFile, endpoints)
	}
}

func (a *app) verifyAlone(ctx context.Context, evidence []byte, networkFile string, endpoints []string) error {
	network, err := a.read(ctx, networkFile, maxSmallFile)
	if err != nil {
		return err
	}
	findings, err := audit.VerifyAlone(ctx, evidence, network, endpoints)
	if len(findings) == 0 {
		return err
	}
	return cmp.Or(err, a.printFindings(door.Result{Findings: findings}))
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
