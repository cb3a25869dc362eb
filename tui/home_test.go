package tui

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strings"
	"sync"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/internal/operate"
	"spexpay/roles/protocol"
	"spexpay/tui/internal/panel"
)

var noon = time.Date(2026, 3, 9, 11, 45, 0, 0, time.UTC)

// fakeHome is a door that can be slow, fail or say anything. The console's tests
// on a real home are in internal/consoletest.
type fakeHome struct {
	actions []door.Action

	mu       sync.Mutex
	snapshot door.Snapshot
	devices  []door.Device
	sessions []door.Session
	changes  chan struct{}

	delay    time.Duration // of each read
	failure  error         // of each read
	question string
	do       func(door.Command, func(door.Progress)) (door.Result, error)

	done                            []door.Command
	snapshots, reading, mostAtATime int
}

func newFakeHome(size int) *fakeHome {
	h := &fakeHome{actions: operate.Actions(), changes: make(chan struct{}, 1)}
	for i := range size {
		channel := protocol.Channel{Low: 3550 + protocol.MHz(i%15)*10, High: 3560 + protocol.MHz(i%15)*10}
		s := door.Session{
			ID: sha256.Sum256(fmt.Append(nil, i)), State: door.OnAir, Tier: credential.GAA, Category: credential.CategoryA, Zone: "FM17",
			Channel: channel, MaxEIRP: 20, Limit: 300, BeatSeconds: 300, Beats: 141, ClaimedBeats: 100, Root: hashchain.Link{0x0a, 0x04},
			UnitPrice: chain.SPX / 100, Deposit: 3 * chain.SPX, Paid: chain.SPX, Crowd: size,
			End: noon.Add(12 * time.Hour), Expiry: noon.Add(14 * time.Hour), PaidUntil: noon.Add(5 * time.Minute), LeaseEnds: noon.Add(3 * time.Minute),
		}
		d := door.Device{
			Profile: protocol.Profile{Name: fmt.Sprintf("mast-%02d", i), Serial: fmt.Sprintf("SN%04d", i), FCCID: "FCC1", Category: s.Category, Tier: s.Tier, Zone: s.Zone},
			State:   door.Live, Licensed: true, LicenseExpiry: noon.AddDate(1, 0, 0), Started: true, Plan: "standard", Crowd: size,
			Session: s.ID, Channel: channel, MaxEIRP: 20, LeaseEnds: s.LeaseEnds, Spent: 1_410_000,
		}
		s.Device, s.DeviceKey = d.Name, d.Key()
		h.devices, h.sessions = append(h.devices, d), append(h.sessions, s)
	}
	slots := make([]protocol.Slot, panel.SlotCount)
	slots[0].PAL, slots[1].PAL, slots[8].Incumbent, slots[9].Incumbent, slots[20].GAA, slots[21].GAA = 1, 1, true, true, 2, 2
	h.snapshot = door.Snapshot{
		Operator: door.Owner(), Roles: door.Parties(),
		Clock:     door.Clock{Now: noon, Demo: true, Speed: 60},
		Chain:     door.Chain{Network: chain.Network{ChainID: 1337, Confirmations: 1}, Kind: door.Embedded, Block: 42, AsOf: noon},
		Events:    []door.Event{{Sequence: 1, Time: noon, Role: door.Issuer, Operator: "local", Text: "opened a session for mast-00"}},
		Regulator: &door.RegulatorView{Licensed: size, Supply: 1000 * chain.SPX, Issuers: []door.Admitted{{Expiry: noon.AddDate(1, 0, 0)}}},
		Issuer: &door.IssuerView{Fleet: size, Locked: 24 * chain.SPX, Spent: 12 * chain.SPX, Plans: []door.Plan{
			{Name: "standard", BandwidthMHz: 10, Limit: 300, UnitPrice: chain.SPX / 100, Deposit: 3 * chain.SPX, NextRollover: noon.Add(12 * time.Hour)},
		}},
		BandManager: &door.BandManagerView{
			Offer: protocol.Offer{
				Tariff:    protocol.Tariff{Prices: []protocol.Price{{BandwidthMHz: 10, UnitPrice: chain.SPX / 100}}, BeatSeconds: 300, ClaimWindowSeconds: 7200},
				Occupancy: []protocol.Occupancy{{Zone: "FM17", Slots: slots}},
			},
			Incumbents: []door.Incumbent{{Zone: "FM17", Channel: protocol.Channel{Low: 3590, High: 3600}, Until: noon.Add(time.Hour)}},
			Sessions:   map[door.SessionState]int{door.OnAir: size}, Unclaimed: 4_120_000, Claimed: 12 * chain.SPX, Selling: true,
			Earnings: []door.Earning{{Hour: noon.Truncate(time.Hour), Amount: chain.SPX}},
			Refusals: []door.Refusal{{Time: noon, Refusal: *protocol.Refuse(protocol.ForgedLink, "the link does not hash to the last one")}},
		},
		Device: &door.DeviceView{Devices: size, Started: size, OnAir: size},
		Ledger: door.Ledger{
			Accounts: []door.Account{{Role: door.Issuer, Tokens: 964 * chain.SPX, Gas: chain.NewWei(big.NewInt(1e18))}}, Balanced: true,
			Transactions: []door.Transaction{{Role: door.Issuer, Transaction: chain.Transaction{Purpose: chain.ToOpen, Entries: 2, Stage: chain.Final, Sent: noon, Block: 7, Gas: 120_000}}},
		},
	}
	if size > 0 {
		h.snapshot.Story = h.devices[0].Key()
	}
	for _, action := range h.actions {
		h.snapshot.Verbs = append(h.snapshot.Verbs, action.Verb)
	}
	return h
}

// change alters the home, and signals it.
func (h *fakeHome) change(alter func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	alter()
	select {
	case h.changes <- struct{}{}:
	default:
	}
}

func (h *fakeHome) commands() []door.Command {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.done)
}

// read waits out the delay, then runs with the lock held.
func (h *fakeHome) read(ctx context.Context, locked func()) error {
	h.mu.Lock()
	h.reading++
	h.mostAtATime = max(h.mostAtATime, h.reading)
	delay := h.delay
	h.mu.Unlock()
	sleep(ctx, delay)
	h.mu.Lock()
	defer h.mu.Unlock()
	h.reading--
	locked()
	return h.failure
}

func (h *fakeHome) Snapshot(ctx context.Context) (s door.Snapshot, err error) {
	err = h.read(ctx, func() { s = h.snapshot; h.snapshots++ })
	return s, err
}

func (h *fakeHome) Devices(ctx context.Context, q door.Query) (page door.Page[door.Device], err error) {
	err = h.read(ctx, func() {
		page = pageOf(h.devices, q, func(d *door.Device) bool { return strings.Contains(d.Name, q.Filter) }, func(d *door.Device) bool { return d.RowKey() == q.Around })
	})
	return page, err
}

func (h *fakeHome) Sessions(ctx context.Context, q door.Query) (page door.Page[door.Session], err error) {
	var around, only hashchain.SessionID
	_, _ = around.UnmarshalText([]byte(q.Around)), only.UnmarshalText([]byte(q.Session))
	err = h.read(ctx, func() {
		page = pageOf(h.sessions, q, func(s *door.Session) bool {
			return strings.Contains(s.Device, q.Filter) && (q.Session == "" || s.ID == only) && (q.Device == "" || string(s.DeviceKey) == q.Device)
		}, func(s *door.Session) bool { return s.ID == around })
	})
	if q.As == door.BandManager {
		for i := range page.Rows {
			page.Rows[i].Device, page.Rows[i].DeviceKey = "", ""
		}
	}
	return page, err
}

func (h *fakeHome) Stage(ctx context.Context, _ door.StageQuery) (stage door.Stage, err error) {
	err = h.read(ctx, func() {
		if len(h.devices) > 0 {
			known := &door.Knowledge{Device: h.devices[0], Session: h.sessions[0]}
			stage = door.Stage{Regulator: known, Issuer: known, Device: known, BandManager: known}
		}
	})
	return stage, err
}

func pageOf[Row door.Device | door.Session](all []Row, q door.Query, keep, around func(*Row) bool) door.Page[Row] {
	kept := make([]*Row, 0, len(all))
	for i := range all {
		if keep(&all[i]) {
			kept = append(kept, &all[i])
		}
	}
	if q.Descending {
		slices.Reverse(kept)
	}
	page := door.Page[Row]{Offset: q.Offset, Matches: len(kept), Total: len(all)}
	if at := slices.IndexFunc(kept, around); at >= 0 {
		page.Offset = at - q.Limit/2
	}
	page.Offset = max(min(page.Offset, len(kept)-q.Limit), 0)
	for _, r := range kept[page.Offset:min(page.Offset+q.Limit, len(kept))] {
		page.Rows = append(page.Rows, *r)
	}
	return page
}

func (h *fakeHome) Actions() []door.Action { return h.actions }

func (h *fakeHome) Changes(context.Context) <-chan struct{} { return h.changes }

func (h *fakeHome) Preview(context.Context, door.Command) (string, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.question, nil
}

func (h *fakeHome) Do(_ context.Context, command door.Command, progress func(door.Progress)) (door.Result, error) {
	h.mu.Lock()
	h.done = append(h.done, command)
	do := h.do
	h.mu.Unlock()
	if do == nil {
		return door.Result{Summary: "Did " + string(command.Verb())}, nil
	}
	return do(command, progress)
}

func (h *fakeHome) Backup(context.Context, io.Writer) error { return door.ErrForbidden }
