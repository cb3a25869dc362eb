package node

import (
	"context"
	"errors"
	"fmt"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// sampleHistory is how long before today's rollover the sample fleet goes on air, so
// that the privacy panel has two days to show from the start.
const sampleHistory = 75 * time.Minute

// sampleFleet is made up. Its first device is the story's.
func sampleFleet() (profiles []protocol.Profile) {
	type site struct {
		latitude, longitude float64
		tier                credential.Tier
		category            credential.Category
		names               []string
	}
	for _, s := range []site{
		{37.54, -77.44, credential.GAA, credential.CategoryA, []string{"atrium", "depot", "library", "market", "school", "stadium"}},
		{37.31, -76.73, credential.PAL, credential.CategoryB, []string{"harbor-east", "harbor-west", "shipyard"}},
		{38.88, -77.11, credential.GAA, credential.CategoryB, []string{"ridge-north", "ridge-south", "water-tower"}},
	} {
		for i, name := range s.names {
			position := &protocol.Position{Latitude: s.latitude + float64(i)/128, Longitude: s.longitude - float64(i)/64}
			zone, _ := credential.ZoneAt(position.Latitude, position.Longitude) // these are all on the globe
			profiles = append(profiles, protocol.Profile{
				Name: name, Serial: fmt.Sprintf("SN-%05d", 40101+len(profiles)), FCCID: "SAMPLE-" + string(s.category) + "1",
				Tier: s.tier, Category: s.category, Zone: zone, Position: position,
			})
		}
	}
	return profiles
}

func (n *Node) ownersCall(ctx context.Context, progress func(door.Progress)) *call {
	return &call{entrance: entrance{n, door.Owner()}, ctx: ctx, actor: door.Admin, progress: progress, began: time.Now()}
}

func (n *Node) addSample(ctx context.Context) error {
	c, profiles := n.ownersCall(ctx, nil), sampleFleet()
	story, others := profiles[0], profiles[1:]
	if err := n.fleet.add(n.store, others); err != nil {
		return err
	}
	n.Step(ctx)
	_, unlicensed := c.license(door.License{Devices: door.Pick{All: true}})
	_, unstarted := c.start(door.Start{Devices: door.Pick{All: true}})
	if err := errors.Join(unlicensed, unstarted, c.skip(n.todaysRollover())); err != nil {
		return err
	}
	n.pace.change(n.store, func(p *paceRecord) { p.Story = story.Key() })
	return n.fleet.add(n.store, []protocol.Profile{story})
}
