package node

import (
	"fmt"
	"time"

	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
)

// storyBeats is how many beats the story sends before it offers the claim.
const storyBeats = 3

// scene is one press of `n`.
type scene struct {
	actor door.Role
	// upcoming announces it, after "n: ".
	upcoming string
	play     func(*call) (door.Result, error)
}

// storySession is the session that a device's story is about: its oldest that is not closed.
func (e entrance) storySession(device protocol.DeviceKey) (door.Session, bool) {
	for _, row := range e.view("").sessionsOf(device) {
		if row.State != door.Closed && row.State != door.Proposed && row.State != door.Opening {
			return row, true
		}
	}
	return door.Session{}, false
}

// sceneFor reads the next step from the books alone, so the story goes on from wherever things stand.
func (e entrance) sceneFor(profile protocol.Profile) scene {
	device := door.Pick{One: string(profile.Key())}
	row, found := e.storySession(profile.Key())
	session := door.Pick{One: row.ID.String()}
	switch {
	case !found && !e.view("").device(profile).Licensed:
		return scene{door.Regulator, "license " + profile.Name, func(c *call) (door.Result, error) {
			result, err := c.license(door.License{Devices: device})
			return retold(result, "The regulator licensed %s with credential A (%s)", profile.Name, c.took()), err
		}}
	case !found:
		return scene{door.Issuer, "open a session for " + profile.Name, func(c *call) (door.Result, error) {
			result, err := c.open(door.Open{Devices: device})
			if err != nil {
				return result, err
			}
			opened, _ := c.view("").session(result.Sessions[0].ID)
			return retold(result, "The issuer locked %s and signed credential B (%s)", opened.Deposit, gasOf(result)), nil
		}}
	case e.closing().hindrance(&row) == nil:
		return scene{door.Issuer, "close the session, for the refund", func(c *call) (door.Result, error) {
			result, err := c.closeSessions(door.Close{Sessions: session})
			return retold(result, "The issuer closed it: %s paid, %s refunded (%s)", row.Paid, unspent(row), gasOf(result)), err
		}}
	case (row.State == door.Opened || row.State == door.Relinquished) && row.Beats < storyBeats && !e.offOffer(row.ID):
		return scene{door.DeviceRole, "ask for a channel, anonymously", func(c *call) (door.Result, error) {
			result, err := c.request(door.Request{Sessions: session})
			granted, _ := c.devices.Session(row.ID)
			return retold(result, "It proved both credentials, unnamed, and got %s (%s)", granted.Channel, c.took()), err
		}}
	case row.Beats < min(storyBeats, row.Limit) && paysNow(row.State):
		return scene{door.DeviceRole, fmt.Sprintf("pay for beat %d", row.Beats+1), func(c *call) (door.Result, error) {
			result, err := c.beat(door.Beat{Sessions: session, Count: 1})
			beat := time.Duration(row.BeatSeconds) * time.Second
			return retold(result, "Link %d was verified, and bought %s on air for %s (%s)", row.Beats+1, span(beat), row.UnitPrice, c.took()), err
		}}
	case row.Unclaimed() > 0:
		return scene{door.BandManager, "claim " + row.Unclaimed().String(), func(c *call) (door.Result, error) {
			result, err := c.claim(door.Claim{Sessions: session})
			return retold(result, "The band manager cashed link %d for %s (%s)", row.Beats, row.Unclaimed(), gasOf(result)), err
		}}
	}
	return scene{door.Issuer, "skip to the session's expiry", func(c *call) (door.Result, error) { return c.skipToExpiry(row) }}
}

func paysNow(state door.SessionState) bool {
	return state == door.Granted || state == door.OnAir || state == door.Late || state == door.LeaseExpired || state == door.Lapsed
}

func (c *call) skipToExpiry(row door.Session) (door.Result, error) {
	skipped := row.Expiry.Sub(c.now())
	if err := c.skip(row.Expiry); err != nil {
		return door.Result{}, err
	}
	row, _ = c.view("").session(row.ID)
	result := door.Result{Sessions: []door.Session{row}}
	if row.State == door.Closed {
		return retold(result, "Skipped %s: the issuer took back %s by itself (%s)", span(skipped.Round(time.Minute)), row.Refunded, c.took()), nil
	}
	return retold(result, "Skipped %s to the expiry: %s is unspent (%s)", span(skipped.Round(time.Minute)), unspent(row), c.took()), nil
}

func retold(result door.Result, format string, values ...any) door.Result {
	result.Summary = fmt.Sprintf(format, values...)
	return result
}

func gasOf(result door.Result) string {
	var r receipt
	for _, tx := range result.Transactions {
		r.gas += tx.Gas
	}
	return r.cost()
}

func (c *call) next(command door.Next) (door.Result, error) {
	device := command.Device
	if pace, _ := c.pace.current(); device == "" {
		device = string(pace.Story)
	}
	if keys := c.fleet.keys(); len(keys) == 0 {
		return door.Result{}, fmt.Errorf("the fleet is empty: add or import a device first")
	} else if device == "" {
		device = string(keys[0])
	}
	profile, err := c.fleet.find(device)
	if err != nil {
		return door.Result{}, err
	}
	c.pace.change(c.store, func(p *paceRecord) { p.Story, p.Telling = profile.Key(), true })
	scene := c.sceneFor(profile)
	c.began = time.Now()
	result, err := scene.play(c)
	if err != nil {
		return door.Result{}, err
	}
	c.Step(c.ctx)
	result.Actor, result.Upcoming, result.Devices = scene.actor, c.sceneFor(profile).upcoming, []door.Device{{Profile: profile}}
	return result, nil
}

// storyWaitsAt is the last moment at which things still stand as the story left them, so
// that a presenter can talk for as long as they like. It is zero if nothing would change.
func (n *Node) storyWaitsAt(device protocol.DeviceKey) time.Time {
	row, found := entrance{n, door.Owner()}.storySession(device)
	if !found || !row.ByHand || isOver(row.State) {
		return time.Time{}
	}
	beat := time.Duration(row.BeatSeconds) * time.Second
	stop := row.End.Add(-(storyBeats + 1) * beat)
	switch grant, _ := n.bandManager.Session(row.ID); grant.Phase {
	case bandmanager.Running:
		// Each link goes out with two check-ins left, as a started device would send it.
		stop = earlier(stop, grant.PaidUntil.Add(-2*protocol.CheckIn(beat)))
	case bandmanager.Granted:
		stop = earlier(stop, grant.Since.Add(beat/2))
	}
	return stop
}
