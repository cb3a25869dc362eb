package door

// Commands returns an empty command of every kind.
func Commands() []Command {
	return []Command{
		AddDevice{}, Import{}, License{}, Withdraw{}, Start{}, Stop{}, AssignPlan{}, Privacy{}, Open{}, Request{},
		Beat{}, Claim{}, Close{}, Relinquish{}, Revoke{}, Suspend{}, Resume{}, Terminate{}, AddIncumbent{},
		SetOffer{}, Admit{}, Mint{}, Fund{}, InviteToEnrol{}, InviteIssuer{}, InviteToFleet{}, InviteToOffer{},
		Join{}, AdvanceClock{}, SetClock{}, Next{}, RunDrill{}, Acknowledge{}, Audit{}, Evidence{}, VerifyEvidence{}, AddOperator{},
		RemoveOperator{}, ListOperators{}, ExportAccount{}, ChangePassphrase{}, Check{}, SetRPC{},
	}
}

func (AddDevice) Verb() Verb        { return "device add" }
func (Import) Verb() Verb           { return "device import" }
func (License) Verb() Verb          { return "device license" }
func (Withdraw) Verb() Verb         { return "device withdraw" }
func (Start) Verb() Verb            { return "device start" }
func (Stop) Verb() Verb             { return "device stop" }
func (AssignPlan) Verb() Verb       { return "device plan" }
func (Privacy) Verb() Verb          { return "device privacy" }
func (Open) Verb() Verb             { return "session open" }
func (Request) Verb() Verb          { return "session request" }
func (Beat) Verb() Verb             { return "session beat" }
func (Claim) Verb() Verb            { return "session claim" }
func (Close) Verb() Verb            { return "session close" }
func (Relinquish) Verb() Verb       { return "session relinquish" }
func (Revoke) Verb() Verb           { return "session revoke" }
func (Suspend) Verb() Verb          { return "session suspend" }
func (Resume) Verb() Verb           { return "session resume" }
func (Terminate) Verb() Verb        { return "session terminate" }
func (AddIncumbent) Verb() Verb     { return "incumbent add" }
func (SetOffer) Verb() Verb         { return "offer set" }
func (Admit) Verb() Verb            { return "regulator admit" }
func (Mint) Verb() Verb             { return "regulator mint" }
func (Fund) Verb() Verb             { return "regulator fund" }
func (InviteToEnrol) Verb() Verb    { return "invite license" }
func (InviteIssuer) Verb() Verb     { return "invite issuer" }
func (InviteToFleet) Verb() Verb    { return "invite fleet" }
func (InviteToOffer) Verb() Verb    { return "invite offer" }
func (Join) Verb() Verb             { return "join" }
func (AdvanceClock) Verb() Verb     { return "clock advance" }
func (SetClock) Verb() Verb         { return "clock set" }
func (Next) Verb() Verb             { return "next" }
func (RunDrill) Verb() Verb         { return "drill" }
func (Acknowledge) Verb() Verb      { return "alert acknowledge" }
func (Audit) Verb() Verb            { return "audit" }
func (Evidence) Verb() Verb         { return "audit export" }
func (AddOperator) Verb() Verb      { return "operator add" }
func (RemoveOperator) Verb() Verb   { return "operator remove" }
func (ListOperators) Verb() Verb    { return "operator list" }
func (ExportAccount) Verb() Verb    { return "account export" }
func (ChangePassphrase) Verb() Verb { return "passphrase change" }
func (Check) Verb() Verb            { return "check" }
func (VerifyEvidence) Verb() Verb   { return "audit verify" }
func (SetRPC) Verb() Verb           { return "chain rpc" }
