package door

// Open is steps 1 and 2a.
type Open struct{ Devices Pick }

func (Open) Verb() Verb { return "session open" }

// Request is step 2b.
type Request struct{ Sessions Pick }

func (Request) Verb() Verb { return "session request" }

// Beat is step 3: Count links further, in one message.
type Beat struct {
	Sessions Pick
	Count    uint32
}

func (Beat) Verb() Verb { return "session beat" }

// Claim is step 4. A final claim also ends the session and releases it, as any claim does once service
// is over.
type Claim struct {
	Sessions Pick
	Final    bool
}

func (Claim) Verb() Verb { return "session claim" }

// Close is step 5.
type Close struct{ Sessions Pick }

func (Close) Verb() Verb { return "session close" }

// Relinquish gives channels back.
type Relinquish struct{ Sessions Pick }

func (Relinquish) Verb() Verb { return "session relinquish" }

// Revoke flags sessions on the chain.
type Revoke struct{ Sessions Pick }

func (Revoke) Verb() Verb { return "session revoke" }

// Suspend takes sessions off air until they are resumed.
type Suspend struct{ Sessions Pick }

func (Suspend) Verb() Verb { return "session suspend" }

// Resume undoes Suspend.
type Resume struct{ Sessions Pick }

func (Resume) Verb() Verb { return "session resume" }

// Terminate ends sessions for good.
type Terminate struct{ Sessions Pick }

func (Terminate) Verb() Verb { return "session terminate" }
