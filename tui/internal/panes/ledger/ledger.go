// Package ledger holds the pane of the Ledger view.
package ledger

import (
	"fmt"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/list"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

// Panes are the view's tabs.
func Panes() []pane.Pane {
	return []pane.Pane{list.New(list.Spec[door.Transaction]{
		Tab:     pane.Tab{ID: pane.Ledger, View: pane.LedgerView, Name: "Transactions", Summary: summary},
		Kind:    list.Kind[door.Transaction]{Select: selectTransaction, Details: transactionDetails},
		Rows:    func(scene *pane.Scene) []door.Transaction { return scene.Ledger.Transactions },
		Columns: panel.TransactionColumns,
		Empty:   "No transactions yet. Opening a session sends one.",
		Above:   panel.Accounts,
		Extras:  []panel.Panel{panel.Network, panel.Gas, panel.Funds, panel.Plans, panel.Earnings},
	})}
}

// selectTransaction keys by sender and nonce, since a raised fee changes the hash.
func selectTransaction(t *door.Transaction) pane.Selection {
	return pane.Selection{Key: fmt.Sprintf("%x/%d", t.From, t.Nonce), ID: t.Hash.Hex(), IDName: "the hash"}
}

func summary(scene *pane.Scene) []draw.Text {
	ledger := scene.Ledger
	if scene.Chain.Kind == door.NoChain {
		return []draw.Text{show.Dim("This home follows no chain: its issuer holds the funds.")}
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
		books, show.Labelled("escrow", show.Money(draw.Bold, ledger.Escrow)),
		show.Labelled("booked", show.Money(draw.Bold, ledger.Booked)),
		show.Tally(draw.Warn, pending, "pending"),
	}
}

func transactionDetails(_ *pane.Scene, t *door.Transaction) (string, []show.Fact) {
	var batch, block, gas draw.Text
	if t.Entries > 0 {
		batch = show.Plain(show.Counted(t.Entries, "session"))
	}
	if t.Block > 0 {
		block = show.Plain(show.Number(t.Block))
		gas = show.Dotted(show.Plain(show.Number(t.Gas)+" gas"), show.Plain(t.Fee.String()))
	}
	return "Transaction", []show.Fact{
		{Label: "hash", Value: show.Plain(t.Hash.Hex())},
		{Label: "state", Value: show.Stage(t.Stage)},
		{Label: "problem", Value: draw.Bad.Text(t.Problem)},
		{Label: "for", Value: show.Dotted(show.Plain(string(t.Purpose)), batch)},
		{Label: "from", Value: show.Dotted(show.Plain(show.Spaced(t.Role)), show.Plain(t.From.Hex()))},
		{Label: "nonce", Value: show.Plain(show.Number(t.Nonce))},
		{Label: "sent", Value: show.Dotted(show.Moment(t.Sent), show.Plain(show.Counted(t.Attempts, "attempt")))},
		{Label: "block", Value: block},
		{Label: "cost", Value: gas},
	}
}

// showAddresses gives every address whole.
func showAddresses(scene *pane.Scene) pane.Request {
	c := scene.Chain
	all := []show.Fact{
		{Label: "chain ID", Value: draw.Plain.Textf("%d", c.ChainID)},
		{Label: "token", Value: show.Plain(c.Token.Hex())},
		{Label: "escrow", Value: show.Plain(c.Escrow.Hex())},
	}
	for _, account := range scene.Ledger.Accounts {
		all = append(all, show.Fact{Label: show.Spaced(account.Role), Value: show.Plain(account.Address.Hex())})
	}
	if v := scene.Regulator; v != nil {
		for _, admitted := range v.Issuers {
			value := show.Phrase(show.Plain(admitted.Issuer.Hex()), show.Dim("until "+show.Date(admitted.Expiry)))
			all = append(all, show.Fact{Label: "admitted", Value: value})
		}
	}
	lines := func(width int) []draw.Text { return show.Facts(width, all...) }
	s := &dialog.Sheet{Title: "Addresses", Copy: pane.Copy{Name: "them"}, Lines: dialog.Text(lines)}
	for _, line := range show.Facts(0, all...) {
		s.Copy.Text += line.String() + "\n"
	}
	return pane.Open{Dialog: s}
}
