package node

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/invite"
	"spexpay/internal/upkeep"
)

// wireFleet makes the parts that change the fleet, and that bring other homes in.
func (n *Node) wireFleet() {
	book := &invite.Book{Store: n.home.Store, Now: n.now}
	n.keeper = &upkeep.Keeper{
		Fleet: n.fleet, Parties: &n.parties, TellIssuer: n.tasks.refresh.Wake, CancelInvitations: book.CancelFor,
	}
	n.office = &invite.Office{
		Home: n.home, Parties: &n.parties, Chain: &n.chain, Books: &n.books, Fleet: n.fleet, Events: n.events,
		Book: book, Regulator: n.reach.Regulator, FetchOffers: n.tasks.refresh.Wake,
	}
}

func (n *Node) resumeFleet() error { return n.keeper.Resume() }

func (n *Node) renewLicenses(ctx context.Context) (time.Time, error) {
	next, err := n.parties.Devices.Renew(ctx)
	return next, errors.Join(err, n.keeper.FollowLicenses())
}

// announce tells a band manager's inviter that it serves, until stop is called.
func (n *Node) announce(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var telling sync.WaitGroup
	telling.Go(func() { n.office.Announce(ctx, n.log) })
	return func() {
		cancel()
		telling.Wait()
	}
}

// Missing lists what the operator must still do, for a home that is about to serve on these listeners.
// Either may be nil.
func (n *Node) Missing(api, chain net.Listener) []string {
	if api != nil {
		n.office.Ports.SetAPI(api.Addr())
	}
	if chain != nil {
		n.office.Ports.SetChain(chain.Addr())
	}
	return n.office.Missing(true, n.operators.AccessOf(door.Owner()).Sees)
}
