// Package rounds is the timetable of a mixing relay, which the relay and its devices must share.
//
// The relay calls the band manager only at the start of a round, and answers devices only in a
// round's first quarter. A device calls in the middle of a round, by its issuer's clock. So a line
// whose round trip is under a quarter of a round never decides which round a message is in.
package rounds

import (
	"time"

	"spexpay/roles/protocol"
)

const (
	// Longest is the length of the longest round.
	Longest = 4 * time.Second
	// Patience is the longest that a relay waits for a band manager.
	Patience = 15 * time.Second
)

// PerCheckIn is how many rounds one check-in has. A device of the first release waits one
// check-in, and 20 s at most, for a nonce and a grant together, which take two to four rounds.
func PerCheckIn(beat time.Duration) int {
	if protocol.CheckIn(beat) <= 5*Longest {
		return 5
	}
	return 16
}

// Length is the time from one round to the next. Rounds start at its multiples.
func Length(beat time.Duration) time.Duration {
	return protocol.CheckIn(beat) / time.Duration(PerCheckIn(beat))
}
