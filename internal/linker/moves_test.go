package linker

import (
	"time"

	"spexpay/roles/protocol"
)

// move is what the band manager does to a session that it has marked, for the rest of that session's day.
type move struct {
	name string
	// lease and grant change the honest answers.
	lease func(*protocol.HeartbeatAnswer)
	grant func(*protocol.AccessAnswer)
	// stalls holds a call until its caller gives up, and cuts fails it at once.
	stalls, cuts bool
	// late begins just before the next day's sessions first check in, and not before they are proposed.
	late bool
	// terminates ends the session on the chain, where its issuer sees it too.
	terminates bool
}

func refusing(reason protocol.Reason, free ...protocol.Channel) func(*protocol.HeartbeatAnswer) {
	return func(a *protocol.HeartbeatAnswer) {
		a.Refusal, a.TransmitExpireTime, a.Free = protocol.Refuse(reason, "no"), time.Time{}, free
	}
}

var (
	watch = move{name: "watch"}
	// The relay merges calls, so to stall or cut off one session, the band manager first sends it out of
	// step with the others: it tells it to pay again, or to ask for a new grant.
	stall  = move{name: "stall", stalls: true, lease: refusing(protocol.Unpaid), late: true}
	cutOff = move{name: "cut off", cuts: true, lease: refusing(protocol.GrantLapsed)}
	refuse = move{name: "refuse, and stall its requests", stalls: true, lease: refusing(protocol.UnknownGrant)}

	suspend    = move{name: "suspend", lease: refusing(protocol.Suspended)}
	wrongIndex = move{name: "wrong index", lease: func(a *protocol.HeartbeatAnswer) { a.Index += 7 }}
	terminate  = move{name: "terminate", terminates: true}
	displace   = move{
		name:  "move it to an unlawful grant",
		lease: refusing(protocol.Suspended, protocol.Channel{Low: 3550, High: 3560}),
		grant: func(a *protocol.AccessAnswer) { a.Grant.Channel = protocol.Channel{Low: 1570, High: 1580} },
	}
	feignNewOffer = move{
		name:  "claim that the offer has changed",
		lease: refusing(protocol.UnknownGrant),
		grant: func(a *protocol.AccessAnswer) { a.Refusal = protocol.Refuse(protocol.OffOffer, "no") },
	}

	moves = []move{stall, cutOff, refuse, suspend, wrongIndex, terminate, displace, feignNewOffer}

	// probe is done to every session for a moment each day, to time its reaction and its radio's.
	probe = suspend
)
