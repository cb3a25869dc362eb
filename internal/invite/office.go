package invite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"spexpay/chain"
	"spexpay/internal/api"
	"spexpay/internal/door"
	"spexpay/internal/events"
	"spexpay/internal/fleet"
	"spexpay/internal/founding"
	"spexpay/internal/home"
	"spexpay/internal/ledger"
	"spexpay/internal/parties"
	"spexpay/internal/slice"
	"spexpay/internal/words"
	"spexpay/roles/protocol"
)

// Office makes a home's invitations, answers for them, and takes up those of other homes.
type Office struct {
	Home    *home.Home
	Parties *parties.Set
	Chain   *ledger.Chain
	Books   *ledger.Books
	Fleet   *fleet.Fleet
	Events  *events.Log
	Book    *Book
	Ports   Ports
	// Regulator finds a regulator, in this home or another.
	Regulator func(protocol.Endpoint) protocol.Regulator
	// FetchOffers has the home's issuer ask its band managers now.
	FetchOffers func()
}

var errNoAddress = errors.New("others need this home's address: start `spexpay serve --api HOST:PORT` first, " +
	"or give --url https://HOST:PORT, or set api.address in the settings")

// addressed begins an invitation. Only format 2 has room for all the addresses of a machine.
func (o *Office) addressed(kind Kind, url string) (Invitation, error) {
	joined, err := inviterCell.Get(o.Home.Store)
	if err != nil {
		return Invitation{}, err
	}
	urls := []string{cmp.Or(url, o.Home.Settings.Current().API.Address, joined.OwnURL)}
	listener, _ := o.Ports.current()
	switch {
	case urls[0] != "":
	case !listener.IsValid(), listener.Addr().IsUnspecified() && !kind.MakesHome():
		return Invitation{}, errNoAddress
	default:
		interfaces, _ := net.InterfaceAddrs() // without them, the invitation has only loopback
		urls = urlsOf(listener, interfaces)
	}
	endpoint, err := o.endpointAt(urls[0])
	return Invitation{Kind: kind, Endpoint: endpoint, OtherURLs: urls[1:]}, err
}

func (o *Office) endpointAt(url string) (protocol.Endpoint, error) {
	if err := api.CheckURL(url); err != nil {
		return protocol.Endpoint{}, err
	}
	certificate, err := o.Home.Certificate()
	if err != nil {
		return protocol.Endpoint{}, err
	}
	pin, err := api.PinOf(certificate)
	return protocol.Endpoint{URL: url, Pin: pin}, err
}

// issue makes invitations of format 2, all of one kind.
func (o *Office) issue(kind Kind, url string, life time.Duration, entries []*entry) ([]door.Invitation, error) {
	invitation, err := o.addressed(kind, url)
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		e.Kind = kind
	}
	codes, err := o.Book.issue(entries, life)
	if err != nil {
		return nil, err
	}
	rows := slice.Map(entries, o.row)
	for i := range rows {
		invitation.Code = codes[i]
		rows[i].Invitation = invitation.Encode()
	}
	return rows, nil
}

func (o *Office) row(e *entry) door.Invitation {
	row := door.Invitation{
		ID: e.id(), Kind: e.Kind.String(), State: e.state(o.Book.Now()), Made: e.Made, Expires: e.Expires,
		Account: e.Account, Device: e.Device,
	}
	if e.Device != "" {
		row.Name = o.Fleet.Name(e.Device)
	}
	return row
}

// GasFor is what an invited band manager's account is topped up to, unless the operator names a sum.
func (o *Office) GasFor(ctx context.Context, command door.InviteBandManager) (chain.Wei, error) {
	if command.Gas.Big().Sign() > 0 {
		return command.Gas, nil
	}
	return founding.BandManagerGas(ctx, o.Home, o.Chain)
}

// InviteBandManager needs a home with the regulator.
func (o *Office) InviteBandManager(ctx context.Context, command door.InviteBandManager) (door.Result, error) {
	gas, err := o.GasFor(ctx, command)
	if err != nil {
		return door.Result{}, err
	}
	e := &entry{Gas: gas, RPC: command.RPC}
	rows, err := o.issue(ToBandManager, command.URL, command.Life, []*entry{e})
	if err != nil {
		return door.Result{}, err
	}
	result := o.single(rows[0], fmt.Sprintf("a band manager, with %s for gas", gas))
	switch {
	case len(o.rpcFor(e)) > 0:
	case o.Home.Record.Embedded:
		result.Missing = append(result.Missing, needsChainPort)
	default:
		result.Missing = append(result.Missing, "this home's URLs for the chain may hold a key, so they are not "+
			"passed on: the band manager must give its own with `join --rpc URL`")
	}
	return result, nil
}

func (o *Office) single(row door.Invitation, invited string) door.Result {
	return door.Result{
		Summary: fmt.Sprintf("invited %s: run `spexpay join` with this on its machine; it works once, until %s (ID %s)",
			invited, words.Moment(row.Expires), row.ID),
		Invitation: row.Invitation, Invitations: []door.Invitation{row}, Missing: o.unserved(),
	}
}

func (o *Office) unserved() []string {
	if listener, _ := o.Ports.current(); !listener.IsValid() {
		return []string{needsAPIForInvitations}
	}
	return nil
}

// InviteRadios needs a home with the regulator.
func (o *Office) InviteRadios(command door.InviteRadio, profiles []protocol.Profile) (door.Result, error) {
	if o.Parties.Issuer == nil {
		return door.Result{}, errors.New("this home runs no issuer, so it has no place in a fleet to give: " +
			"run `spexpay invite license` here, and `spexpay invite fleet` at the issuer")
	}
	entries := slice.Map(profiles, func(p protocol.Profile) *entry { return &entry{Device: p.Key()} })
	rows, err := o.issue(ToRadio, command.URL, command.Life, entries)
	switch {
	case err != nil:
		return door.Result{}, err
	case !command.Devices.All:
		return o.single(rows[0], rows[0].Name), nil
	case len(rows) == 0:
		return door.Result{Summary: "no device lacks a license, so none was invited"}, nil
	}
	summary := fmt.Sprintf("invited %s: run `spexpay join` with its own invitation on each machine; "+
		"each works once, until %s",
		words.Count(len(rows), "radio"), words.Moment(rows[0].Expires))
	return door.Result{Summary: summary, Invitations: rows, File: sheet(rows), Missing: o.unserved()}, nil
}

// List returns the invitations of format 2, without their secrets.
func (o *Office) List() (door.Result, error) {
	now := o.Book.Now()
	entries, err := o.Book.matching(func(e *entry) bool { return !e.stale(now) })
	return door.Result{Summary: words.Count(len(entries), "invitation"), Invitations: slice.Map(entries, o.row)}, err
}

// Cancel takes an ID, the start of one, or the invitation itself.
func (o *Office) Cancel(command door.CancelInvitation) (door.Result, error) {
	pick := command.Pick
	if pick.All == (pick.One != "") {
		return door.Result{}, errors.New("give an ID from `spexpay invite list`, or --all")
	}
	if invitation, err := Parse(pick.One); err == nil {
		if !invitation.Kind.MakesHome() {
			return door.Result{}, errors.New("only invitations to band managers and radios can be cancelled")
		}
		pick.One = (&entry{Digest: invitation.Code.Digest()}).id()
	}
	entries, err := o.Book.cancel(pick)
	if err != nil {
		return door.Result{}, err
	}
	summary := "cancelled " + words.Count(len(entries), "invitation")
	if !pick.All {
		summary = "cancelled invitation " + entries[0].id()
	}
	return door.Result{Summary: summary, Invitations: slice.Map(entries, o.row)}, nil
}
