package door

// Drill is a way to misbehave.
type Drill string

// The drills.
const (
	DropBeats          Drill = "drop-beats"
	ReplayBeat         Drill = "replay-beat"
	ForgeLink          Drill = "forge-link"
	ReplayPresentation Drill = "replay-presentation"
	MixCredentials     Drill = "mix-credentials"
	ClaimTooMuch       Drill = "claim-too-much"
	ClaimTwice         Drill = "claim-twice"
	CloseEarly         Drill = "close-early"
	DefyIncumbent      Drill = "defy-incumbent"
)

// Drills lists them all.
func Drills() []Drill {
	return []Drill{
		DropBeats, ReplayBeat, ForgeLink, ReplayPresentation, MixCredentials, ClaimTooMuch, ClaimTwice, CloseEarly,
		DefyIncumbent,
	}
}
