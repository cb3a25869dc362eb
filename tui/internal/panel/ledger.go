package panel

import (
	"maps"
	"slices"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

type transactionColumn = draw.Column[*door.Transaction]

func drawAccounts(scene *pane.Scene, area draw.Area) {
	inside := area.Panel(show.Strong("Accounts"))
	if scene.Chain.Kind == door.NoChain {
		inside.Notice(show.Dim("Devices hold no accounts."))
		return
	}
	const escrow door.Role = "escrow"
	held := door.Account{Role: escrow, Address: scene.Chain.Escrow, Tokens: scene.Ledger.Escrow}
	accounts := append(slices.Clone(scene.Ledger.Accounts), held)
	lines, _ := draw.Table(inside.Width, []draw.Column[door.Account]{
		{Title: "PARTY", Cell: func(a door.Account, _ int) draw.Text { return show.Plain(show.Spaced(a.Role)) }},
		{
			Title: "ADDRESS",
			Least: 11,
			Most:  42,
			Cell:  func(a door.Account, width int) draw.Text { return show.Dim(show.Abridged(a.Address.Hex(), width)) },
		},
		{
			Title: "TOKENS",
			Right: true,
			Cell:  func(a door.Account, _ int) draw.Text { return show.Money(draw.Plain, a.Tokens) },
		},
		{Title: "GAS", Right: true, Cell: func(a door.Account, _ int) draw.Text {
			if a.Role == escrow {
				return show.None()
			}
			return show.Ether(a.Gas)
		}},
	}, accounts)
	inside.Lines(lines...)
}

func drawNetwork(scene *pane.Scene, area draw.Area) {
	inside := area.Panel(show.Strong("Network"))
	c := scene.Chain
	if c.Kind == door.NoChain {
		inside.Notice(show.Dim("This home follows no chain."))
		return
	}
	width := inside.Width - len("confirmed  ")
	inside.Lines(show.Facts(
		0,
		show.Fact{Label: "chain", Value: draw.Plain.Textf("%d, %s", c.ChainID, c.Kind)},
		show.Fact{
			Label: "block",
			Value: show.Dotted(show.Plain(show.Number(c.Block)), show.Dim("as of "+show.TimeOfDay(c.AsOf)+" UTC")),
		},
		show.Fact{Label: "confirmed", Value: show.Plain("after " + show.Counted(int(c.Confirmations), "block"))},
		show.Fact{Label: "token", Value: show.Plain(show.Abridged(c.Token.Hex(), width))},
		show.Fact{Label: "escrow", Value: show.Plain(show.Abridged(c.Escrow.Hex(), width))},
	)...)
}

func drawGas(scene *pane.Scene, area draw.Area) {
	inside := area.Panel(show.Phrase(show.Strong("Gas for each session"), show.Dim("in the listed transactions")))
	gas, entries := map[chain.Purpose]uint64{}, map[chain.Purpose]uint64{}
	for _, t := range scene.Ledger.Transactions {
		if t.Entries > 0 && t.Gas > 0 {
			gas[t.Purpose] += t.Gas
			entries[t.Purpose] += uint64(t.Entries)
		}
	}
	if len(gas) == 0 {
		inside.Notice(show.Dim("No session has cost gas yet."))
		return
	}
	for purpose := range gas {
		gas[purpose] /= entries[purpose]
	}
	peak := slices.Max(slices.Collect(maps.Values(gas)))
	var lines []draw.Text
	for _, purpose := range []chain.Purpose{chain.ToOpen, chain.ToClaim, chain.ToRevoke, chain.ToClose} {
		if each, ok := gas[purpose]; ok {
			bar := show.Bar(draw.Accent, inside.Width-22, each, peak)
			figure := draw.Join(show.Plain(show.Number(each)), show.Dim(" gas"))
			lines = append(lines, show.Phrase(show.Dim(string(purpose)).Left(7), bar, figure.Right(13)))
		}
	}
	inside.Lines(lines...)
}

func drawTransactions(scene *pane.Scene, area draw.Area) {
	inside := area.Panel(show.Strong("Transactions"))
	var rows []*door.Transaction
	for i := range min(len(scene.Ledger.Transactions), inside.Height) {
		rows = append(rows, &scene.Ledger.Transactions[i])
	}
	if len(rows) == 0 {
		inside.Notice(show.Dim("This home has sent none."))
		return
	}
	brief := slices.DeleteFunc(TransactionColumns(scene), func(c transactionColumn) bool { return c.Title == "HASH" })
	lines, _ := draw.Table(inside.Width, brief, rows)
	inside.Lines(lines...)
}

// TransactionColumns are those of a table of transactions.
func TransactionColumns(*pane.Scene) []transactionColumn {
	mined := func(value uint64) draw.Text {
		if value == 0 {
			return show.None()
		}
		return show.Plain(show.Number(value))
	}
	return []transactionColumn{
		draw.Cells("UTC", func(t *door.Transaction) draw.Text { return show.Plain(show.TimeOfDay(t.Sent)) }),
		draw.Cells("FROM", func(t *door.Transaction) draw.Text { return show.Plain(show.Spaced(t.Role)) }),
		draw.Cells("FOR", func(t *door.Transaction) draw.Text {
			if t.Entries > 1 {
				return show.Phrase(show.Plain(string(t.Purpose)), draw.Dim.Textf("×%d", t.Entries))
			}
			return show.Plain(string(t.Purpose))
		}),
		draw.Cells("STATE", func(t *door.Transaction) draw.Text {
			if t.Stage == chain.Pending && t.Problem != "" {
				return draw.Bad.Text("▲ stuck")
			}
			return show.Stage(t.Stage)
		}),
		draw.Cells("GAS", func(t *door.Transaction) draw.Text { return mined(t.Gas) }).AtRight(),
		draw.Cells("FEE", func(t *door.Transaction) draw.Text { return show.Ether(t.Fee) }).ShownFrom(100).AtRight(),
		draw.Cells("BLOCK", func(t *door.Transaction) draw.Text { return mined(t.Block) }).ShownFrom(85).AtRight(),
		{
			Title: "HASH",
			Least: 11,
			Most:  66,
			Cell: func(t *door.Transaction, width int) draw.Text {
				return show.Dim(show.Abridged(t.Hash.Hex(), width))
			},
		},
	}
}
