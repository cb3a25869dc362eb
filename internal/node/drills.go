package node

import (
	"errors"
	"fmt"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// A drill misbehaves through the real verifier or contract, and quotes its answer.
type drill func(*call, door.Session) (string, error)

func drillFor(name door.Drill) drill {
	return map[door.Drill]drill{
		door.DropBeats: (*call).dropBeats, door.ReplayBeat: (*call).replayBeat, door.ForgeLink: (*call).forgeLink,
		door.ReplayPresentation: (*call).replayPresentation, door.MixCredentials: (*call).mixCredentials,
		door.ClaimTooMuch: (*call).claimTooMuch, door.ClaimTwice: (*call).claimTwice, door.CloseEarly: (*call).closeEarly,
	}[name]
}

func (c *call) drill(command door.RunDrill) (door.Result, error) {
	run := drillFor(command.Drill)
	if run == nil {
		return door.Result{}, fmt.Errorf("%.30q is not a drill: choose from %v", command.Drill, door.Drills())
	}
	rows, err := c.pickSessions(door.Pick{One: command.Session, All: command.Session == ""}, sessionStep{door.DeviceRole, func(row *door.Session) error {
		if row.State != door.OnAir || row.Beats+3 > row.Limit {
			return errors.New("a drill needs a session that is on air, with beats to spare")
		}
		return nil
	}})
	if err == nil && len(rows) == 0 {
		err = errors.New("a drill needs a session on air: start a device first")
	}
	if err != nil {
		return door.Result{}, err
	}
	summary, err := run(c, rows[0])
	return door.Result{Summary: summary, Actor: door.BandManager, Sessions: rows[:1]}, err
}

// refused passes only if the answer is the refusal that the drill is about.
func refused(attempt string, answer, want error) (string, error) {
	switch {
	case answer == nil:
		return "", fmt.Errorf("%s was NOT refused", attempt)
	case !errors.Is(answer, want):
		return "", answer
	}
	return fmt.Sprintf("%s: %v", attempt, answer), nil
}

func (c *call) dropBeats(row door.Session) (string, error) {
	before, _ := c.bandManager.Session(row.ID)
	if err := c.devices.Beat(c.ctx, []hashchain.SessionID{row.ID}, 3); err != nil {
		return "", err
	}
	after, _ := c.bandManager.Session(row.ID)
	return fmt.Sprintf("Two links dropped: link %d after link %d was accepted, and credited %s",
		after.Last.Index, before.Last.Index, count(after.Last.Index-before.Last.Index, "beat")), nil
}

func (c *call) sendHeartbeat(row door.Session, alter func(*protocol.Heartbeat)) (protocol.HeartbeatAnswer, error) {
	heartbeat, _, err := c.devices.Messages(c.ctx, row.ID, row.DeviceKey)
	if err != nil {
		return protocol.HeartbeatAnswer{}, err
	}
	alter(&heartbeat)
	answers, err := c.bandManager.Heartbeat(c.ctx, []protocol.Heartbeat{heartbeat})
	if err != nil {
		return protocol.HeartbeatAnswer{}, err
	}
	return answers[0], answers[0].Err()
}

func (c *call) replayBeat(row door.Session) (string, error) {
	before, _ := c.bandManager.Session(row.ID)
	answer, err := c.sendHeartbeat(row, func(*protocol.Heartbeat) {})
	if after, _ := c.bandManager.Session(row.ID); err == nil && !after.PaidUntil.Equal(before.PaidUntil) {
		err = errors.New("a replayed link DID buy air time")
	}
	return fmt.Sprintf("Link %d replayed: it bought nothing, and the meter stays at %d", row.Beats, answer.Index), err
}

func (c *call) forgeLink(row door.Session) (string, error) {
	_, answer := c.sendHeartbeat(row, func(h *protocol.Heartbeat) { h.Index, h.Link = h.Index+1, hashchain.Link(protocol.NewToken()) })
	return refused("A forged link was refused", answer, protocol.ForgedLink)
}

func (c *call) sendRequest(request protocol.AccessRequest) error {
	answers, err := c.bandManager.Request(c.ctx, []protocol.AccessRequest{request})
	if err != nil {
		return err
	}
	return answers[0].Err()
}

func (c *call) replayPresentation(row door.Session) (string, error) {
	_, request, err := c.devices.Messages(c.ctx, row.ID, row.DeviceKey)
	if err == nil {
		err = c.sendRequest(request)
	}
	if err != nil {
		return "", err
	}
	answer := c.sendRequest(request)
	// The honest first use replaced the grant's token, so the device needs a new one.
	if err := c.devices.Request(c.ctx, []hashchain.SessionID{row.ID}); err != nil {
		return "", err
	}
	return refused("The second use was refused", answer, protocol.Replayed)
}

func (c *call) mixCredentials(row door.Session) (string, error) {
	own, _ := c.devices.Radio(row.DeviceKey)
	for _, other := range c.devices.Profiles() {
		// With a twin's license, only the hidden device ID tells the two apart.
		if other.Key() == row.DeviceKey || other.Zone != own.License.Zone || other.Tier != own.License.Tier || other.Category != own.License.Category {
			continue
		}
		_, request, err := c.devices.Messages(c.ctx, row.ID, other.Key())
		if err != nil {
			return "", err
		}
		return refused("Two devices' credentials", c.sendRequest(request), protocol.BadProof)
	}
	return "", errors.New("this drill needs a second licensed device of the same tier, category and zone")
}

func (c *call) tryClaim(row door.Session, beat func(last hashchain.Beat) hashchain.Beat) error {
	s, _ := c.bandManager.Session(row.ID)
	return c.chain.client.TryClaim(c.ctx, s.Terms.BandManager, chain.Claim{Terms: s.Terms, Beat: beat(s.Last)})
}

func (c *call) claimTooMuch(row door.Session) (string, error) {
	answer := c.tryClaim(row, func(last hashchain.Beat) hashchain.Beat {
		return hashchain.Beat{Index: last.Index + 2, Link: last.Link}
	})
	return refused("Claiming 2 unpaid beats", answer, chain.ErrForgedLink)
}

func (c *call) claimTwice(row door.Session) (string, error) {
	if _, err := c.transact(door.BandManager, func() ([]chain.Transaction, error) {
		return c.bandManager.Claim(c.ctx, []hashchain.SessionID{row.ID}, false)
	}); err != nil {
		return "", err
	}
	return refused("Second claim", c.tryClaim(row, func(last hashchain.Beat) hashchain.Beat { return last }), chain.ErrNotNewer)
}

func (c *call) closeEarly(row door.Session) (string, error) {
	s, _ := c.bandManager.Session(row.ID)
	return refused("Early close", c.chain.client.TryClose(c.ctx, s.Terms.Issuer, s.Terms), chain.ErrTooEarly)
}
