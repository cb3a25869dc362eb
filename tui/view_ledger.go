package tui

import (
	"fmt"
	"maps"
	"slices"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

func ledgerSummary(m *model) []draw.Text {
	ledger := m.snapshot.Ledger
	if m.snapshot.Chain.Kind == door.NoChain {
		return []draw.Text{dim("This home follows no chain: its issuer holds the funds.")}
	}
	books := (draw.Good | draw.Bold).Text("✓ the books balance")
	if !ledger.Balanced {
		books = (draw.Bad | draw.Bold).Text("✗ the books do not balance")
	}
	pending := 0
	for _, t := range ledger.Transactions {
		if t.Stage == chain.Pending {
			pending++
		}
	}
	return []draw.Text{
		books, labelled("escrow", money(draw.Bold, ledger.Escrow)), labelled("booked", money(draw.Bold, ledger.Booked)),
		tally(draw.Warn, pending, "pending"),
	}
}

func drawAccounts(m *model, area draw.Area) {
	inside := area.Panel(strong("Accounts"))
	if m.snapshot.Chain.Kind == door.NoChain {
		inside.Notice(dim("Devices hold no accounts."))
		return
	}
	const escrow door.Role = "escrow"
	accounts := slices.Concat(m.snapshot.Ledger.Accounts, []door.Account{{Role: escrow, Address: m.snapshot.Chain.Escrow, Tokens: m.snapshot.Ledger.Escrow}})
	lines, _ := draw.Table(inside.Width, []draw.Column[door.Account]{
		{Title: "PARTY", Cell: func(a door.Account, _ int) draw.Text { return plain(spaced(a.Role)) }},
		{Title: "ADDRESS", Least: 11, Most: 42, Cell: func(a door.Account, width int) draw.Text { return dim(abridged(a.Address.Hex(), width)) }},
		{Title: "TOKENS", Right: true, Cell: func(a door.Account, _ int) draw.Text { return money(draw.Plain, a.Tokens) }},
		{Title: "GAS", Right: true, Cell: func(a door.Account, _ int) draw.Text {
			if a.Role == escrow {
				return none()
			}
			return ether(a.Gas)
		}},
	}, accounts)
	inside.Lines(lines...)
}

func drawNetwork(m *model, area draw.Area) {
	inside := area.Panel(strong("Network"))
	c := m.snapshot.Chain
	if c.Kind == door.NoChain {
		inside.Notice(dim("This home follows no chain."))
		return
	}
	width := inside.Width - len("confirmed  ")
	inside.Lines(facts(0,
		fact{"chain", draw.Plain.Textf("%d, %s", c.ChainID, c.Kind)},
		fact{"block", dotted(plain(number(c.Block)), dim("as of "+timeOfDay(c.AsOf)+" UTC"))},
		fact{"confirmed", plain("after " + counted(int(c.Confirmations), "block"))},
		fact{"token", plain(abridged(c.Token.Hex(), width))},
		fact{"escrow", plain(abridged(c.Escrow.Hex(), width))},
	)...)
}

func drawGas(m *model, area draw.Area) {
	inside := area.Panel(phrase(strong("Gas for each session"), dim("in the listed transactions")))
	gas, entries := map[chain.Purpose]uint64{}, map[chain.Purpose]uint64{}
	for _, t := range m.snapshot.Ledger.Transactions {
		if t.Entries > 0 && t.Gas > 0 {
			gas[t.Purpose] += t.Gas
			entries[t.Purpose] += uint64(t.Entries)
		}
	}
	if len(gas) == 0 {
		inside.Notice(dim("No session has cost gas yet."))
		return
	}
	for purpose := range gas {
		gas[purpose] /= entries[purpose]
	}
	peak := slices.Max(slices.Collect(maps.Values(gas)))
	var lines []draw.Text
	for _, purpose := range []chain.Purpose{chain.ToOpen, chain.ToClaim, chain.ToRevoke, chain.ToClose} {
		if each, ok := gas[purpose]; ok {
			lines = append(lines, phrase(dim(string(purpose)).Left(7), bar(draw.Accent, inside.Width-22, each, peak), draw.Join(plain(number(each)), dim(" gas")).Right(13)))
		}
	}
	inside.Lines(lines...)
}

func drawTransactions(m *model, area draw.Area) {
	inside, rows := area.Panel(strong("Transactions")), transactionRows(&m.snapshot)
	if len(rows) == 0 {
		inside.Notice(dim("This home has sent none."))
		return
	}
	brief := slices.DeleteFunc(transactionColumns(m), func(c column) bool { return c.Title == "HASH" })
	lines, _ := draw.Table(inside.Width, brief, rows[:min(len(rows), inside.Height)])
	inside.Lines(lines...)
}

// transactionRows keys by sender and nonce, since a raised fee changes the hash.
func transactionRows(s *door.Snapshot) []row {
	return rowsOf(s.Ledger.Transactions, func(t *door.Transaction) row { return row{key: fmt.Sprintf("%x/%d", t.From, t.Nonce), transaction: t} })
}

func transactionColumns(*model) []column {
	of := func(title string, from int, cell func(*door.Transaction) draw.Text) column {
		return column{Title: title, From: from, Cell: func(r row, _ int) draw.Text { return cell(r.transaction) }}
	}
	mined := func(value uint64) draw.Text {
		if value == 0 {
			return none()
		}
		return plain(number(value))
	}
	return []column{
		of("UTC", 0, func(t *door.Transaction) draw.Text { return plain(timeOfDay(t.Sent)) }),
		of("FROM", 0, func(t *door.Transaction) draw.Text { return plain(spaced(t.Role)) }),
		of("FOR", 0, func(t *door.Transaction) draw.Text {
			if t.Entries > 1 {
				return phrase(plain(string(t.Purpose)), draw.Dim.Textf("×%d", t.Entries))
			}
			return plain(string(t.Purpose))
		}),
		of("STATE", 0, func(t *door.Transaction) draw.Text {
			if t.Stage == chain.Pending && t.Problem != "" {
				return draw.Bad.Text("▲ stuck")
			}
			return stage(t.Stage)
		}),
		rightAligned(of("GAS", 0, func(t *door.Transaction) draw.Text { return mined(t.Gas) })),
		rightAligned(of("FEE", 100, func(t *door.Transaction) draw.Text { return ether(t.Fee) })),
		rightAligned(of("BLOCK", 85, func(t *door.Transaction) draw.Text { return mined(t.Block) })),
		{Title: "HASH", Least: 11, Most: 66, Cell: func(r row, width int) draw.Text { return dim(abridged(r.transaction.Hash.Hex(), width)) }},
	}
}
