package node

import (
	"context"
	"errors"
	"os"
	"time"

	"spexpay/internal/clock"
	"spexpay/internal/demo"
	"spexpay/internal/founding"
	"spexpay/internal/home"
)

// Init makes a home. Run again after a failure, it goes on with the same accounts.
func Init(ctx context.Context, options InitOptions) error {
	n, err := create(ctx, options)
	if err != nil {
		return err
	}
	return n.Close()
}

// create is Init that leaves the home open.
func create(ctx context.Context, options InitOptions) (*Node, error) {
	wanted, err := options.record()
	if err != nil {
		return nil, err
	}
	begun, err := home.Begin(options.Home, options.Passphrase, options.settings())
	if err != nil {
		return nil, err
	}
	n := newNode(begun, Options{Rig: options.Rig})
	if err := n.setUp(ctx, options, wanted); err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

func (n *Node) setUp(ctx context.Context, options InitOptions, wanted home.Record) error {
	if err := n.home.Become(wanted, options.accounts(wanted.Spenders())); err != nil {
		return err
	}
	if options.Sample && n.home.Wallet.LastWrite().IsZero() {
		// The demo clock starts at the keystore's last write.
		n.home.Wallet.StampWith(func() time.Time { return n.todaysRollover().Add(-demo.SampleHistory) })
		if err := n.home.SaveRecord(); err != nil {
			return err
		}
	}
	if err := n.connect(); err != nil {
		return err
	}
	work := founding.Work{
		Home: n.home, Chain: &n.chain, Confirmations: options.Confirmations,
		Sample: options.Sample, Sessions: options.sessions, Say: options.say,
	}
	if err := work.Run(ctx); err != nil {
		return err
	}
	if err := errors.Join(n.home.WriteNetworkFile(n.home.Record.Network), n.wire()); err != nil {
		return err
	}
	if err := n.introduceParties(ctx); err != nil {
		return err
	}
	if options.Sample {
		options.say("Licensing the sample fleet and putting it on air")
		if err := n.demo.AddSample(ctx, n.desk.Runner(ctx, nil), n.todaysRollover()); err != nil {
			return err
		}
	}
	n.home.Record.Ready = true
	return n.home.SaveRecord()
}

// Demo runs one whole day in a throwaway home.
func Demo(ctx context.Context, options demo.DayOptions) (_ demo.DayReport, err error) {
	plan, err := demo.PlanDay(ctx, options)
	if err != nil {
		return demo.DayReport{}, err
	}
	dir, err := os.MkdirTemp("", "spexpay-demo-")
	if err != nil {
		return demo.DayReport{}, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	n, err := create(ctx, InitOptions{
		Home: dir, RPC: options.RPC, Funder: options.Funder, Confirmations: 1, Say: options.Say,
		Rig:      Rig{Clock: clock.NewDemo(plan.Start), settings: &plan.Settings, lastRollover: plan.End},
		sessions: plan.Options.Devices,
	})
	if err != nil {
		return demo.DayReport{}, err
	}
	defer func() { err = errors.Join(err, n.Close()) }()
	return n.demo.RunDay(ctx, n.desk.Runner(ctx, options.Progress), plan)
}
