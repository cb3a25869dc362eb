package protocol

import (
	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
)

// A party keeps a session in memory only while it has work to do for it. After that the session is
// settled, and is read from the disk. The types here never cross the network.

// Brief is what a list filters and sorts a settled session by. Millions can be read in a moment.
type Brief struct {
	Key     BriefKey
	Ending  Ending
	End     int64 // of service, in Unix seconds
	Beats   uint32
	Zone    [4]byte
	Tier    credential.Tier
	Channel Channel
	// Lost means that beats were revealed and never paid.
	Lost bool

	// A band manager's briefs leave the rest empty.
	Device DeviceKey
	Plan   string
	// ClosedAt is when the issuer saw the session closed, in Unix seconds.
	ClosedAt int64
	// Spent is what the session has cost its device.
	Spent chain.Amount
}

// BriefKey leads from a brief to its whole session.
type BriefKey struct {
	Expiry int64    // in Unix seconds
	Prefix [12]byte // of the session's ID
}

// KeyOf is the key of a session's brief.
func KeyOf(id hashchain.SessionID, terms *chain.Terms) BriefKey {
	return BriefKey{Expiry: terms.Expiry.Unix(), Prefix: [12]byte(id[:])}
}

// Ending is what became of a settled session. With nothing set, its service ran out.
type Ending struct{ Closed, Revoked, Released, Terminated bool }

// EndingOf is the ending that the escrow shows.
func EndingOf(state chain.State) Ending {
	return Ending{Closed: state.Closed, Revoked: state.Revoked, Released: state.Released}
}

// SettledSum adds up the settled sessions that share an expiry and an ending.
type SettledSum struct {
	Expiry   int64 // in Unix seconds
	Ending   Ending
	Sessions int
	// Paid is what the party counts as paid, out of Deposited.
	Paid, Deposited chain.Amount
}

// Past adds up one device's settled sessions.
type Past struct {
	Sessions int
	Spent    chain.Amount
}

// Count adds a session, or with a change of -1 takes it away.
func (p *Past) Count(brief *Brief, change int) {
	p.Sessions += change
	if change > 0 {
		p.Spent += brief.Spent
	} else {
		p.Spent -= min(brief.Spent, p.Spent)
	}
}
