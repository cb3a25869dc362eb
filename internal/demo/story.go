package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/internal/words"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
)

// storyBeats is how many beats the story sends before it offers the claim.
const storyBeats = 3

// scene is one press of `n`.
type scene struct {
	step  door.Step
	actor door.Role
	// upcoming announces it, after "n: ".
	upcoming string
	play     func() (door.Result, error)
}

// storySession is the session that a device's story is about: its oldest that is not closed.
func (c *Cast) storySession(device protocol.DeviceKey) (door.Session, bool) {
	for _, row := range c.view().SessionsOf(device) {
		if row.State != door.Closed && row.State != door.Proposed && row.State != door.Opening {
			return row, true
		}
	}
	return door.Session{}, false
}

// sceneFor reads the next step from the books alone, so the story goes on from wherever things stand.
func (c *Cast) sceneFor(ctx context.Context, run Runner, profile protocol.Profile) scene {
	took := stopwatch()
	device := door.Pick{One: string(profile.Key())}
	row, found := c.storySession(profile.Key())
	session := door.Pick{One: row.ID.String()}
	switch {
	case !found && !c.view().Device(profile).Licensed:
		return scene{door.LicenseStep, door.Regulator, "license " + profile.Name, func() (door.Result, error) {
			result, err := run.Do(door.License{Devices: device})
			return retold(result, took(), "The regulator licensed %s with credential A", profile.Name), err
		}}
	case !found:
		return scene{door.DepositStep, door.Issuer, "open a session for " + profile.Name, func() (door.Result, error) {
			result, err := run.Do(door.Open{Devices: device})
			if err != nil {
				return result, err
			}
			opened, _ := c.view().Session(result.Sessions[0].ID)
			return retold(result, gasOf(result), "The issuer locked %s and signed credential B", opened.Deposit), nil
		}}
	case c.closable(row):
		return scene{door.RefundStep, door.Issuer, "close the session, for the refund", func() (door.Result, error) {
			result, err := run.Do(door.Close{Sessions: session})
			return retold(result, gasOf(result), "The issuer closed it: %s paid, %s refunded",
				row.Paid, row.Unspent()), err
		}}
	case (row.State == door.Opened || row.State == door.Relinquished) && row.Beats < storyBeats &&
		!c.Parties.OffOffer(row.ID):
		return scene{door.GrantStep, door.DeviceRole, "ask for a channel, anonymously", func() (door.Result, error) {
			result, err := run.Do(door.Request{Sessions: session})
			granted, _ := c.Parties.Devices.Session(row.ID)
			return retold(result, took(), "It proved both credentials without its name, and got %s",
				granted.Channel), err
		}}
	case row.Beats < min(storyBeats, row.Limit) && paysNow(row.State):
		return scene{door.BeatStep, door.DeviceRole, fmt.Sprintf("pay for beat %d", row.Beats+1),
			func() (door.Result, error) {
				result, err := run.Do(door.Beat{Sessions: session, Count: 1})
				beat := words.Span(time.Duration(row.BeatSeconds) * time.Second)
				return retold(result, took(), "Link %d was verified, and bought %s on air for %s",
					row.Beats+1, beat, row.UnitPrice), err
			}}
	case row.Unclaimed() > 0:
		return scene{door.ClaimStep, door.BandManager, "claim " + row.Unclaimed().String(),
			func() (door.Result, error) {
				result, err := run.Do(door.Claim{Sessions: session})
				return retold(result, gasOf(result), "The band manager cashed link %d for %s",
					row.Beats, row.Unclaimed()), err
			}}
	}
	return scene{door.ExpiryStep, door.Issuer, "skip to the session's expiry", func() (door.Result, error) {
		return c.skipToExpiry(ctx, run, row)
	}}
}

func (c *Cast) closable(row door.Session) bool {
	session, _, found := c.Parties.Issuer.Session(row.ID)
	return found && session.Closable(c.Pace.Now())
}

func paysNow(state door.SessionState) bool {
	return state == door.Granted || state == door.OnAir || state == door.Late || state == door.LeaseExpired ||
		state == door.Lapsed
}

// giveBack ends a story's use of its channel. A session that just fell silent would raise an alert.
func giveBack(run Runner, row door.Session) {
	if row.ByHand && paysNow(row.State) {
		// A session that has no channel to give back is refused, and needs nothing.
		_, _ = run.Do(door.Relinquish{Sessions: door.Pick{One: row.ID.String()}})
	}
}

func (c *Cast) skipToExpiry(ctx context.Context, run Runner, row door.Session) (door.Result, error) {
	took := stopwatch()
	giveBack(run, row)
	skipped := row.Expiry.Sub(c.Pace.Now())
	if err := c.Pace.skip(ctx, run, row.Expiry); err != nil {
		return door.Result{}, err
	}
	row, _ = c.view().Session(row.ID)
	result := door.Result{Sessions: []door.Session{row}}
	span := words.Span(skipped.Round(time.Minute))
	if row.State == door.Closed {
		return retold(result, took(), "Skipped %s: the issuer took back %s by itself", span, row.Refunded), nil
	}
	return retold(result, took(), "Skipped %s to the expiry: %s is unspent", span, row.Unspent()), nil
}

// retold gives a command's result the story's words, and its measured time or gas.
func retold(result door.Result, cost, format string, values ...any) door.Result {
	result.Summary = fmt.Sprintf(format, values...) + " (" + cost + ")"
	result.Cost = cost
	return result
}

func gasOf(result door.Result) string {
	var gas uint64
	for _, tx := range result.Transactions {
		gas += tx.Gas
	}
	return words.Grouped(gas) + " gas"
}

// Next plays the next scene of a device's story. With no name, it goes on with the latest story.
func (c *Cast) Next(ctx context.Context, run Runner, name string) (door.Result, error) {
	keys := c.Fleet.Keys()
	if len(keys) == 0 {
		return door.Result{}, errors.New("the fleet is empty: add or import a device first")
	}
	latest := c.Pace.Story()
	if _, kept := c.Fleet.Profile(latest); !kept {
		latest = keys[0]
	}
	profile, err := c.Fleet.Find(cmp.Or(name, string(latest)))
	if err != nil {
		return door.Result{}, err
	}
	c.Pace.change(func(record *paceRecord) { record.Story, record.Telling = profile.Key(), true })
	scene := c.sceneFor(ctx, run, profile)
	result, err := scene.play()
	if err != nil {
		return door.Result{}, err
	}
	c.Pace.config.Step(ctx)
	result.Step, result.Actor = scene.step, scene.actor
	result.Upcoming = c.sceneFor(ctx, run, profile).upcoming
	result.Devices = []door.Device{{Profile: profile}}
	return result, nil
}

// StoryWaitsAt is the last moment at which things still stand as the story left them, so
// that a presenter can talk for as long as they like. It is zero if nothing would change.
func (c *Cast) StoryWaitsAt(device protocol.DeviceKey) time.Time {
	row, found := c.storySession(device)
	if !found || !row.ByHand || row.State.Over() {
		return time.Time{}
	}
	beat := time.Duration(row.BeatSeconds) * time.Second
	stop := row.End.Add(-(storyBeats + 1) * beat)
	switch grant, _ := c.Parties.BandManager.Session(row.ID); grant.Phase {
	case bandmanager.Running:
		// Each link goes out with two check-ins left, as a started device would send it.
		stop = clock.Earlier(stop, grant.PaidUntil.Add(-2*protocol.CheckIn(beat)))
	case bandmanager.Granted:
		stop = clock.Earlier(stop, grant.Since.Add(beat/2))
	}
	return stop
}
