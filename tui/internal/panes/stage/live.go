package stage

import (
	"context"
	"slices"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// changeBetween finds what the parties did by themselves between two pictures of one device.
// Of several things, it tells the one that matters most.
func changeBetween(before, after picture) (_ moment, found bool) {
	was, is := before.session(), after.session()
	same := was.ID == is.ID
	hasChannel := !show.IsZero(is.Channel)
	var step door.Step
	switch {
	case !held(is) && after.device().Licensed && !before.device().Licensed:
		step = door.LicenseStep
	case !held(is), is.State == door.Proposed, is.State == door.Opening:
		return moment{}, false
	case hasChannel && (!same || is.Channel != was.Channel):
		step = door.GrantStep
	case !same, was.State == door.Proposed, was.State == door.Opening:
		step = door.DepositStep
	case after.deposit().Closed && !before.deposit().Closed:
		step = door.RefundStep
	case after.deposit().Paid > before.deposit().Paid:
		step = door.ClaimStep
	case after.deposit().Expired && !before.deposit().Expired:
		step = door.ExpiryStep
	case stopped(is) && !stopped(was):
		return toldToStop(before, after), true
	case is.Beats > was.Beats:
		step = door.BeatStep
	default:
		return moment{}, false
	}
	if step == door.GrantStep && same && !show.IsZero(was.Channel) {
		return moved(before, after), true
	}
	return stepMoment(step, before, after), true
}

func stopped(session door.Session) bool {
	states := []door.SessionState{door.Stopping, door.Suspended, door.Revoked, door.Terminated}
	return slices.Contains(states, session.State)
}

func toldToStop(before, after picture) moment {
	return moment{
		before: before, after: after, heading: "Off air",
		sentence: "The device may no longer use its channel.", answer: after.session().Note, refused: true,
		flights: []flight{{route: bandManagerToDevice, kind: refusal, label: "✗ stop"}},
	}
}

func moved(before, after picture) moment {
	return moment{
		before: before, after: after, heading: "A new channel", flights: proofFlights(after),
		sentence: "The device had to leave " + before.session().Channel.String() +
			", so it shows a new proof and is granted " + after.session().Channel.String() + ".",
	}
}

// seesDevices is false for a band manager's operator, who follows a session instead.
func seesDevices(scene *pane.Scene) bool {
	return scene.Sees(door.Regulator) || scene.Sees(door.Issuer) || scene.Sees(door.DeviceRole)
}

// seek follows the session that was selected in another view.
func (s *Stage) seek(scene *pane.Scene, key string) {
	var query door.StageQuery
	if err := query.Session.UnmarshalText([]byte(key)); err == nil && !seesDevices(scene) && query != s.query {
		s.ask(query)
	}
}

// chosen is whom to follow next. It is zero if nobody was found.
type chosen struct {
	search int
	query  door.StageQuery
	err    error
}

// choose follows the device or the session that stands some rows from the present one, among
// those that hold a filter's words.
func (s *Stage) choose(scene *pane.Scene, filter string, by int) pane.Request {
	s.searches++
	s.choosing = true
	search, ofDevices, from := s.searches, seesDevices(scene), s.query
	work := func(ctx context.Context, home door.Door, _ func(door.Progress)) tea.Msg {
		const neighbours = 3
		query := door.Query{Filter: filter, Limit: neighbours}
		var candidates []door.StageQuery
		if ofDevices {
			query.Around, from = string(from.Device), door.StageQuery{Device: from.Device}
			page, err := home.Devices(ctx, query)
			for _, row := range page.Rows {
				candidates = append(candidates, door.StageQuery{Device: row.Key()})
			}
			return chosen{search, neighbour(candidates, from, by), err}
		}
		query.Around = from.Session.String()
		page, err := home.Sessions(ctx, query)
		for _, row := range page.Rows {
			candidates = append(candidates, door.StageQuery{Session: row.ID})
		}
		return chosen{search, neighbour(candidates, from, by), err}
	}
	return pane.Work{For: s, Title: "Look", Do: work}
}

func neighbour(candidates []door.StageQuery, from door.StageQuery, by int) door.StageQuery {
	if len(candidates) == 0 {
		return door.StageQuery{}
	}
	at := slices.Index(candidates, from) + by
	return candidates[min(max(at, 0), len(candidates)-1)]
}

func (s *Stage) onChosen(c chosen) pane.Request {
	if c.search != s.searches {
		return nil
	}
	s.choosing = false
	switch {
	case c.err != nil:
		return pane.Refuse(c.err.Error())
	case show.IsZero(c.query):
		return pane.Refuse("Nothing matches.")
	case c.query == s.query, c.query.Device != "" && c.query.Device == s.query.Device:
		return pane.Say("")
	}
	s.ask(c.query)
	return pane.All{pane.Say(""), pane.Reread{}}
}
