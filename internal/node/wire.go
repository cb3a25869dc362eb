package node

import (
	"errors"
	"time"

	"spexpay/internal/alert"
	"spexpay/internal/demo"
	"spexpay/internal/door"
	"spexpay/internal/events"
	"spexpay/internal/fleet"
	"spexpay/internal/ledger"
	"spexpay/internal/operate"
	"spexpay/internal/operators"
	"spexpay/internal/paging"
	"spexpay/internal/report"
)

// connect starts the clock, and reaches for the chain without yet asking it anything.
func (n *Node) connect() error {
	n.startClock(n.home.Wallet.LastWrite())
	err := n.chain.Connect(ledger.Config{
		Home:      n.home,
		Now:       func() time.Time { return n.now() }, // the clock may yet be started again
		OnDemand:  n.home.Record.Embedded || n.rig.settings != nil,
		Fees:      n.feePolicy(),
		Journaled: n.wakeChain,
	})
	if err != nil {
		return err
	}
	if own := n.chain.Embedded; own != nil && own.HeadTime().After(n.now()) {
		n.startClock(own.HeadTime())
	}
	n.home.Wallet.StampWith(n.now)
	return nil
}

// wire loads every part, each after those that it needs.
func (n *Node) wire() error {
	if err := n.openTables(); err != nil {
		return err
	}
	n.books = ledger.Books{
		Home: n.home, Chain: &n.chain, Parties: &n.parties, Witness: n.witness, PollEvery: n.pollEvery,
	}
	n.planTasks()
	if err := n.loadParties(); err != nil {
		return err
	}
	n.wireFleet()
	if err := n.wireGateway(); err != nil {
		return err
	}
	n.reports = &report.Reporter{
		Home: n.home, Parties: &n.parties, Books: &n.books, Fleet: n.fleet, Events: n.events,
		Changes: &n.changes, Now: n.now, Alerts: n.alerts.Standing,
		Silences: n.alerts.Silences, Receivers: n.pager.Receivers, API: n.apiAddress,
	}
	n.configurePager()
	if err := n.wireDemo(); err != nil {
		return err
	}
	n.wireDesk()
	return n.home.Wallet.Unmap()
}

// openTables reads what belongs to the home, and to none of its parties.
func (n *Node) openTables() error {
	var failures [5]error
	store := n.home.Store
	n.fleet, failures[0] = fleet.Open(store)
	n.operators, failures[1] = operators.Open(store, n.home.Record.Roles)
	n.events, failures[2] = events.Open(events.Config{Store: store, Now: n.now, Logger: n.log, Changed: n.changes.Bump})
	n.alerts, failures[3] = alert.Open(store, n.events)
	n.pager, failures[4] = paging.Open(paging.Config{Store: store, Log: n.log, Changed: n.changes.Bump})
	return errors.Join(failures[:]...)
}

func (n *Node) wireDemo() (err error) {
	if n.demoClock == nil {
		return nil
	}
	n.demo = &demo.Cast{
		Home: n.home, Parties: &n.parties, Chain: &n.chain, Books: &n.books, Fleet: n.fleet, Reader: n.ownersReader(),
	}
	n.demo.Pace, err = demo.OpenPace(demo.PaceConfig{
		Clock: n.demoClock, Store: n.home.Store, Step: n.stride, WaitsAt: n.demo.StoryWaitsAt, Changed: n.changes.Bump,
	})
	if n.home.Record.Demo {
		n.reports.Pace = n.demo.Pace
	}
	return err
}

func (n *Node) wireDesk() {
	n.desk = operate.NewDesk(operate.Parts{
		Home: n.home, Parties: &n.parties, Chain: &n.chain, Books: &n.books, Fleet: n.fleet,
		Operators: n.operators, Events: n.events, Alerts: n.alerts, Changes: &n.changes, Reports: n.reports,
		Demo: n.demo, Pager: n.pager, Keeper: n.keeper, Invitations: n.office, Now: n.now, Log: n.log,
		Tasks: operate.Tasks{
			Step:          n.step,
			Running:       n.running.Load,
			WakeChain:     n.wakeChain,
			WakeDevices:   n.wakeDevices,
			WakeOffers:    n.tasks.refresh.Wake,
			WakeGrants:    n.tasks.review.Wake,
			ApplySettings: func() error { return n.applySettings(true) },
			ReviewAlerts:  n.reviewAlerts,
		},
	})
}

func (n *Node) ownersReader() report.Reader { return n.reports.For(n.operators.AccessOf(door.Owner())) }
