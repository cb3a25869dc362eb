package operate

import (
	"spexpay/internal/checkup"
	"spexpay/internal/door"
)

func checkActions() []declared {
	return []declared{
		declare(action[door.Check]{
			title:   "Check the keystore and books",
			summary: "Verify the keystore, and the books against the chain",
			details: "It exits with 1 if anything fails.",
			rights:  readBy(),
			run:     (*call).check,
		}),
	}
}

func (c *call) check(door.Check) (door.Result, error) {
	return checkup.Subject{Home: c.home, Parties: c.desk.parts.Parties, Chain: c.chain, Books: c.books}.Check(c.ctx)
}
