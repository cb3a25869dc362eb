package clock

import "time"

// Mark ties a home's clock to the machine's uptime, which nobody can set. From two marks a later
// process can tell whether the clock ran on while no process was there to watch it.
type Mark struct {
	// Boot names one run of the machine. It is empty where the system does not say.
	Boot string `json:"boot"`
	// Booted is when that run began, by the home's clock.
	Booted time.Time `json:"booted"`
}

// markTolerance covers the time between reading the clock and reading the uptime.
const markTolerance = time.Second

// MarkOf marks a clock. Where the system does not give its uptime, no mark continues another.
func MarkOf(now func() time.Time) Mark {
	boot, uptime, err := thisBoot()
	if err != nil {
		return Mark{}
	}
	return Mark{Boot: boot, Booted: now().Add(-uptime)}
}

// Continues reports whether the clock has neither stopped nor been set since an earlier mark.
func (m Mark) Continues(earlier Mark) bool {
	return m.Boot != "" && m.Boot == earlier.Boot && m.Booted.Sub(earlier.Booted).Abs() <= markTolerance
}
