package ledger

import (
	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
)

// Bindings are the checks of the books.
func Bindings() []pane.Binding {
	return pane.Grouped("Ledger", []pane.Binding{
		{
			Key: pane.Hint("check", "v"), On: []pane.ID{pane.Ledger}, Title: "Check the keystore and books",
			Command: pane.Always(door.Check{}),
		},
		{
			Key: pane.Hint("addresses", "@"), On: []pane.ID{pane.Ledger, pane.Regulator},
			Title: "Show addresses in full", Run: showAddresses,
		},
	}...)
}
