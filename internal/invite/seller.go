package invite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/ledger"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// inviter is what a band manager keeps of the home that invited it.
type inviter struct {
	Endpoint protocol.Endpoint `json:"endpoint"`
	Code     protocol.Token    `json:"code"`
	// OwnURL is where the band manager said that it would serve, if it did.
	OwnURL string `json:"own_url,omitempty"`
}

const inviterCell wallet.Cell[inviter] = "inviter"

// gasWait is how long `join` waits for the inviter's gas. After that it is listed as missing.
const gasWait = 15 * time.Second

func (o *Office) joinAsBandManager(
	ctx context.Context, endpoint protocol.Endpoint, code protocol.Token, command door.Join,
) (door.Result, error) {
	if len(command.RPC) > 0 && !slices.Equal(command.RPC, o.Home.Record.RPC) {
		return door.Result{}, errors.New("--rpc is for a new home: change this one's with `spexpay chain rpc`")
	}
	from := inviter{Endpoint: endpoint, Code: code, OwnURL: command.URL}
	hasIssuer, err := o.tell(ctx, from)
	if err == nil {
		err = o.Home.Store.CommitOrDrop(inviterCell.Put(from))
	}
	if err != nil {
		return door.Result{}, err
	}
	address := o.Chain.Account(door.BandManager).Sender.Address()
	o.awaitGas(ctx, address)
	result := door.Result{Summary: fmt.Sprintf("joined the network at %s, as band manager %s", endpoint.URL, address)}
	if !hasIssuer {
		result.Missing = []string{"the inviter runs no issuer: give each issuer the word from `spexpay invite offer`"}
	}
	return result, nil
}

func (o *Office) awaitGas(ctx context.Context, account protocol.Address) {
	waiting, cancel := context.WithTimeout(ctx, gasWait)
	defer cancel()
	for {
		gas, err := o.Chain.Conn.GasBalance(waiting, account)
		if err == nil && gas.Big().Sign() > 0 || ledger.Rest(waiting) != nil {
			break
		}
	}
	o.Books.Read(ctx)
}

// tell redeems the invitation, with the address at which this home serves if that is known yet.
func (o *Office) tell(ctx context.Context, to inviter) (hasIssuer bool, err error) {
	url := cmp.Or(o.Home.Settings.Current().API.Address, to.OwnURL)
	if listener, _ := o.Ports.current(); url == "" && listener.IsValid() {
		url, err = urlToward(to.Endpoint.URL, listener)
	}
	call := o.redemption(to.Code)
	if err == nil && url != "" {
		call.Endpoint, err = o.endpointAt(url)
	}
	if err == nil {
		call, err = sign(o.Home.Record.Network, call, o.Chain.Account(door.BandManager).Key)
	}
	if err != nil {
		return false, err
	}
	given, err := redeem(ctx, to.Endpoint, call)
	return given.HasIssuer, err
}

// Announce tells the home that invited this band manager, if one did, that it now serves and where.
// It tries until that home has answered, or ctx ends.
func (o *Office) Announce(ctx context.Context, log *slog.Logger) {
	const longestPause = 30 * time.Second
	for pause := time.Second; ; pause = min(2*pause, longestPause) {
		to, err := inviterCell.Get(o.Home.Store)
		if err == nil && !to.Endpoint.Local() {
			_, err = o.tell(ctx, to)
		}
		if err == nil || ctx.Err() != nil {
			return
		}
		refused := protocol.ReasonOf(err) != "" && !errors.Is(err, protocol.Busy)
		if refused || pause == time.Second {
			log.Warn("the inviter has not heard where this band manager serves", "error", err, "retrying", !refused)
		}
		if refused {
			return
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
	}
}
