package chain

import (
	"encoding/binary"
	"sync"

	"spexpay/contracts"
)

var (
	escrowABI = sync.OnceValue(contracts.NewEscrow)
	tokenABI  = sync.OnceValue(contracts.NewToken)
)

func packOpen(openings []Opening) []byte {
	return escrowABI().PackOpen(mapped(openings, func(o Opening) contracts.Opening {
		return contracts.Opening{Terms: o.Terms.bound(), Root: o.Root}
	}))
}

func packClaim(claims []Claim) []byte {
	return escrowABI().PackClaim(mapped(claims, func(c Claim) contracts.Claim {
		return contracts.Claim{Terms: c.Terms.bound(), Index: c.Beat.Index, Link: c.Beat.Link, Release: c.Final}
	}))
}

func packRevoke(sessions []Terms) []byte {
	return escrowABI().PackRevoke(mapped(sessions, Terms.bound))
}

func packClose(sessions []Terms) []byte { return escrowABI().PackClose(mapped(sessions, Terms.bound)) }

// CallSizes gives the bytes of call data that open, claim and close one session.
func CallSizes() (toOpen, toClaim, toClose int) {
	return len(packOpen([]Opening{{}})), len(packClaim([]Claim{{}})), len(packClose([]Terms{{}}))
}

// slot is a State as the escrow stores it: the tip, 3 bytes of index, and flags.
type slot [32]byte

const (
	flagOpened = 1 << iota
	flagRevoked
	flagReleased
	flagClosed
)

func (s slot) state() State {
	tail := binary.BigEndian.Uint32(s[len(Tip{}):])
	return State{
		Opened: tail&flagOpened != 0, Revoked: tail&flagRevoked != 0, Released: tail&flagReleased != 0,
		Closed: tail&flagClosed != 0,
		Index:  tail >> 8, Tip: Tip(s[:]),
	}
}

func mapped[From, To any](from []From, convert func(From) To) []To {
	to := make([]To, len(from))
	for i, value := range from {
		to[i] = convert(value)
	}
	return to
}
