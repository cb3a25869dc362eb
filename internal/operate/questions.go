package operate

import (
	"fmt"

	"spexpay/chain"
	"spexpay/internal/door"
)

func (c *call) askOfSessions(
	pick door.Pick, step sessionStep, question string, amount func(door.Session) chain.Amount,
) (string, error) {
	rows, err := c.pickSessions(pick, step)
	if err != nil || len(rows) == 0 {
		return "", err
	}
	var sum chain.Amount
	for _, row := range rows {
		sum += amount(row)
	}
	return fmt.Sprintf(question, nameSessions(rows), sum), nil
}

func (c *call) askOfDevices(pick door.Pick, hindrance func(door.Device) error, question string) (string, error) {
	rows, err := c.pickDevices(pick, hindrance)
	if err != nil || len(rows) == 0 {
		return "", err
	}
	if c.issuer == nil {
		return fmt.Sprintf(question, nameDevices(rows), "what the issuer's plan says"), nil
	}
	plans := c.issuer.Summary().Plans
	var sum chain.Amount
	for _, row := range rows {
		member, _ := c.issuer.Member(row.Key())
		for i, plan := range plans {
			if plan.Name == member.Plan || member.Plan == "" && i == 0 {
				sum += plan.Deposit
			}
		}
	}
	return fmt.Sprintf(question, nameDevices(rows), sum), nil
}
