package eth

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain/internal/provider"
)

// Probe asks for the latest block at each node that has not answered for so long. Its record then
// shows a fallback's trouble before the day on which the fallback is needed.
func (n Node) Probe(ctx context.Context, silent time.Duration) {
	var probes sync.WaitGroup
	for _, e := range n.Pool.Endpoints() {
		if n.During(e.Health().Answered, silent) {
			continue
		}
		probes.Go(func() {
			_ = n.Pool.Only(e).First(ctx, n.ChainID, func(e *provider.Endpoint) error {
				block, err := headerAt(ctx, e, Latest)
				if err != nil {
					return err
				}
				return LagOf(e.Name(), block, n.Seen().Latest)
			})
		})
	}
	probes.Wait()
}

// LagOf reports a node whose latest block is minutes older than the best that any node has shown.
func LagOf(name string, block, best *Header) error {
	const longest = 5 * 60
	if best == nil || block.Time+longest >= best.Time {
		return nil
	}
	return fmt.Errorf("%w: %s is at block %d, and another at %d: wait until it has caught up, or replace it",
		provider.ErrBehind, name, block.Number, best.Number)
}

// TrySending makes the requests that go with a transaction, and sends none.
func (n Node) TrySending(ctx context.Context, latest *Header) error {
	anyone := common.Address{19: 0xff}
	if _, err := n.Market(ctx, latest); err != nil {
		return err
	}
	if _, err := n.Nonce(ctx, anyone, latest.Setting().Block); err != nil {
		return err
	}
	if _, err := n.Number(ctx, "eth_getBalance", anyone, latest.Setting().Block); err != nil {
		return err
	}
	err := n.Simulate(ctx, new(hexutil.Uint64), "eth_estimateGas", Message{From: anyone, To: &anyone}, latest.Setting())
	var refusal *provider.Refusal
	if err != nil && (!errors.As(err, &refusal) || !refusal.SoundsLikeNoFunds()) {
		return err
	}
	// A node that is still indexing refuses unknown transactions, and serves new ones.
	err = n.Call(ctx, new(*Receipt), "eth_getTransactionReceipt", common.Hash{31: 1})
	if errors.Is(err, provider.ErrBehind) {
		return nil
	}
	return err
}
