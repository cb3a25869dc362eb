// Package alert declares every kind of alert, finds which of them stand, and remembers
// since when.
//
// No message names a device, since alerts leave the home as pages.
package alert

import (
	"slices"

	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
)

// Kind is the one declaration of an alert. Only its own checks can raise it.
type Kind struct {
	Name door.AlertKind
	// Severity is the usual one. A check may raise it as the other.
	Severity door.Severity
	// For lists the parties whose operators may see it. With none, it is everyone's.
	For []door.Role

	// Stake says what is at risk, and until when. {amount} and {deadline} stand for the figures that
	// its check gives with worth and until.
	Stake string
	// Action is the first thing to do, in one sentence. {id} stands for the alert's ID.
	Action string

	// Meaning and Steps are its entry in the runbook, in Markdown.
	Meaning string
	Steps   []string

	// check looks at the home as a whole. The others look at each session of one party, in a
	// pass that all kinds share, so they must be quick.
	check   func(*Facts, alarm)
	granted func(*Facts, alarm, *door.Session, *bandmanager.Session)
	issued  func(*Facts, alarm, *issuer.Session)
	held    func(*Facts, alarm, *device.Session)
}

// Kinds is the catalogue. Among alerts of one severity, an earlier kind is listed first.
func Kinds() []Kind {
	return slices.Concat(
		moneyKinds, airKinds, feeKinds, chainKinds, sessionKinds, serviceKinds, standingKinds, homeKinds,
	)
}
