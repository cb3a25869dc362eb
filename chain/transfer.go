package chain

import (
	"context"
	"errors"
	"fmt"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/outbox"
)

// Transfer sends tokens to an account. It leaves alone what is promised to openings in flight.
// While an equal transfer is not yet confirmed, it returns that one and sends no other.
func (s *Sender) Transfer(ctx context.Context, to common.Address, amount Amount) ([]Transaction, error) {
	return s.play(ctx, func(r *round) error {
		if r.client == nil {
			return errNoNetwork
		}
		network := r.client.network
		switch to {
		case common.Address{}:
			return errors.New("tokens sent to the zero address would be lost: check the address")
		case network.Escrow, network.Token:
			return fmt.Errorf("%s is one of the network's contracts, and tokens sent there would be lost", to)
		}
		data := tokenABI().PackTransfer(to, new(big.Int).SetUint64(uint64(amount)))
		call := eth.Message{To: &network.Token, Value: new(hexutil.Big), Data: data}
		return r.sendOnce(ctx, outbox.Draft{Purpose: outbox.Purpose(ToTransfer), Call: call, Deposits: uint64(amount)})
	})
}

// freeTokens is what the account holds, less what its transactions in flight will take.
func (r *round) freeTokens(ctx context.Context) (free, promised Amount, _ error) {
	balance, err := r.client.BalanceAt(ctx, r.Address(), r.Head.Latest)
	for _, rec := range r.InFlight() {
		promised += Amount(rec.Deposits)
	}
	return balance - min(balance, promised), promised, err
}
