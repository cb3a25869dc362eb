// Package inquiry answers questions about the past from a home's own books: audits, and evidence for a
// dispute. Package audit has the parts that need only the chain.
package inquiry

import (
	"time"

	"spexpay/internal/door"
	"spexpay/internal/fleet"
	"spexpay/internal/home"
	"spexpay/internal/ledger"
	"spexpay/internal/operators"
	"spexpay/internal/parties"
)

// Clerk answers one operator's question.
type Clerk struct {
	Home    *home.Home
	Parties *parties.Set
	Chain   *ledger.Chain
	Fleet   *fleet.Fleet
	Now     func() time.Time

	Access operators.Access
	// Actor is the party in whose name the operator asks.
	Actor    door.Role
	Progress func(doing string, done, total int)
}
