package protocol

import "spexpay/crypto/hashchain"

// Note is something that a party did by itself, for its own operator's log. It is never sent.
type Note struct {
	Session hashchain.SessionID // zero if it concerns none, or several
	Text    string
	Failed  bool
	// Routine notes, such as each beat, need not outlive the process.
	Routine bool
}
