// Package panel holds the boxes that stand around a pane's list. Each draws from the scene alone,
// so any pane can show any of them.
package panel

import (
	"slices"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
)

// Panel is a box of some height.
type Panel struct {
	Height int
	Draw   func(*pane.Scene, draw.Area)
	// Of is the party whose part of the snapshot it needs, if any.
	Of door.Role
	// Stretches means that it has a use for more rows.
	Stretches bool
}

// The panels that several panes show.
var (
	Session      = Panel{Height: 5, Draw: drawSelectedSession}
	Terms        = Panel{Height: 10, Draw: drawTerms}
	Profile      = Panel{Height: 9, Draw: drawProfile}
	Funds        = Panel{Height: 6, Draw: drawFunds, Of: door.Issuer}
	Plans        = Panel{Height: 6, Draw: drawPlans, Of: door.Issuer}
	Band         = Panel{Height: 9, Draw: drawBand, Of: door.BandManager}
	Earnings     = Panel{Height: 9, Draw: drawEarnings, Of: door.BandManager, Stretches: true}
	Offer        = Panel{Height: 6, Draw: drawOffer, Of: door.BandManager}
	Refusals     = Panel{Height: 6, Draw: drawRefusals, Of: door.BandManager, Stretches: true}
	Accounts     = Panel{Height: 7, Draw: drawAccounts}
	Network      = Panel{Height: 7, Draw: drawNetwork}
	Gas          = Panel{Height: 6, Draw: drawGas}
	Transactions = Panel{Height: 6, Draw: drawTransactions, Stretches: true}
)

// Tallest is the height that panels need to stand side by side.
func Tallest(panels []Panel) int {
	return slices.MaxFunc(panels, func(a, b Panel) int { return a.Height - b.Height }).Height
}

// SideBySide shares an area's width among panels.
func SideBySide(scene *pane.Scene, area draw.Area, panels ...Panel) {
	for i, p := range panels {
		var share draw.Area
		share, area = area.Left(area.Width / (len(panels) - i))
		p.Draw(scene, share)
	}
}

// Stack draws the panels that fit from the top down, and shares the spare rows among those that stretch.
func Stack(scene *pane.Scene, side draw.Area, panels []Panel) {
	spare := side.Height
	for i, p := range panels {
		if p.Height > spare {
			panels = panels[:i]
			break
		}
		spare -= p.Height
	}
	stretching := 0
	for _, p := range panels {
		if p.Stretches {
			stretching++
		}
	}
	for i, p := range panels {
		share := 0
		if p.Stretches || i == len(panels)-1 {
			share = spare / max(stretching, 1)
			spare, stretching = spare-share, stretching-1
		}
		var area draw.Area
		area, side = side.Top(p.Height + share)
		p.Draw(scene, area)
	}
}
