package config

import "time"

// Defaults are the defaults that depend on when a home was made. A home keeps its own for life, so
// an upgrade changes nothing that its settings file leaves out. The zero value is the first release's.
type Defaults struct {
	ClaimWindowSeconds uint32 `json:"claim_window_seconds,omitempty"`
	// Relay is what a plan does unless it says otherwise.
	Relay bool `json:"relay,omitempty"`
}

// longClaimWindow lets a band manager be down for a weekend and lose nothing.
const longClaimWindow = 72 * time.Hour

// ForNewHome returns the defaults of a home that is made today. One on the demo clock keeps the
// short claim window, so that an expiry is never more than a day away.
func ForNewHome(realClock bool) Defaults {
	d := Defaults{Relay: true}
	if realClock {
		d.ClaimWindowSeconds = uint32(longClaimWindow.Seconds())
	}
	return d
}

// Settings returns the settings of a home with these defaults and no file.
func (d Defaults) Settings() Settings {
	s := Default()
	s.Plans = []Plan{d.plan()}
	if d.ClaimWindowSeconds != 0 {
		s.Offer.ClaimWindowSeconds = d.ClaimWindowSeconds
	}
	return s
}

func (d Defaults) plan() Plan {
	plan := defaultPlan()
	plan.Relay = d.Relay
	return plan
}
