package node

import (
	"cmp"
	"context"
	"crypto/ecdsa"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/clock"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

const (
	demoDevices, maxDemoDevices = 5, 100_000
	demoBeats                   = 288
)

// DemoOptions describe a throwaway day. Zero counts are the defaults.
type DemoOptions struct {
	Devices, Beats int
	Hash           hashchain.Hash
	RPC            []string
	Funder         *ecdsa.PrivateKey
	Say            func(string)
	Progress       func(door.Progress)
}

// DemoReport is the day's accounts, read back from the chain.
type DemoReport struct {
	ChainID     uint64           `json:"chain_id"`
	Escrow      protocol.Address `json:"escrow"`
	Token       protocol.Address `json:"token"`
	Issuer      protocol.Address `json:"issuer"`
	BandManager protocol.Address `json:"band_manager"`
	Sessions    []door.Session   `json:"sessions"`
	// Transactions are the opens, claims and closes.
	Transactions []common.Hash `json:"transactions"`
	Gas          struct {
		Open       uint64 `json:"open"`
		Claim      uint64 `json:"claim"`
		Close      uint64 `json:"close"`
		PerSession uint64 `json:"per_session"`
	} `json:"gas"`
	Accounts      []door.Account `json:"accounts"`
	EscrowBalance chain.Amount   `json:"escrow_balance"`
	// BeatsVerified counts the links that the band manager checked, each in its own heartbeat.
	BeatsVerified uint64 `json:"beats_verified"`
}

// Demo runs one whole day in a throwaway home.
func Demo(ctx context.Context, options DemoOptions) (report DemoReport, err error) {
	options.Devices, options.Beats = cmp.Or(options.Devices, demoDevices), cmp.Or(options.Beats, demoBeats)
	switch {
	case options.Devices < 1 || options.Devices > maxDemoDevices:
		return report, fmt.Errorf("a demo has 1 to %d devices", maxDemoDevices)
	case options.Beats < 1 || options.Beats > hashchain.MaxLimit:
		return report, fmt.Errorf("a demo's day has 1 to %d beats", hashchain.MaxLimit)
	case len(options.RPC) > 0 && options.Funder == nil:
		return report, errors.New("a demo on an outside chain needs a funded account: give its key with --key-file")
	}
	dir, err := os.MkdirTemp("", "spexpay-demo-")
	if err != nil {
		return report, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	setUp := InitOptions{Home: dir, RPC: options.RPC, Funder: options.Funder, Confirmations: 1, Say: options.Say, sessions: options.Devices}
	if setUp.Rig, err = demoRig(ctx, options); err != nil {
		return report, err
	}
	n, err := create(ctx, setUp)
	if err != nil {
		return report, err
	}
	defer func() { err = errors.Join(err, n.Close()) }()
	day := demoDay{n.ownersCall(ctx, options.Progress), options, setUp.say, map[uint64]door.Transaction{}}
	if err := day.run(); err != nil {
		return report, err
	}
	return day.accounts()
}

// demoRig makes a plan of one day. On an outside chain it starts at the chain's time,
// and so expires well after the few real minutes that it takes.
func demoRig(ctx context.Context, options DemoOptions) (Rig, error) {
	settings := config.Default()
	beat, plan := settings.Offer.Beat(), &settings.Plans[0]
	start := time.Now().UTC().Truncate(24 * time.Hour)
	if len(options.RPC) > 0 {
		conn, err := chain.Dial(options.RPC, chain.Options{})
		if err != nil {
			return Rig{}, err
		}
		defer conn.Close()
		id, err := conn.ChainID(ctx)
		if err != nil {
			return Rig{}, err
		}
		head, err := chain.NewClient(conn, chain.Network{ChainID: id, Confirmations: 1}).Head(ctx)
		if err != nil {
			return Rig{}, err
		}
		// An hour ahead, so that the chain's own time cannot end a short day before it has begun.
		start = time.Now().Add(max(time.Until(head.Time), 0) + time.Hour).Truncate(beat)
	}
	settings.Claims.Threshold = 0
	plan.Hash, plan.Limit, plan.Period = options.Hash, max(plan.Limit, uint32(options.Beats)), time.Duration(options.Beats)*beat
	plan.Rollover = time.Duration(start.UnixNano()) % plan.Period
	return Rig{Clock: clock.NewDemo(start), settings: &settings, lastRollover: start.Add(plan.Period)}, nil
}

type demoDay struct {
	*call
	options DemoOptions
	say     func(format string, values ...any)
	sent    map[uint64]door.Transaction // collected on the way, since a journal keeps only its latest
}

func (d demoDay) run() error {
	samples, profiles := sampleFleet(), make([]protocol.Profile, d.options.Devices)
	for i := range profiles {
		profiles[i] = samples[i%len(samples)]
		profiles[i].Name, profiles[i].Serial = fmt.Sprintf("radio-%0*d", len(fmt.Sprint(len(profiles))), i+1), fmt.Sprintf("SN-%06d", i+1)
	}
	if err := d.fleet.add(d.store, profiles); err != nil {
		return err
	}
	d.Step(d.ctx)
	all, sessions := door.Pick{All: true}, count(len(profiles), "session")
	for _, step := range []struct {
		told string
		run  func() (door.Result, error)
	}{
		{"0  license  credential A for " + count(len(profiles), "device"), func() (door.Result, error) { return d.license(door.License{Devices: all}) }},
		{"1  open     deposits locked and credential B for " + sessions, func() (door.Result, error) { return d.open(door.Open{Devices: all}) }},
		{"2  request  " + count(len(profiles), "presentation") + " verified and granted", func() (door.Result, error) { return d.request(door.Request{Sessions: all}) }},
		{"3  beat     " + count(d.options.Beats, "beat") + " on each session, one link at a time", d.airTime},
		{"4  claim    a final claim for " + sessions + ", and", nil},
		{"5  close    the refunds, as each claim releases its session", d.settlement},
	} {
		if step.run == nil {
			d.say("%s", step.told)
			continue
		}
		d.began = time.Now()
		if _, err := step.run(); err != nil {
			return err
		}
		d.say("%s (%s)", step.told, d.took())
		d.collect()
	}
	return nil
}

// airTime stops a second short of the end, so that the claims are a step of their own.
func (d demoDay) airTime() (door.Result, error) {
	if _, err := d.start(door.Start{Devices: door.Pick{All: true}}); err != nil {
		return door.Result{}, err
	}
	from, beat := d.now(), d.settings.current().Offer.Beat()
	return door.Result{}, d.advance(d.ctx, d.rig.lastRollover.Add(-time.Second), func() error {
		d.report("beats", int(d.now().Sub(from)/beat), d.options.Beats)
		return nil
	})
}

// settlement ends the day. The band manager claims and the issuer closes, unprompted.
func (d demoDay) settlement() (door.Result, error) {
	d.demoClock.MoveTo(d.rig.lastRollover)
	timely, err := d.await("waiting for the claims and refunds", patience, func() (bool, error) {
		d.collect()
		all := true
		d.view(door.Issuer).eachSession(func(row *door.Session) { all = all && row.State == door.Closed })
		for _, trouble := range []error{d.bandManager.Summary().ClaimTrouble, d.issuer.Summary().Trouble.Closing} {
			if trouble != nil && !errors.Is(trouble, chain.ErrUnreachable) {
				return false, trouble
			}
		}
		return all && !d.chain.busy(), nil
	})
	if err == nil && !timely {
		err = errors.New("the chain has not confirmed the claims and refunds")
	}
	return door.Result{}, err
}

func (d demoDay) collect() {
	for i, a := range d.chain.accounts {
		for _, tx := range a.sender.Transactions() {
			d.sent[tx.Nonce*uint64(len(d.chain.accounts))+uint64(i)] = door.Transaction{Role: a.role, Transaction: tx}
		}
	}
}

// accounts takes the money from the chain's events, and fails unless it agrees with the books.
func (d demoDay) accounts() (DemoReport, error) {
	network := d.record.Network
	report := DemoReport{
		ChainID: network.ChainID, Escrow: network.Escrow, Token: network.Token, BeatsVerified: d.bandManager.Summary().BeatsVerified,
		Issuer: d.chain.account(door.Issuer).sender.Address(), BandManager: d.chain.account(door.BandManager).sender.Address(),
	}
	gas := map[chain.Purpose]*uint64{chain.ToOpen: &report.Gas.Open, chain.ToClaim: &report.Gas.Claim, chain.ToClose: &report.Gas.Close}
	moved := map[chain.EventKind]map[hashchain.SessionID]chain.Amount{chain.Opened: {}, chain.Claimed: {}, chain.Closed: {}}
	for _, tx := range slices.SortedFunc(maps.Values(d.sent), func(a, b door.Transaction) int {
		return cmp.Or(cmp.Compare(a.Block, b.Block), cmp.Compare(a.Nonce, b.Nonce))
	}) {
		if gas[tx.Purpose] == nil || tx.Stage == chain.Failed {
			continue
		}
		report.Transactions, *gas[tx.Purpose] = append(report.Transactions, tx.Hash), *gas[tx.Purpose]+tx.Gas
		events, err := d.chain.client.TxEvents(d.ctx, tx.Hash)
		if err != nil {
			return report, err
		}
		for _, event := range events {
			if sums := moved[event.Kind]; sums != nil {
				sums[event.Session] += event.Amount
			}
		}
	}
	report.Gas.PerSession = (report.Gas.Open + report.Gas.Claim + report.Gas.Close) / uint64(d.options.Devices)

	page, err := d.Sessions(d.ctx, door.Query{Sort: door.ByName})
	if err != nil {
		return report, err
	}
	report.Sessions = page.Rows
	for _, s := range report.Sessions {
		paid, refunded := moved[chain.Claimed][s.ID], moved[chain.Closed][s.ID]
		if int(s.Beats) != d.options.Beats || paid != s.Paid || refunded != s.Refunded || paid != chain.Amount(s.Beats)*s.UnitPrice || paid+refunded != moved[chain.Opened][s.ID] {
			return report, fmt.Errorf("session %s does not balance: %d beats, and the chain paid %s and refunded %s", s.ID.Short(), s.Beats, paid, refunded)
		}
	}
	d.readLedger(d.ctx)
	report.Accounts = d.ledger.current(nil).Accounts
	report.EscrowBalance, err = d.chain.client.Balance(d.ctx, network.Escrow)
	return report, err
}
