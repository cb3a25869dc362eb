package bandmanager

import (
	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/list"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

func sessionsPane() pane.Pane {
	return list.New(list.Spec[door.Session]{
		Tab:  tab(pane.Meter, "Sessions"),
		Kind: list.Sessions, Fetch: list.FetchSessions, Columns: sessionColumns, Sorts: list.SessionSorts,
		Empty:  "No sessions yet. One appears here, by pseudonym, when a device asks for a channel.",
		Below:  panel.Session,
		Extras: []panel.Panel{panel.Band, panel.Earnings, panel.Terms, panel.Offer, panel.Refusals},
	})
}

func sessionColumns(scene *pane.Scene) []list.SessionColumn {
	class := func(s *door.Session) draw.Text { return draw.Plain.Textf("%s %s", s.Tier, s.Category) }
	claimBy := func(s *door.Session) draw.Text {
		if s.Lost > 0 {
			return draw.Bad.Text("✗ lost")
		}
		if s.Unclaimed() == 0 {
			return show.None()
		}
		return scene.Until(s.Expiry)
	}
	return []list.SessionColumn{
		list.SessionID(),
		draw.Cells("ZONE", func(s *door.Session) draw.Text { return show.Plain(string(s.Zone)) }),
		draw.Cells("CLASS", class).ShownFrom(90),
		draw.Cells("MHZ", func(s *door.Session) draw.Text { return show.Frequencies(s.Channel) }).AtLeast(9),
		list.SessionState(scene),
		list.Beats("BEATS"),
		list.Amount("CLAIMED", draw.Good, func(s *door.Session) chain.Amount { return s.Paid }).ShownFrom(100),
		list.Amount("UNCLAIMED", draw.Warn, (*door.Session).Unclaimed),
		draw.Cells("CLAIM BY", claimBy).AtRight(),
	}
}
