package invite

import (
	"context"
	"crypto/ecdsa"
	"fmt"

	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/internal/api"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// Greet tells the holder of a code what its new home needs.
func (o *Office) Greet(_ context.Context, knock api.Knock) (api.Greeting, error) {
	e, err := o.Book.entryFor(knock.Code)
	if err != nil {
		return api.Greeting{}, err
	}
	now, record := o.Book.Now(), o.Home.Record
	greeting := api.Greeting{Network: record.Network, Time: now, Used: e.state(now) == door.InvitationUsed}
	if e.Kind == ToBandManager {
		greeting.RPC, greeting.Embedded = o.rpcFor(e), record.Embedded
	}
	return greeting, nil
}

// rpcFor is empty if this home has no way to the chain that it may give out.
func (o *Office) rpcFor(e *entry) []string {
	if len(e.RPC) > 0 {
		return e.RPC
	}
	if _, shared := o.Ports.current(); shared.IsValid() {
		return []string{"http://" + shared.String()}
	}
	return keyless(o.Home.Record.RPC)
}

var errUsed = protocol.Refuse(protocol.UsedCode, "another home has used the invitation: ask the inviter for a new one")

// Redeem gives what an invitation stands for to the first home that asks.
func (o *Office) Redeem(_ context.Context, call api.Redemption) (api.Redeemed, error) {
	if call.Holder == (protocol.Token{}) {
		return api.Redeemed{}, protocol.Refuse(protocol.Malformed, "the call names no holder")
	}
	o.Book.mu.Lock()
	defer o.Book.mu.Unlock()
	e, err := o.Book.entryFor(call.Code)
	switch {
	case err != nil:
		return api.Redeemed{}, err
	case e.state(o.Book.Now()) == door.InvitationUsed && e.Holder != call.Holder.Digest():
		return api.Redeemed{}, errUsed
	case e.Kind == ToBandManager:
		return o.welcomeBandManager(e, call)
	}
	return o.welcomeRadio(e, call)
}

// use comes before any gas is sent or any code leaves, so that a crash cannot let two homes join.
func (o *Office) use(e *entry, call api.Redemption, joiner string) error {
	if e.Holder == call.Holder.Digest() {
		return nil
	}
	e.Holder = call.Holder.Digest()
	if err := o.Book.Store.CommitOrDrop(e.put()); err != nil {
		return err
	}
	o.Events.Add(door.Event{Role: door.Regulator, Text: fmt.Sprintf("%s took up invitation %s", joiner, e.id())})
	return nil
}

func (o *Office) welcomeRadio(e *entry, call api.Redemption) (api.Redeemed, error) {
	o.Fleet.Editing.Lock()
	defer o.Fleet.Editing.Unlock()
	profile, found := o.Fleet.Profile(e.Device)
	if !found {
		return api.Redeemed{}, protocol.Refuse(protocol.NotInFleet, "the invitation's device is no longer in the fleet")
	}
	if e.LicenseCode == (protocol.Token{}) {
		licenseCodes, err := o.Parties.Regulator.Invite([]protocol.Profile{profile})
		if err != nil {
			return api.Redeemed{}, err
		}
		fleetCodes, err := o.Parties.Issuer.Invite([]protocol.Profile{profile})
		if err != nil {
			return api.Redeemed{}, err
		}
		e.LicenseCode, e.FleetCode = licenseCodes[0], fleetCodes[0]
		if own := o.Parties.Devices; own != nil { // it may have run in this home until now
			if err := own.Remove([]protocol.DeviceKey{e.Device}); err != nil {
				return api.Redeemed{}, err
			}
		}
	}
	return api.Redeemed{LicenseCode: e.LicenseCode, FleetCode: e.FleetCode}, o.use(e, call, profile.Name)
}

func (o *Office) welcomeBandManager(e *entry, call api.Redemption) (api.Redeemed, error) {
	// Without the signature, a joiner could move another band manager's address in the issuer's books.
	signer, err := crypto.SigToPub(redemptionDigest(o.Home.Record.Network, call), call.Signature)
	switch {
	case err != nil || crypto.PubkeyToAddress(*signer) != call.Account:
		return api.Redeemed{}, protocol.Refuse(protocol.BadProof, "the call is not signed by the account that it names")
	case e.Account != protocol.Address{} && e.Account != call.Account:
		return api.Redeemed{}, errUsed
	case !call.Endpoint.Local() && api.CheckURL(call.Endpoint.URL) != nil:
		return api.Redeemed{}, protocol.Refuse(protocol.Malformed, "%v", api.CheckURL(call.Endpoint.URL))
	}
	e.Account = call.Account
	if err := o.use(e, call, "band manager "+call.Account.String()); err != nil {
		return api.Redeemed{}, err
	}
	err = o.Parties.Regulator.Sponsor(call.Code, call.Account, e.Gas)
	if err == nil && o.Parties.Issuer != nil && !call.Endpoint.Local() {
		err = o.Parties.Issuer.AddBandManager(call.Account, call.Endpoint)
		o.FetchOffers()
	}
	return api.Redeemed{HasIssuer: o.Parties.Issuer != nil}, err
}

// redemptionDigest is what a band manager's account signs. Only the last field varies in length.
func redemptionDigest(network chain.Network, call api.Redemption) []byte {
	return crypto.Keccak256(
		[]byte("SPEXPAY_V1_REDEMPTION"), network.Escrow[:], call.Code[:],
		call.Endpoint.Pin[:], []byte(call.Endpoint.URL))
}

func sign(network chain.Network, call api.Redemption, account *ecdsa.PrivateKey) (_ api.Redemption, err error) {
	call.Account = crypto.PubkeyToAddress(account.PublicKey)
	call.Signature, err = crypto.Sign(redemptionDigest(network, call), account)
	return call, err
}
