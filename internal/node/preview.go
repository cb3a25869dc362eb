package node

import (
	"context"
	"fmt"

	"spexpay/chain"
	"spexpay/internal/door"
)

// Preview asks before anything that spends or cannot be undone.
func (e entrance) Preview(_ context.Context, command door.Command) (string, error) {
	if _, _, err := e.authorize(command.Verb()); err != nil {
		return "", err
	}
	switch c := command.(type) {
	case door.Open:
		return e.askOfDevices(c.Devices, e.hinderOpen, "Open a session for %s, and lock %s?")
	case door.Start:
		return e.askOfDevices(c.Devices, needsLicense, "Start %s? Each session locks a deposit, day after day: %s.")
	case door.Withdraw:
		rows, err := e.pickDevices(c.Devices, needsLicense)
		return fmt.Sprintf("Withdraw the license of %s? Sessions in service are revoked.", nameDevices(rows)), err
	case door.Beat:
		beats := max(c.Count, 1)
		return e.askOfSessions(c.Sessions, beating(beats), "Pay %[2]s on %[1]s?", func(s door.Session) chain.Amount { return s.UnitPrice * chain.Amount(beats) })
	case door.Claim:
		question := "Claim %[2]s on %[1]s? It costs gas."
		if c.Final {
			question = "Claim %[2]s on %[1]s, and end service for good?"
		}
		return e.askOfSessions(c.Sessions, claiming(c.Final), question, door.Session.Unclaimed)
	case door.Terminate:
		return e.askOfSessions(c.Sessions, e.terminating(), "End %s for good, and claim %s?", door.Session.Unclaimed)
	case door.Revoke:
		return e.askOfSessions(c.Sessions, revoking, "Revoke %s for good? Up to %s stays locked until the final claim.", unspent)
	case door.Close:
		return e.askOfSessions(c.Sessions, e.closing(), "Close %s, and take back %s?", unspent)
	case door.Mint:
		to, err := e.orOwnIssuer(c.To)
		return fmt.Sprintf("Mint %s for %s?", c.Amount, to), err
	case door.Fund:
		return fmt.Sprintf("Send %s to %s?", c.Gas, c.To), nil
	case door.Admit:
		issuer, err := e.orOwnIssuer(c.Issuer)
		return fmt.Sprintf("Admit issuer %s? An admission holds until it expires.", issuer), err
	case door.InviteIssuer:
		return fmt.Sprintf("Whoever uses the invitation is admitted, and gets up to %s and %s. Make it?", c.Tokens, c.Gas), nil
	case door.AddIncumbent:
		return fmt.Sprintf("Clear %s in %s for %s? It cannot be taken back.", c.Channel, c.Zone, span(c.For)), nil
	case door.Evidence:
		return "Disclose which device this session belongs to? The disclosure is logged.", nil
	case door.RemoveOperator:
		return fmt.Sprintf("Remove operator %s, and end their connections?", c.Name), nil
	}
	return "", nil
}

func unspent(s door.Session) chain.Amount { return s.Deposit - s.Paid }

func (e entrance) askOfSessions(pick door.Pick, step sessionStep, question string, amount func(door.Session) chain.Amount) (string, error) {
	rows, err := e.pickSessions(pick, step)
	if err != nil || len(rows) == 0 {
		return "", err
	}
	var sum chain.Amount
	for _, row := range rows {
		sum += amount(row)
	}
	return fmt.Sprintf(question, nameSessions(rows), sum), nil
}

func (e entrance) askOfDevices(pick door.Pick, hindrance func(door.Device) error, question string) (string, error) {
	rows, err := e.pickDevices(pick, hindrance)
	if err != nil || len(rows) == 0 {
		return "", err
	}
	if e.issuer == nil {
		return fmt.Sprintf(question, nameDevices(rows), "what the issuer's plan says"), nil
	}
	plans := e.issuer.Summary().Plans
	var sum chain.Amount
	for _, row := range rows {
		member, _ := e.issuer.Member(row.Key())
		for i, plan := range plans {
			if plan.Name == member.Plan || member.Plan == "" && i == 0 {
				sum += plan.Deposit
			}
		}
	}
	return fmt.Sprintf(question, nameDevices(rows), sum), nil
}
