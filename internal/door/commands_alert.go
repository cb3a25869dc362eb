package door

// Acknowledge marks an alert as seen.
type Acknowledge struct {
	Alert string // its ID
}

func (Acknowledge) Verb() Verb { return "alert acknowledge" }
