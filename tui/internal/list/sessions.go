package list

import (
	"context"
	"fmt"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// Sessions is the kind of every list of sessions.
var Sessions = Kind[door.Session]{
	Select: func(s *door.Session) pane.Selection {
		key := s.RowKey()
		return pane.Selection{Key: key, ID: key, IDName: "the session ID", Session: s}
	},
	Details: sessionDetails,
}

// SessionSorts are the orders that s goes through.
var SessionSorts = []door.Column{
	door.ByState, door.ByBeats, door.ByUnclaimed, door.ByExpiry, door.ByZone, door.ByChannel, door.BySession,
}

// FetchSessions gets a page of sessions.
func FetchSessions(ctx context.Context, home door.Door, query door.Query) (Page[door.Session], error) {
	page, err := home.Sessions(ctx, query)
	return Page[door.Session](page), err
}

// sessionOf joins all that the operator may see of a device's session, since a device hears of no
// claim or refund. A session that was pruned a moment ago gives nil, and is no reason to fail the list.
func sessionOf(ctx context.Context, home door.Door, device *door.Device) *door.Session {
	if show.IsZero(device.Session) {
		return nil
	}
	found, _ := home.Sessions(ctx, door.Query{Session: device.Session.String(), Limit: 1})
	if len(found.Rows) == 0 {
		return nil
	}
	return &found.Rows[0]
}

// SessionColumn is a column of a list of sessions.
type SessionColumn = draw.Column[*door.Session]

// SessionID is the start of a session's pseudonym.
func SessionID() SessionColumn {
	return draw.Cells("SESSION", func(s *door.Session) draw.Text { return show.Plain(s.ID.Short()) }).AtLeast(8)
}

// SessionState is where a session stands.
func SessionState(scene *pane.Scene) SessionColumn {
	return draw.Cells("STATE", func(s *door.Session) draw.Text { return show.SessionState(scene.Now(), s) }).AtLeast(10)
}

// Amount is one of a session's sums.
func Amount(title string, tone draw.Tone, of func(*door.Session) chain.Amount) SessionColumn {
	return draw.Cells(title, func(s *door.Session) draw.Text { return show.Money(tone, of(s)) }).AtRight()
}

// Beats is a bar of a session's beats: claimed, revealed, and still secret.
func Beats(title string) SessionColumn {
	return SessionColumn{Title: title, Least: 11, Most: 32, Cell: func(s *door.Session, width int) draw.Text {
		limit := fmt.Sprint(s.Limit)
		count := draw.Join(draw.Plain.Textf("%*d", len(limit), s.Beats), show.Dim("/"+limit))
		claimed := min(s.ClaimedBeats, s.Limit)
		revealed := min(max(s.Beats, claimed), s.Limit)
		bar := draw.Gauge(width-count.Width()-1,
			draw.Share{Size: uint64(claimed), Glyph: "■", Tone: draw.Good},
			draw.Share{Size: uint64(revealed - claimed), Glyph: "□", Tone: draw.Warn},
			draw.Share{Size: uint64(s.Limit - revealed), Glyph: "·", Tone: draw.Frame},
		)
		return show.Phrase(bar, count).Tail(width)
	}}
}
