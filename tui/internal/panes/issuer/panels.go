package issuer

import (
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

func issuerSummary(scene *pane.Scene) []draw.Text {
	v := scene.Issuer
	var refundable draw.Text
	if v.Refundable > 0 {
		refundable = show.Labelled("refundable", show.Money(draw.Brand|draw.Bold, v.Refundable))
	}
	return []draw.Text{
		show.Strong(show.Counted(v.Fleet, "device")),
		show.Labelled("locked", show.Money(draw.Bold, v.Locked)),
		refundable,
		show.Labelled("spent", show.Money(draw.Bold, v.Spent)),
		show.Tally(draw.Bad, v.Revocations, "revoked"),
	}
}

func regulatorSummary(scene *pane.Scene) []draw.Text {
	v := scene.Regulator
	return []draw.Text{
		show.Dotted(show.Strong(show.Number(v.Licensed)+" licensed"), show.Tally(draw.Bad, v.Withdrawn, "withdrawn")),
		show.Labelled("supply", show.Money(draw.Bold, v.Supply)),
		show.Plain(show.Counted(len(v.Issuers), "issuer") + " admitted"),
	}
}

func drawPlansAndFunds(scene *pane.Scene, area draw.Area) {
	left, right := area.Left(area.Width - max(area.Width*2/5, 30))
	panel.Plans.Draw(scene, left)
	panel.Funds.Draw(scene, right)
}

func showPlans(*pane.Scene) pane.Request {
	return pane.Open{Dialog: &dialog.Sheet{Title: "Plans", Live: true, Lines: planLines}}
}

func planLines(scene *pane.Scene, width int) (lines []draw.Text) {
	if scene.Issuer == nil {
		return nil
	}
	for _, p := range scene.Issuer.Plans {
		lines = append(lines, show.Keycap(p.Name))
		lines = append(lines, show.Facts(
			width,
			show.Fact{Label: "band manager", Value: show.Plain(p.BandManager.Hex())},
			show.Fact{
				Label: "buys",
				Value: draw.Plain.Textf(
					"%d MHz for up to %s beats, hashed with %s",
					p.BandwidthMHz,
					show.Number(p.Limit),
					p.Hash,
				),
			},
			show.Fact{
				Label: "price",
				Value: show.Phrase(
					show.Money(draw.Plain, p.UnitPrice),
					show.Dim("a beat, deposit"),
					show.Money(draw.Plain, p.Deposit),
				),
			},
			show.Fact{Label: "rollover", Value: scene.Deadline(p.NextRollover)},
			show.Fact{Label: "relayed", Value: show.Plain(show.YesOrNo(p.Relay))},
			show.Fact{Label: "problem", Value: draw.Warn.Text(p.Problem)},
		)...)
		lines = append(lines, nil)
	}
	return lines[:max(len(lines)-1, 0)]
}

func drawContractsAndIssuers(scene *pane.Scene, area draw.Area) {
	v, network := scene.Regulator, scene.Chain
	left, right := area.Left(area.Width / 2)
	inside := left.Panel(show.Strong("Contracts"))
	width := inside.Width - len("supply  ")
	inside.Lines(show.Facts(0,
		show.Fact{Label: "chain", Value: draw.Plain.Textf("%d, %s", network.ChainID, network.Kind)},
		show.Fact{Label: "token", Value: show.Plain(show.Abridged(network.Token.Hex(), width))},
		show.Fact{Label: "escrow", Value: show.Plain(show.Abridged(network.Escrow.Hex(), width))},
		show.Fact{Label: "supply", Value: show.Money(draw.Plain, v.Supply)},
	)...)

	inside = right.Panel(show.Strong("Admitted issuers"))
	if len(v.Issuers) == 0 {
		inside.Notice(show.Dim("None. Press A to admit one."))
	}
	var lines []draw.Text
	for _, admitted := range v.Issuers {
		until := show.Labelled("until", show.Plain(show.Date(admitted.Expiry)))
		address := show.Abridged(admitted.Issuer.Hex(), inside.Width-until.Width()-1)
		lines = append(lines, show.Phrase(show.Plain(address), until))
	}
	inside.Fill(lines)
}
