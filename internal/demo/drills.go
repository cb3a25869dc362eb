package demo

import (
	"context"
	"errors"
	"fmt"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/internal/words"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/protocol"
)

// A drill misbehaves through the real verifier or contract, and quotes its answer.
type drill struct {
	ctx         context.Context
	run         Runner
	bandManager *bandmanager.BandManager
	devices     *device.Fleet
	escrow      *chain.Client
}

var drills = map[door.Drill]func(drill, door.Session) (string, error){
	door.DropBeats:          drill.dropBeats,
	door.ReplayBeat:         drill.replayBeat,
	door.ForgeLink:          drill.forgeLink,
	door.ReplayPresentation: drill.replayPresentation,
	door.MixCredentials:     drill.mixCredentials,
	door.ClaimTooMuch:       drill.claimTooMuch,
	door.ClaimTwice:         drill.claimTwice,
	door.CloseEarly:         drill.closeEarly,
	door.DefyIncumbent:      drill.defyIncumbent,
}

// SuitsDrill says why a session cannot serve for a drill, if it cannot.
func SuitsDrill(row *door.Session) error {
	if !row.SuitsDrill() {
		return errors.New("a drill needs a session that is on air, with beats to spare")
	}
	return nil
}

// Drill runs one on a session. It succeeds when the guard holds.
func (c *Cast) Drill(ctx context.Context, run Runner, name door.Drill, row door.Session) (door.Result, error) {
	misbehave, known := drills[name]
	if !known {
		return door.Result{}, fmt.Errorf("%.30q is not a drill: choose from %v", name, door.Drills())
	}
	d := drill{
		ctx: ctx, run: run, bandManager: c.Parties.BandManager, devices: c.Parties.Devices, escrow: c.Chain.Client,
	}
	took := stopwatch()
	summary, err := misbehave(d, row)
	return door.Result{Summary: summary, Cost: took(), Actor: door.BandManager, Sessions: []door.Session{row}}, err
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

func (d drill) dropBeats(row door.Session) (string, error) {
	before, _ := d.bandManager.Session(row.ID)
	if err := d.devices.Beat(d.ctx, []hashchain.SessionID{row.ID}, 3); err != nil {
		return "", err
	}
	after, _ := d.bandManager.Session(row.ID)
	return fmt.Sprintf("Two links dropped: link %d after link %d was accepted, and credited %s",
		after.Last.Index, before.Last.Index, words.Count(after.Last.Index-before.Last.Index, "beat")), nil
}

func (d drill) sendHeartbeat(row door.Session, alter func(*protocol.Heartbeat)) (protocol.HeartbeatAnswer, error) {
	heartbeat, _, err := d.devices.Messages(d.ctx, row.ID, row.DeviceKey)
	if err != nil {
		return protocol.HeartbeatAnswer{}, err
	}
	alter(&heartbeat)
	answers, err := d.bandManager.Heartbeat(d.ctx, []protocol.Heartbeat{heartbeat})
	if err != nil {
		return protocol.HeartbeatAnswer{}, err
	}
	return answers[0], answers[0].Err()
}

func (d drill) replayBeat(row door.Session) (string, error) {
	before, _ := d.bandManager.Session(row.ID)
	answer, err := d.sendHeartbeat(row, func(*protocol.Heartbeat) {})
	if after, _ := d.bandManager.Session(row.ID); err == nil && !after.PaidUntil.Equal(before.PaidUntil) {
		err = errors.New("a replayed link DID buy air time")
	}
	return fmt.Sprintf("Link %d replayed: it bought nothing, and the meter stays at %d", row.Beats, answer.Index), err
}

func (d drill) forgeLink(row door.Session) (string, error) {
	_, answer := d.sendHeartbeat(row, func(h *protocol.Heartbeat) {
		h.Index, h.Link = h.Index+1, hashchain.Link(protocol.NewToken())
	})
	return refused("A forged link was refused", answer, protocol.ForgedLink)
}

func (d drill) sendRequest(request protocol.AccessRequest) error {
	answers, err := d.bandManager.Request(d.ctx, []protocol.AccessRequest{request})
	if err != nil {
		return err
	}
	return answers[0].Err()
}

func (d drill) replayPresentation(row door.Session) (string, error) {
	_, request, err := d.devices.Messages(d.ctx, row.ID, row.DeviceKey)
	if err == nil {
		err = d.sendRequest(request)
	}
	if err != nil {
		return "", err
	}
	answer := d.sendRequest(request)
	// The honest first use replaced the grant's token, so the device needs a new one.
	if err := d.devices.Request(d.ctx, []hashchain.SessionID{row.ID}); err != nil {
		return "", err
	}
	return refused("The second use was refused", answer, protocol.Replayed)
}

func (d drill) mixCredentials(row door.Session) (string, error) {
	own, _ := d.devices.Radio(row.DeviceKey)
	for _, other := range d.devices.Profiles() {
		// With a twin's license, only the hidden device ID tells the two apart.
		if other.Key() == row.DeviceKey || other.Zone != own.License.Zone || other.Tier != own.License.Tier ||
			other.Category != own.License.Category {
			continue
		}
		_, request, err := d.devices.Messages(d.ctx, row.ID, other.Key())
		if err != nil {
			return "", err
		}
		return refused("Two devices' credentials", d.sendRequest(request), protocol.BadProof)
	}
	return "", errors.New("this drill needs a second licensed device of the same tier, category and zone")
}

func (d drill) tryClaim(row door.Session, beat func(last hashchain.Beat) hashchain.Beat) error {
	s, _ := d.bandManager.Session(row.ID)
	return d.escrow.TryClaim(d.ctx, s.Terms.BandManager, chain.Claim{Terms: s.Terms, Beat: beat(s.Last)})
}

func (d drill) claimTooMuch(row door.Session) (string, error) {
	answer := d.tryClaim(row, func(last hashchain.Beat) hashchain.Beat {
		return hashchain.Beat{Index: last.Index + 2, Link: last.Link}
	})
	return refused("Claiming 2 unpaid beats", answer, chain.ErrForgedLink)
}

func (d drill) claimTwice(row door.Session) (string, error) {
	if granted, _ := d.bandManager.Session(row.ID); granted.Last.Index > granted.Escrow.Index {
		if _, err := d.run.Do(door.Claim{Sessions: door.Pick{One: row.ID.String()}}); err != nil {
			return "", err
		}
	}
	return refused("Second claim", d.tryClaim(row, func(last hashchain.Beat) hashchain.Beat { return last }),
		chain.ErrNotNewer)
}

func (d drill) closeEarly(row door.Session) (string, error) {
	s, _ := d.bandManager.Session(row.ID)
	return refused("Early close", d.escrow.TryClose(d.ctx, s.Terms.Issuer, s.Terms), chain.ErrTooEarly)
}

// defyIncumbent asks to stay on a channel that an incumbent has taken, and then moves as a device should.
func (d drill) defyIncumbent(row door.Session) (string, error) {
	const stay = 10 * time.Minute
	if _, err := d.run.Do(door.AddIncumbent{Zone: row.Zone, Channel: row.Channel, For: stay}); err != nil {
		return "", err
	}
	_, answer := d.sendHeartbeat(row, func(*protocol.Heartbeat) {})
	summary, err := refused("Staying on the channel was refused", answer, protocol.Suspended)
	if err != nil {
		return "", err
	}
	return summary, d.devices.Request(d.ctx, []hashchain.SessionID{row.ID})
}
