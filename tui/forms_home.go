package tui

import (
	"spexpay/internal/door"
	"spexpay/internal/parse"
)

func urlField() *field { return typed("URL", "", "of this home's API; empty is as in the settings") }

func deviceField() *field { return typed("Device", "", "a name or serial") }

func enrolInvitationForm(*model, target) *form {
	return &form{
		about:  "A device that runs elsewhere pastes the invitation to get its license.",
		fields: []*field{deviceField(), urlField()},
		build: func(a *answers) door.Command {
			return door.InviteToEnrol{Device: required(a, "Device", asTyped), URL: a.text("URL")}
		},
	}
}

func fleetInvitationForm(*model, target) *form {
	return &form{
		about:  "A device that runs elsewhere pastes the invitation to join the fleet.",
		fields: []*field{deviceField(), urlField()},
		build: func(a *answers) door.Command {
			return door.InviteToFleet{Device: required(a, "Device", asTyped), URL: a.text("URL")}
		},
	}
}

func issuerInvitationForm(*model, target) *form {
	return &form{
		about:  "The issuer that takes it up is admitted, and gets these funds.",
		fields: []*field{typed("SPX", "", "such as 1000"), typed("Gas", "", "such as 0.5 ETH"), urlField()},
		build: func(a *answers) door.Command {
			return door.InviteIssuer{Tokens: optional(a, "SPX", parse.Amount), Gas: optional(a, "Gas", parse.Wei), URL: a.text("URL")}
		},
	}
}

func offerInvitationForm(*model, target) *form {
	return &form{
		about:  "An issuer pastes the invitation to make a plan with this band manager.",
		fields: []*field{urlField()},
		build:  func(a *answers) door.Command { return door.InviteToOffer{URL: a.text("URL")} },
	}
}

func joinForm(*model, target) *form {
	return &form{
		about:  "An invitation holds another home's address and certificate pin.",
		fields: []*field{typed("Invitation", "", "paste it here")},
		build:  func(a *answers) door.Command { return door.Join{Invitation: required(a, "Invitation", asTyped)} },
	}
}

func addOperatorForm(*model, target) *form {
	role := choice("Role")
	for _, r := range append(door.Parties(), door.Admin) {
		role.choices = append(role.choices, string(r))
	}
	return &form{
		about:  "Whoever holds this key may open the console over SSH.",
		fields: []*field{typed("Name", "", "for the event log"), typed("Key", "", "paste the public key's line"), role, choice("Rights", "read-only", "full")},
		build: func(a *answers) door.Command {
			return door.AddOperator{
				Operator: door.Operator{Name: required(a, "Name", asTyped), Role: door.Role(a.text("Role")), ReadOnly: a.text("Rights") == "read-only"},
				Key:      []byte(required(a, "Key", asTyped)),
			}
		},
	}
}

func removeOperatorForm(*model, target) *form {
	return &form{
		about:  "Their connections end at once.",
		fields: []*field{typed("Name", "", "as the list of operators has it")},
		build:  func(a *answers) door.Command { return door.RemoveOperator{Name: required(a, "Name", asTyped)} },
	}
}
