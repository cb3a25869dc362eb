package demo

import (
	"context"
	"fmt"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// SampleHistory is how long before today's rollover the sample fleet goes on air, so
// that the privacy panel has two days to show from the start.
const SampleHistory = 75 * time.Minute

// sampleFleet is made up. Its first device is the story's.
func sampleFleet() (profiles []protocol.Profile) {
	type site struct {
		latitude, longitude float64
		tier                credential.Tier
		category            credential.Category
		names               []string
	}
	for _, s := range []site{
		{37.54, -77.44, credential.GAA, credential.CategoryA, []string{
			"atrium", "depot", "library", "market", "school", "stadium",
		}},
		{37.31, -76.73, credential.PAL, credential.CategoryB, []string{"harbor-east", "harbor-west", "shipyard"}},
		{38.88, -77.11, credential.GAA, credential.CategoryB, []string{"ridge-north", "ridge-south", "water-tower"}},
	} {
		for i, name := range s.names {
			position := &protocol.Position{
				Latitude: s.latitude + float64(i)/128, Longitude: s.longitude - float64(i)/64,
			}
			zone, _ := credential.ZoneAt(position.Latitude, position.Longitude) // these are all on the globe
			profiles = append(profiles, protocol.Profile{
				Name: name, Serial: fmt.Sprintf("SN-%05d", 40101+len(profiles)),
				FCCID: "SAMPLE-" + string(s.category) + "1",
				Tier:  s.tier, Category: s.category, Zone: zone, Position: position,
			})
		}
	}
	return profiles
}

// AddSample puts the sample fleet on air, and runs the clock up to a rollover. The story's
// device is added last, with no license.
func (c *Cast) AddSample(ctx context.Context, run Runner, rollover time.Time) error {
	profiles := sampleFleet()
	story, others := profiles[0], profiles[1:]
	if err := c.Fleet.Add(others); err != nil {
		return err
	}
	c.Pace.config.Step(ctx)
	all := door.Pick{All: true}
	for _, command := range []door.Command{door.License{Devices: all}, door.Start{Devices: all}} {
		if _, err := run.Do(command); err != nil {
			return err
		}
	}
	if err := c.Pace.skip(ctx, run, rollover); err != nil {
		return err
	}
	c.Pace.change(func(record *paceRecord) { record.Story = story.Key() })
	return c.Fleet.Add([]protocol.Profile{story})
}
