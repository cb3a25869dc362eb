package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
	"spexpay/internal/parse"
)

func (a *app) sessionListing() listing[door.Session] {
	return listing[door.Session]{
		app: a, noun: "session", ifEmpty: "an issuer opens one with `spexpay session open DEVICE`",
		fetch:   door.Door.Sessions,
		only:    func(prefix string) door.Query { return door.Query{Session: prefix} },
		touched: func(result door.Result) []door.Session { return result.Sessions },
		heading: row{"SESSION", "DEVICE", "ZONE", "CHANNEL", "STATE", "BEATS", "PAID", "REFUNDED"},
		cells: func(s door.Session) row {
			return row{
				s.ID.Short(), s.Device, s.Zone, unlessZero(s.Channel), s.State, fmt.Sprintf("%d/%d", s.Beats, s.Limit),
				s.Paid, s.Refunded,
			}
		},
		details: sessionDetails,
	}
}

func (a *app) sessionListCommand() *cobra.Command {
	var query door.Query
	listing := a.sessionListing()
	firstCells := listing.cells
	listing.heading = append(listing.heading, "UNCLAIMED", "LOST", "EXPIRY")
	listing.cells = func(s door.Session) row { return append(firstCells(s), s.Unclaimed(), s.Lost, moment(s.Expiry)) }
	cmd := listing.listCommand("List the sessions that your roles may see", &query,
		door.ByName, door.ByZone, door.ByState, door.BySession, door.ByChannel, door.ByBeats, door.ByUnclaimed,
		door.ByExpiry)
	cmd.Example = "  spexpay session list --device roof --as issuer"
	cmd.Flags().Var(typed(&query.Device, "DEVICE", parse.NonEmpty), "device", "keep one device's sessions")
	return cmd
}

func sessionDetails(s door.Session) []row {
	rows := []row{{"session", s.ID}, {"state", s.State}, {"note", s.Note}}
	if s.Device != "" {
		rows = append(rows, row{"device", s.Device}, row{"plan", s.Plan}, row{"crowd", unlessZero(s.Crowd)})
	}
	return append(rows, []row{
		{"issuer", s.Issuer}, {"band manager", s.BandManager},
		{"tier", s.Tier}, {"category", s.Category}, {"zone", s.Zone}, {"channel", unlessZero(s.Channel)},
		{"beats", fmt.Sprintf("%d of %d, each %s", s.Beats, s.Limit, span(time.Duration(s.BeatSeconds)*time.Second))},
		{"claimed beats", s.ClaimedBeats}, {"hash", s.Hash}, {"root", s.Root}, {"last link", s.LastLink},
		{"unit price", s.UnitPrice}, {"deposit", s.Deposit}, {"unclaimed", s.Unclaimed()}, {"paid", s.Paid},
		{"refunded", s.Refunded},
		{"lost", s.Lost}, {"silent since", moment(s.SilentSince)},
		{"paid until", moment(s.PaidUntil)}, {"may transmit until", moment(s.LeaseEnds)},
		{"service ends", moment(s.End)}, {"expiry", moment(s.Expiry)},
	}...)
}
