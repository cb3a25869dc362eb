package stage

import "fmt"

// moment is one thing that happened.
type moment struct {
	before, after picture
	// step is its place among the story's nine, or zero.
	step    int
	heading string
	// sentence says what happened and why it matters, and cost is its measured time or gas.
	sentence, cost string
	// answer is a party's own words, and refused says that they are a refusal.
	answer  string
	refused bool
	flights []flight
	// incumbent is the range that an incumbent has taken, if one has.
	incumbent string
	// upcoming says what n will do next.
	upcoming string
}

// flight is one message or payment on its way from one box to another.
type flight struct {
	route route
	kind  cargo
	// label stands above the arrow, and detail below it.
	label, detail string
}

type cargo int

const (
	message cargo = iota
	money
	// forgery is a message that will be turned away, by the refusal that follows it.
	forgery
	refusal
)

// route is an arrow.
type route struct{ from, to party }

var (
	regulatorToDevice   = route{regulator, device}
	deviceToIssuer      = route{device, issuer}
	issuerToDevice      = route{issuer, device}
	deviceToBandManager = route{device, bandManager}
	bandManagerToDevice = route{bandManager, device}
	issuerToEscrow      = route{issuer, escrow}
	escrowToIssuer      = route{escrow, issuer}
	bandManagerToEscrow = route{bandManager, escrow}
	escrowToBandManager = route{escrow, bandManager}
)

func (r route) reversed() route { return route{r.to, r.from} }

// sized labels a message.
func sized(name string, bytes int) string { return fmt.Sprintf("%s %d B", name, bytes) }

// involves reports whether a party sends or receives anything.
func (m moment) involves(who party) bool {
	for _, f := range m.flights {
		if f.route.from == who || f.route.to == who {
			return true
		}
	}
	return false
}

// pictureFor is what a party's box shows once some flights have landed: it learns nothing before
// the message that tells it.
func (m moment) pictureFor(who party, landed int) picture {
	for _, f := range m.flights[landed:] {
		if f.route.to == who {
			return m.before
		}
	}
	return m.after
}

// pictureOfMoney serves every box, so that the money moves in all of them at once.
func (m moment) pictureOfMoney(landed int) picture {
	for _, f := range m.flights[landed:] {
		if f.kind == money {
			return m.before
		}
	}
	return m.after
}
