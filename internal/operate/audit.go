package operate

import (
	"spexpay/internal/door"
	"spexpay/internal/inquiry"
	"spexpay/internal/parse"
)

func auditActions() []declared {
	return []declared{
		declare(action[door.Audit]{
			title:   "Audit usage and payments",
			summary: "Show usage and payments, from the chain",
			details: "It exits with 1, after the report, if the local books differ.",
			example: "spexpay audit --from 2027-03-01 --to 2027-04-01 --by device --csv",
			rights:  readBy(door.Issuer, door.BandManager),
			params: func(c *door.Audit) []door.Param {
				return params(
					flag("device", "DEVICE", &c.Device, parse.NonEmpty, "only this device"),
					flag("session", "SESSION", &c.Session, parse.NonEmpty, "only this session"),
					flag("from", "TIME", &c.From, parse.Time, "the period's start, such as 2027-03-01"),
					flag("to", "TIME", &c.To, parse.Time, "the period's end, such as 2027-04-01"),
				)
			},
			run: func(c *call, command door.Audit) (door.Result, error) { return c.clerk().Audit(c.ctx, command) },
		}),
	}
}

func (c *call) clerk() inquiry.Clerk {
	return inquiry.Clerk{
		Home: c.home, Parties: c.desk.parts.Parties, Chain: c.chain, Fleet: c.fleet, Now: c.now,
		Access: c.access, Actor: c.actor, Progress: c.Report,
	}
}
