package door

import "time"

// Audit reads usage and payments from the chain. It returns Result.Audit.
type Audit struct {
	Device   string
	Session  string
	From, To time.Time // zero is unbounded
}

func (Audit) Verb() Verb { return "audit" }

// Evidence discloses one session for a dispute. It returns Result.File.
type Evidence struct{ Session string }

func (Evidence) Verb() Verb { return "audit export" }

// VerifyEvidence checks a dispute's evidence against this home's chain. It returns Result.Findings.
type VerifyEvidence struct{ Evidence []byte }

func (VerifyEvidence) Verb() Verb { return "audit verify" }

// Check verifies the keystore, and the books against the chain. It returns Result.Findings.
type Check struct{}

func (Check) Verb() Verb { return "check" }
