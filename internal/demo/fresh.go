package demo

import (
	"fmt"
	"slices"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// visitorFCCID marks the devices that Fresh makes up, which are the only ones that it removes.
const visitorFCCID = "SAMPLE-VISITOR"

// Fresh starts the story again with a device that nobody has seen. It takes the place of the
// last one that Fresh made, so a story that is told all day does not grow the fleet.
func (c *Cast) Fresh(run Runner) (door.Result, error) {
	visitor := c.nextVisitor()
	if err := c.endStory(run); err != nil {
		return door.Result{}, err
	}
	if err := c.returnEarnings(run); err != nil {
		return door.Result{}, err
	}
	if _, err := run.Do(door.AddDevice{Profile: visitor}); err != nil {
		return door.Result{}, err
	}
	c.Pace.change(func(record *paceRecord) {
		record.Story, record.Telling = visitor.Key(), true
	})
	return door.Result{
		Summary:  "the story starts again with " + visitor.Name,
		Upcoming: "license " + visitor.Name,
		Devices:  []door.Device{{Profile: visitor}},
	}, nil
}

// nextVisitor stands where the story's last device stood, and so has the same crowd.
func (c *Cast) nextVisitor() protocol.Profile {
	visitor, found := c.Fleet.Profile(c.Pace.Story())
	if !found {
		visitor = sampleFleet()[0]
	}
	visitor.FCCID = visitorFCCID
	removed := c.Fleet.Removed() // a device that came back would bring its past sessions along
	for number := 1 + len(removed); ; number++ {
		visitor.Name, visitor.Serial = fmt.Sprint("visitor-", number), fmt.Sprintf("SN-%05d", 70000+number)
		_, listed := c.Fleet.Profile(visitor.Key())
		used := listed || slices.Contains(removed, visitor.Key())
		if _, err := c.Fleet.Find(visitor.Name); !used && err != nil {
			return visitor
		}
	}
}

// endStory settles the session that the last story left open, and removes the visitors.
func (c *Cast) endStory(run Runner) error {
	if row, found := c.storySession(c.Pace.Story()); found && row.ByHand {
		if err := c.settle(run, row); err != nil {
			return err
		}
	}
	for _, profile := range c.Fleet.Profiles() {
		if profile.FCCID != visitorFCCID {
			continue
		}
		if _, err := run.Do(door.RemoveDevice{Device: string(profile.Key())}); err != nil {
			return err
		}
	}
	return nil
}

// settle ends a session as its parties would agree to, which raises no alert. One that its band
// manager has never seen must wait for its expiry.
func (c *Cast) settle(run Runner, row door.Session) error {
	session := door.Pick{One: row.ID.String()}
	giveBack(run, row)
	if _, granted := c.Parties.BandManager.Session(row.ID); granted && !c.closable(row) {
		if _, err := run.Do(door.Claim{Sessions: session, Final: true}); err != nil {
			return err
		}
	}
	if !c.closable(row) {
		return nil
	}
	_, err := run.Do(door.Close{Sessions: session})
	return err
}

// returnEarnings hands the play money back once the band manager has most of it. Each story
// skips a day, for which the whole fleet pays.
func (c *Cast) returnEarnings(run Runner) error {
	accounts := c.Books.Current().Accounts
	tokens := func(party door.Role) chain.Amount {
		at := slices.IndexFunc(accounts, func(account door.Account) bool { return account.Role == party })
		if at < 0 {
			return 0
		}
		return accounts[at].Tokens
	}
	earned := tokens(door.BandManager)
	if earned <= tokens(door.Issuer) {
		return nil
	}
	_, err := run.Do(door.Send{Tokens: earned, To: c.Chain.Account(door.Issuer).Sender.Address(), As: door.BandManager})
	return err
}
