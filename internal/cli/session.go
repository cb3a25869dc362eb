package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
)

func (a *app) sessionListing() listing[door.Session] {
	return listing[door.Session]{
		app: a, noun: "session", ifEmpty: "an issuer opens one with `spexpay session open DEVICE`",
		fetch:   door.Door.Sessions,
		only:    func(prefix string) door.Query { return door.Query{Session: prefix} },
		touched: func(result door.Result) []door.Session { return result.Sessions },
		heading: row{"SESSION", "DEVICE", "ZONE", "CHANNEL", "STATE", "BEATS", "PAID", "REFUNDED"},
		cells: func(s door.Session) row {
			return row{s.ID.Short(), s.Device, s.Zone, unlessZero(s.Channel), s.State, fmt.Sprintf("%d/%d", s.Beats, s.Limit), s.Paid, s.Refunded}
		},
		details: sessionDetails,
	}
}

func (a *app) sessionCommands() *cobra.Command {
	sessions := a.sessionListing()

	var query door.Query
	list := sessions.listCommand("List the sessions that your roles may see", &query,
		door.ByName, door.ByZone, door.ByState, door.BySession, door.ByChannel, door.ByBeats, door.ByUnclaimed, door.ByExpiry)
	list.Flags().Var(typed(&query.Device, "DEVICE", nonEmpty), "device", "keep one device's sessions")

	count := uint32(1)
	beat := sessions.step("beat SESSION", "Reveal the next link, which pays for a beat (step 3)",
		func(pick door.Pick, _ []string) door.Command { return door.Beat{Sessions: pick, Count: count} })
	beat.Flags().Var(typed(&count, "N", positive), "count", "go N links further, in one message (default 1)")

	var final bool
	claim := sessions.step("claim SESSION", "Send the latest link to the escrow, and be paid (step 4)",
		func(pick door.Pick, _ []string) door.Command { return door.Claim{Sessions: pick, Final: final} })
	claim.Flags().BoolVar(&final, "final", false, "also end the session and release it, so that it can be closed at once")

	return group("session", "Take sessions from deposit to refund",
		list, beat, claim,
		sessions.showCommand("show SESSION", "Show one session"),
		sessions.step("open DEVICE", "Lock a deposit and issue the session's credential (steps 1 and 2a)",
			func(pick door.Pick, _ []string) door.Command { return door.Open{Devices: pick} }),
		sessions.step("request SESSION", "Show both credentials, and ask for a channel (step 2b)",
			func(pick door.Pick, _ []string) door.Command { return door.Request{Sessions: pick} }),
		sessions.step("close SESSION", "Take back what was not spent (step 5)",
			func(pick door.Pick, _ []string) door.Command { return door.Close{Sessions: pick} }),
		sessions.step("relinquish SESSION", "As the device, give the channel back",
			func(pick door.Pick, _ []string) door.Command { return door.Relinquish{Sessions: pick} }),
		sessions.step("revoke SESSION", "As the issuer, flag the session on the chain",
			func(pick door.Pick, _ []string) door.Command { return door.Revoke{Sessions: pick} }),
		sessions.step("suspend SESSION", "As the band manager, take the session off air until it is resumed",
			func(pick door.Pick, _ []string) door.Command { return door.Suspend{Sessions: pick} }),
		sessions.step("resume SESSION", "As the band manager, end a suspension",
			func(pick door.Pick, _ []string) door.Command { return door.Resume{Sessions: pick} }),
		sessions.step("terminate SESSION", "As the band manager, end the session for good",
			func(pick door.Pick, _ []string) door.Command { return door.Terminate{Sessions: pick} }),
	)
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
		{"unit price", s.UnitPrice}, {"deposit", s.Deposit}, {"unclaimed", s.Unclaimed()}, {"paid", s.Paid}, {"refunded", s.Refunded},
		{"paid until", moment(s.PaidUntil)}, {"may transmit until", moment(s.LeaseEnds)},
		{"service ends", moment(s.End)}, {"expiry", moment(s.Expiry)},
	}...)
}
