package demo

import (
	"cmp"
	"context"
	"crypto/ecdsa"
	"errors"
	"fmt"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/config"
	"spexpay/internal/door"
)

const (
	demoDevices, maxDemoDevices = 5, 100_000
	demoBeats                   = 288
)

// DayOptions describe a throwaway day. Zero counts are the defaults.
type DayOptions struct {
	Devices, Beats int
	Hash           hashchain.Hash
	RPC            []string
	Funder         *ecdsa.PrivateKey
	Say            func(string)
	Progress       func(door.Progress)
}

// DayPlan is what the home of a throwaway day is made with.
type DayPlan struct {
	// Options has its defaults filled in.
	Options  DayOptions
	Settings config.Settings
	// Start and End bound the one period of the settings' plan.
	Start, End time.Time
}

// PlanDay checks the options, and makes settings with a plan of one day.
func PlanDay(ctx context.Context, options DayOptions) (DayPlan, error) {
	options.Devices = cmp.Or(options.Devices, demoDevices)
	options.Beats = cmp.Or(options.Beats, demoBeats)
	switch {
	case options.Devices < 1 || options.Devices > maxDemoDevices:
		return DayPlan{}, fmt.Errorf("a demo has 1 to %d devices", maxDemoDevices)
	case options.Beats < 1 || options.Beats > hashchain.MaxLimit:
		return DayPlan{}, fmt.Errorf("a demo's day has 1 to %d beats", hashchain.MaxLimit)
	case len(options.RPC) > 0 && options.Funder == nil:
		return DayPlan{}, errors.New("a demo on an outside chain needs a funded account: give its key with --key-file")
	}
	settings := config.ForNewHome(false).Settings()
	beat := settings.Offer.Beat()
	start, err := dayStart(ctx, options.RPC, beat)
	if err != nil {
		return DayPlan{}, err
	}
	settings.Claims.Threshold = 0
	plan := &settings.Plans[0]
	plan.Hash = options.Hash
	plan.Limit = max(plan.Limit, uint32(options.Beats))
	plan.Period = time.Duration(options.Beats) * beat
	plan.Rollover = time.Duration(start.UnixNano()) % plan.Period
	return DayPlan{Options: options, Settings: settings, Start: start, End: start.Add(plan.Period)}, nil
}

// dayStart on an outside chain is an hour ahead of the chain's own time, which could
// otherwise end a short day before it has begun.
func dayStart(ctx context.Context, endpoints []string, beat time.Duration) (time.Time, error) {
	if len(endpoints) == 0 {
		return time.Now().UTC().Truncate(24 * time.Hour), nil
	}
	conn, err := chain.Dial(endpoints, chain.Options{})
	if err != nil {
		return time.Time{}, err
	}
	defer conn.Close()
	id, err := conn.ChainID(ctx)
	if err != nil {
		return time.Time{}, err
	}
	head, err := chain.NewClient(conn, chain.Network{ChainID: id, Confirmations: 1}).Head(ctx)
	if err != nil {
		return time.Time{}, err
	}
	return time.Now().Add(max(time.Until(head.Time), 0) + time.Hour).Truncate(beat), nil
}
