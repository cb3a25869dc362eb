package door

// Commands returns an empty command of each kind that the console binds by hand. Door.Actions has all.
func Commands() []Command {
	return []Command{
		AddDevice{}, Import{}, License{}, Withdraw{}, Start{}, Stop{}, AssignPlan{}, Privacy{}, Open{}, Request{},
		Beat{}, Claim{}, Close{}, Relinquish{}, Revoke{}, Suspend{}, Resume{}, Terminate{}, AddIncumbent{},
		SetOffer{}, Admit{}, Mint{}, Fund{}, InviteToEnrol{}, InviteIssuer{}, InviteToFleet{}, InviteToOffer{},
		Join{}, AdvanceClock{}, SetClock{}, Next{}, RunDrill{}, Acknowledge{}, Audit{}, Evidence{}, VerifyEvidence{}, AddOperator{},
		RemoveOperator{}, ListOperators{}, ExportAccount{}, ChangePassphrase{}, Check{}, SetRPC{},
	}
}
