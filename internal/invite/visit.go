package invite

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"spexpay/internal/api"
	"spexpay/internal/door"
	"spexpay/internal/slice"
	"spexpay/roles/protocol"
)

// visit is an inviter that has answered, and the address at which it did.
type visit struct {
	api.Greeting
	endpoint protocol.Endpoint
}

// knock tries all of an invitation's addresses at once. The pin keeps the code from any other machine.
func knock(ctx context.Context, invitation Invitation) (visit, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type answer struct {
		visit
		err error
	}
	urls := invitation.urls()
	answers := make(chan answer, len(urls))
	for _, url := range urls {
		go func() {
			endpoint := protocol.Endpoint{URL: url, Pin: invitation.Endpoint.Pin}
			client := api.NewClient(endpoint)
			defer client.Close()
			greeting, err := client.Inviter().Greet(ctx, api.Knock{Code: invitation.Code})
			answers <- answer{visit{greeting, endpoint}, err}
		}()
	}
	var failures []error
	for range urls {
		got := <-answers
		if got.err == nil || protocol.ReasonOf(got.err) != "" {
			return got.visit, got.err
		}
		failures = append(failures, got.err)
	}
	return visit{}, fmt.Errorf("the inviter is out of reach: check that `spexpay serve --api` runs there\n%w",
		errors.Join(failures...))
}

// NewHome is what an invitation calls for on a machine that has no home.
type NewHome struct {
	Role        door.Role
	NetworkFile []byte
	RPC         []string
}

// HomeFor asks the inviter, and uses nothing up. So an invitation that cannot work leaves no home behind.
func HomeFor(ctx context.Context, command door.Join) (NewHome, error) {
	invitation, err := Parse(command.Invitation)
	if err == nil {
		err = checkFlags(invitation.Kind, command)
	}
	if err != nil {
		return NewHome{}, err
	}
	role := invitation.Kind.Invited()
	if !invitation.Kind.MakesHome() {
		return NewHome{}, fmt.Errorf("there is no home, and an invitation from `invite %s` carries no network: "+
			"run `spexpay init --roles %s --join network.json` first", invitation.Kind, role)
	}
	inviter, err := knock(ctx, invitation)
	if err != nil {
		return NewHome{}, err
	}
	wanted := NewHome{Role: role, RPC: command.RPC}
	switch {
	case inviter.Used:
		return NewHome{}, errUsed
	case role != door.BandManager || len(command.RPC) > 0:
	case len(inviter.RPC) > 0:
		wanted.RPC = slice.Map(inviter.RPC, func(url string) string {
			return seenFromJoiner(url, inviter.endpoint.URL)
		})
	case inviter.Embedded:
		return NewHome{}, errors.New("the inviter does not share its chain: " +
			"it must run `spexpay serve` with --chain-rpc :8545")
	default:
		return NewHome{}, fmt.Errorf("the inviter names no node of chain %d: give one with --rpc URL",
			inviter.Network.ChainID)
	}
	wanted.NetworkFile, err = json.Marshal(inviter.Network)
	return wanted, err
}

// checkFlags refuses a flag that would do nothing.
func checkFlags(kind Kind, command door.Join) error {
	switch {
	case kind != ToBandManager && (command.URL != "" || len(command.RPC) > 0):
		return fmt.Errorf("--url and --rpc are for a band manager, and this invitation is from `invite %s`", kind)
	case command.URL != "":
		return api.CheckURL(command.URL)
	}
	return nil
}
