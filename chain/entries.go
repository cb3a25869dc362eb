package chain

import (
	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain/internal/outbox"
	"spexpay/crypto/hashchain"
)

// The judges here repeat the escrow's rules, in its order, so that no gas goes on
// an entry that it would refuse. A property test holds them to the contract.

// hearing is what an entry is judged by.
type hearing struct {
	id     hashchain.SessionID
	state  State
	caller common.Address
	now    uint64
}

// ruling is what an entry would do. With neither flags nor a refusal, it is already done.
type ruling struct {
	effect  outbox.Effect
	gas     uint64 // under today's rules, rounded up
	deposit Amount
	refusal error
}

func (r ruling) isDone() bool { return r.refusal == nil && r.effect.Flags == 0 }

func judgeOpen(h hearing, o Opening) ruling {
	switch t := o.Terms; {
	case h.caller != t.Issuer:
		return ruling{refusal: ErrNotIssuer}
	case h.state.Opened:
		return ruling{}
	case t.BandManager == common.Address{}:
		return ruling{refusal: ErrNoBandManager}
	case t.Limit == 0 || t.Limit > hashchain.MaxLimit:
		return ruling{refusal: ErrBadLimit}
	case t.UnitPrice == 0 || t.Deposit < t.UnitPrice:
		return ruling{refusal: ErrBadDeposit}
	case t.Hash > hashchain.SHA256:
		return ruling{refusal: ErrUnknownHash}
	case h.now >= toSeconds(t.Expiry):
		return ruling{refusal: ErrExpired}
	}
	tip := TipOf(o.Root)
	return ruling{effect: outbox.Effect{Flags: flagOpened, Tip: tip[:]}, gas: openEntryGas, deposit: o.Terms.Deposit}
}

func judgeClaim(h hearing, c Claim) ruling {
	t, state := c.Terms, h.state
	paid := c.Beat.Index <= state.Index
	switch {
	case h.caller != t.BandManager:
		return ruling{refusal: ErrNotBandManager}
	case !state.Opened:
		return ruling{refusal: ErrNotOpened}
	case paid && (!c.Final || state.Released || state.Closed):
		return ruling{}
	case state.Closed:
		return ruling{refusal: ErrClosed}
	case state.Released:
		return ruling{refusal: ErrReleased}
	case h.now >= toSeconds(t.Expiry):
		return ruling{refusal: ErrExpired}
	case paid:
		return ruling{effect: outbox.Effect{Flags: flagReleased}, gas: claimEntryGas}
	case c.Beat.Index > t.Limit:
		return ruling{refusal: ErrPastLimit}
	case t.UnitPrice == 0 || Amount(c.Beat.Index) > t.Deposit/t.UnitPrice:
		return ruling{refusal: ErrBeyondDeposit}
	case TipOf(hashchain.Spec{Hash: t.Hash, Session: h.id}.Rewind(c.Beat, state.Index)) != state.Tip:
		return ruling{refusal: ErrForgedLink}
	}
	tip := TipOf(c.Beat.Link) // a slice of the link itself would keep the whole claim in memory
	result := outbox.Effect{Flags: flagOpened, Index: c.Beat.Index, Tip: tip[:]}
	if c.Final {
		result.Flags |= flagReleased
	}
	return ruling{effect: result, gas: claimGas(t.Hash, c.Beat.Index-state.Index)}
}

func judgeRevoke(h hearing, t Terms) ruling {
	switch {
	case h.caller != t.Issuer:
		return ruling{refusal: ErrNotIssuer}
	case !h.state.Opened:
		return ruling{refusal: ErrNotOpened}
	case h.state.Revoked:
		return ruling{}
	case h.state.Closed:
		return ruling{refusal: ErrClosed}
	}
	return ruling{effect: outbox.Effect{Flags: flagRevoked}, gas: flagEntryGas}
}

func judgeClose(h hearing, t Terms) ruling {
	switch {
	case h.caller != t.Issuer:
		return ruling{refusal: ErrNotIssuer}
	case !h.state.Opened:
		return ruling{refusal: ErrNotOpened}
	case h.state.Closed:
		return ruling{}
	case !h.state.Released && h.now < toSeconds(t.Expiry):
		return ruling{refusal: ErrTooEarly}
	}
	return ruling{effect: outbox.Effect{Flags: flagClosed}, gas: flagEntryGas}
}

// after returns the state with an effect added. Flags and index only ever rise.
func (s State) after(e outbox.Effect) State {
	if len(e.Tip) == len(Tip{}) && (!s.Opened || e.Index > s.Index) {
		s.Index, s.Tip = e.Index, Tip(e.Tip)
	}
	s.Opened = s.Opened || e.Flags&flagOpened != 0
	s.Revoked = s.Revoked || e.Flags&flagRevoked != 0
	s.Released = s.Released || e.Flags&flagReleased != 0
	s.Closed = s.Closed || e.Flags&flagClosed != 0
	return s
}
