package pane

import (
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/show"
)

// View is what a number key shows: one or more tabs.
type View struct {
	Key, Name string
	// About tells a newcomer what the view is for.
	About string
}

// The views.
var (
	StageView = View{"0", "Stage", "The five parties in one picture, with what they send each other. " +
		"Each box holds only what that party knows."}
	IssuerView = View{"1", "Issuer", "The regulator licenses a device. " +
		"Its issuer locks a deposit for each day's session, and takes back what is not spent."}
	BandManagerView = View{"2", "Band manager", "The band manager sells channels by the beat, " +
		"and claims the money from the escrow. It knows sessions, never devices."}
	DeviceView = View{"3", "Device", "A device proves two credentials without naming itself, " +
		"then pays for each beat of air time with one link of a hash chain."}
	LedgerView = View{"4", "Ledger", "The chain holds the tokens and the escrow. " +
		"The books balance when the escrow covers what the sessions left in it."}
)

// ID names a pane, so that others can lead to it.
type ID string

// The panes.
const (
	Stage     ID = "stage"
	Fleet     ID = "fleet"
	Funds     ID = "funds"
	Regulator ID = "regulator"
	Overview  ID = "overview"
	Meter     ID = "meter"
	Band      ID = "band"
	Earnings  ID = "earnings"
	Refusals  ID = "refusals"
	Devices   ID = "devices"
	History   ID = "history"
	Ledger    ID = "ledger"
)

// For is the pane on which a party's doings show best.
func For(party door.Role, aboutSession bool) ID {
	switch {
	case party == door.Regulator:
		return Regulator
	case party == door.Issuer && aboutSession:
		return Funds
	case party == door.Issuer:
		return Fleet
	case party == door.BandManager:
		return Meter
	case party == door.DeviceRole:
		return Devices
	}
	return Ledger
}

// Tab is what the shell knows of a pane.
type Tab struct {
	ID   ID
	View View
	Name string
	// Party is whose records it shows. Only an operator who may see that party gets the tab.
	Party door.Role
	// Summary is the line under the header, most important first.
	Summary func(*Scene) []draw.Text
	// ListsDevices means that its rows are devices, so no other device can be meant by a key.
	ListsDevices bool
	// ShowsAlerts means that it needs no banner of alerts above it.
	ShowsAlerts bool
}

// DrawTabs writes the view's tabs on a box's upper border, and returns the width that they took.
// The tab in front gets the given name.
func DrawTabs(scene *Scene, border draw.Area, name string) (width int) {
	for _, tab := range scene.Tabs {
		label := show.Dim(tab.Name)
		if tab.ID == scene.Tab.ID {
			label = show.Keycap("[" + name + "]")
		}
		spot := border.Put(width, 0, draw.Join(draw.Space(1), label, draw.Space(1)))
		spot.OnClick(GoTo{Pane: tab.ID})
		width += spot.Width + 1
	}
	return width
}
