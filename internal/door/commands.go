package door

import (
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

// Command is something that an operator asks of a home.
type Command interface{ Verb() Verb }

// Verb names a kind of command, as the command line and the event log do.
type Verb string

// Pick chooses devices by name, serial or key, or sessions by ID or a unique prefix.
type Pick struct {
	One string
	All bool // all to which the step applies
}

// File is a file's content. Its name serves only for messages and defaults.
type File struct {
	Name string
	Data []byte
}

// AddDevice adds one device to the fleet.
type AddDevice struct{ Profile protocol.Profile }

// Import adds the devices in inventory files, all or nothing. It returns Result.Import.
type Import struct {
	Files       []File
	SkipInvalid bool
	DryRun      bool
}

// License is step 0.
type License struct{ Devices Pick }

// Withdraw takes licenses back.
type Withdraw struct{ Devices Pick }

// Start lets devices run every step by themselves, day after day.
type Start struct{ Devices Pick }

// Stop ends that, and gives their channels back.
type Stop struct{ Devices Pick }

// AssignPlan puts devices on a plan, from their next session.
type AssignPlan struct {
	Devices Pick
	Plan    string
}

// Privacy sets two days of a device beside what others saw. It returns Result.Privacy.
type Privacy struct{ Device string }

// Open is steps 1 and 2a.
type Open struct{ Devices Pick }

// Request is step 2b.
type Request struct{ Sessions Pick }

// Beat is step 3: Count links further, in one message.
type Beat struct {
	Sessions Pick
	Count    uint32
}

// Claim is step 4. A final claim also ends the session and releases it, as any claim does once service
// is over.
type Claim struct {
	Sessions Pick
	Final    bool
}

// Close is step 5.
type Close struct{ Sessions Pick }

// Relinquish gives channels back.
type Relinquish struct{ Sessions Pick }

// Revoke flags sessions on the chain.
type Revoke struct{ Sessions Pick }

// Suspend takes sessions off air until they are resumed.
type Suspend struct{ Sessions Pick }

// Resume undoes Suspend.
type Resume struct{ Sessions Pick }

// Terminate ends sessions for good.
type Terminate struct{ Sessions Pick }

// AddIncumbent gives part of a zone's band to an incumbent.
type AddIncumbent struct {
	Zone    credential.Zone
	Channel protocol.Channel
	For     time.Duration
}

// SetOffer changes the offer for new sessions. Zero values keep what stands.
type SetOffer struct {
	Prices      []protocol.Price
	Beat        time.Duration
	ClaimWindow time.Duration
}

// Admit admits an issuer.
type Admit struct{ Issuer protocol.Address }

// Mint makes tokens. With no address they go to this home's issuer.
type Mint struct {
	To     protocol.Address
	Amount chain.Amount
}

// Fund sends gas money from the regulator's account.
type Fund struct {
	To  protocol.Address
	Gas chain.Wei
}

// InviteToEnrol has the regulator license a device that runs elsewhere. It returns Result.Invitation,
// as the other invitations do.
type InviteToEnrol struct {
	Device string
	URL    string // where others reach this home's API; empty means the address in the settings
}

// InviteIssuer has the regulator invite an issuer, which is admitted and funded when it joins.
type InviteIssuer struct {
	URL    string
	Tokens chain.Amount
	Gas    chain.Wei
}

// InviteToFleet has the issuer invite a device that runs elsewhere.
type InviteToFleet struct {
	Device string
	URL    string
}

// InviteToOffer has the band manager invite issuers.
type InviteToOffer struct{ URL string }

// Join takes up another home's invitation.
type Join struct {
	Invitation string
	Device     string // for a fleet's invitation, where it could be for several
}

// SetRPC replaces an outside chain's URLs, from the home's next start.
type SetRPC struct{ URLs []string }

// AdvanceClock moves the demo clock, and runs all that falls due.
type AdvanceClock struct{ By time.Duration }

// SetClock pauses or runs the demo clock. A zero Speed keeps what stands.
type SetClock struct {
	Paused bool
	Speed  int
}

// Next performs a device's next step on the demo clock. It returns Result.Actor and, once there is
// one, the session.
type Next struct{ Device string }

// RunDrill misbehaves through the real code, on the demo clock. It succeeds when the guard holds, and
// Result.Summary quotes the real answer.
type RunDrill struct {
	Drill   Drill
	Session string // empty picks one that suits
}

// Acknowledge marks an alert as seen.
type Acknowledge struct {
	Alert string // its ID
}

// Audit reads usage and payments from the chain. It returns Result.Audit.
type Audit struct {
	Device   string
	Session  string
	From, To time.Time // zero is unbounded
}

// Evidence discloses one session for a dispute. It returns Result.File.
type Evidence struct{ Session string }

// AddOperator admits an SSH key.
type AddOperator struct {
	Operator Operator
	Key      []byte // a line of an authorized_keys file
}

// RemoveOperator takes a key away, and ends its connections.
type RemoveOperator struct{ Name string }

// ListOperators returns Result.Operators.
type ListOperators struct{}

// ExportAccount returns a party's account in Result.File, as Ethereum's keystore JSON.
type ExportAccount struct {
	Role       Role
	Passphrase []byte
}

// ChangePassphrase seals the keystore under a new passphrase.
type ChangePassphrase struct{ Passphrase []byte }

// Check verifies the keystore, and the books against the chain. It returns Result.Findings.
type Check struct{}

// VerifyEvidence checks a dispute's evidence against this home's chain. It returns Result.Findings.
type VerifyEvidence struct{ Evidence []byte }
