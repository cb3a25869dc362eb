package operators

import (
	"slices"

	"spexpay/internal/door"
)

// Access is how far one operator reaches in a home.
type Access struct {
	Operator door.Operator
	registry *Registry
}

// AccessOf takes the home's owner too, who has no key.
func (r *Registry) AccessOf(operator door.Operator) Access {
	return Access{Operator: operator, registry: r}
}

// Admitted is false once the operator's key is removed, even while a connection lingers.
func (a Access) Admitted() bool {
	return a.Operator.Fingerprint == "" || a.registry.current()[a.Operator.Fingerprint] == a.Operator
}

// Sees reports whether the home runs a party and the operator may act as it.
func (a Access) Sees(party door.Role) bool {
	return slices.Contains(a.registry.roles, party) && a.Hears(party)
}

// Hears reports whether an event or alert is for this operator. An empty audience is everyone.
func (a Access) Hears(audience door.Role) bool {
	return audience == "" || a.Operator.Role == door.Admin || a.Operator.Role == audience
}

// Parties lists those that the operator sees.
func (a Access) Parties() []door.Role {
	return slices.DeleteFunc(door.Parties(), func(party door.Role) bool { return !a.Sees(party) })
}
