package chain

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain/internal/provider"
	"spexpay/crypto/hashchain"
)

// Health is how one node has served since Dial. It holds no part of the node's URL.
type Health struct {
	// Name is "node 2" for the second URL, or "the node" if there is only one.
	Name string
	// Calls counts JSON-RPC calls, and Failures those that got an error or no answer.
	Calls, Failures uint64
	Answered        time.Time // zero if it never has
	Problem         error     // with its remedy; nil while the node serves
	Since           time.Time // when the problem began
}

// Health lists the nodes in order of preference. It makes no request.
func (c *Conn) Health() []Health {
	return mapped(c.pool.Endpoints(), func(e *provider.Endpoint) Health { return Health(e.Health()) })
}

// Probe asks for the latest block at each node that has not answered for so long. Health then
// shows a fallback's trouble before the day on which the fallback is needed.
func (c *Client) Probe(ctx context.Context, silent time.Duration) {
	conn := c.node.conn
	var probes sync.WaitGroup
	for _, e := range conn.pool.Endpoints() {
		if conn.during(e.Health().Answered, silent) {
			continue
		}
		probes.Go(func() {
			_ = conn.pool.Only(e).First(ctx, c.network.ChainID, func(e *provider.Endpoint) error {
				block, err := headerAt(ctx, e, latestBlock)
				if err != nil {
					return err
				}
				return lagOf(e.Name(), block, conn.seen(c.network.ChainID).latest)
			})
		})
	}
	probes.Wait()
}

// lagOf reports a node whose latest block is minutes older than the best that any node has shown.
func lagOf(name string, block, best *header) error {
	const longest = 5 * 60
	if best == nil || block.Time+longest >= best.Time {
		return nil
	}
	return fmt.Errorf("%w: %s is at block %d, and another at %d: wait until it has caught up, or replace it",
		ErrBehind, name, block.Number, best.Number)
}

// Fitness says whether one node can serve a home by itself.
type Fitness struct {
	Name string
	// Problem is the cause and the remedy, if it cannot.
	Problem error
	// Limits are what it lacks and a home can do without.
	Limits []string
}

// Examine tries at each node the kinds of request that a home makes, and sends no transaction.
// For a network that is yet to be deployed, only Confirmations is set.
func (c *Conn) Examine(ctx context.Context, network Network) []Fitness {
	if network.ChainID == 0 {
		// All must be on the chain of the first that answers. If none does, each says why below.
		network.ChainID, _ = c.ChainID(ctx)
	}
	endpoints := c.pool.Endpoints()
	exams := make([]exam, len(endpoints))
	var running sync.WaitGroup
	for i, e := range endpoints {
		exams[i] = exam{Fitness: Fitness{Name: e.Name()}, client: NewClient(newConn(c.pool.Only(e), c.options), network)}
		running.Go(func() { exams[i].run(ctx) })
	}
	running.Wait()

	var best *header
	for _, x := range exams {
		if x.Problem == nil && (best == nil || x.latest.Time > best.Time) {
			best = x.latest
		}
	}
	return mapped(exams, func(x exam) Fitness {
		if x.Problem == nil {
			x.Problem = lagOf(x.Name, x.latest, best)
		}
		return x.Fitness
	})
}

// exam is the examination of one node.
type exam struct {
	Fitness
	client *Client // which reaches only that node
	latest *header
}

func (x *exam) run(ctx context.Context) {
	for _, part := range []func(context.Context) error{x.blocks, x.contracts, x.sending, x.logs} {
		if err := part(ctx); err != nil {
			x.Problem = provider.Needed(err)
			return
		}
	}
}

func (x *exam) limit(format string, values ...any) {
	x.Limits = append(x.Limits, fmt.Sprintf(format, values...))
}

func (x *exam) isDeployed() bool { return x.client.network.Escrow != common.Address{} }

func (x *exam) blocks(ctx context.Context) error {
	n := x.client.node
	v, err := n.look(outsidePoll(ctx))
	if err != nil {
		return err
	}
	x.latest = v.latest
	if !n.withFinality(ctx, v).finalKnown {
		x.limit("it names no finalized block, so a transaction is watched for %d hours", finalAge/time.Hour)
	}
	return nil
}

func (x *exam) contracts(ctx context.Context) error {
	c := x.client
	if !x.isDeployed() {
		return c.node.call(ctx, new(hexutil.Bytes), "eth_call", message{To: new(common.Address)}, x.latest.setting().block)
	}
	if err := c.Verify(ctx); err != nil {
		return err
	}
	confirmed := view{latest: x.latest}.head(c.network.Confirmations, c.node.conn.options).Confirmed
	if _, err := c.readStates(ctx, make([]hashchain.SessionID, 1), confirmed); err != nil {
		return err
	}
	if c.knownForgotten(confirmed) {
		x.limit("it keeps no state %d blocks deep, so that is worked out from events, in more calls", c.network.Confirmations)
	}
	return nil
}

// sending makes the requests that go with a transaction.
func (x *exam) sending(ctx context.Context) error {
	n, anyone := x.client.node, common.Address{19: 0xff}
	if _, err := n.market(ctx, x.latest); err != nil {
		return err
	}
	if _, err := n.nonce(ctx, anyone, x.latest.setting().block); err != nil {
		return err
	}
	if _, err := n.number(ctx, "eth_getBalance", anyone, x.latest.setting().block); err != nil {
		return err
	}
	err := n.simulate(ctx, new(hexutil.Uint64), "eth_estimateGas", message{From: anyone, To: &anyone}, x.latest.setting())
	var refusal *provider.Refusal
	if err != nil && (!errors.As(err, &refusal) || !refusal.SoundsLikeNoFunds()) {
		return err
	}
	// A node that is still indexing refuses unknown transactions, and serves new ones.
	err = n.call(ctx, new(*receipt), "eth_getTransactionReceipt", common.Hash{31: 1})
	if errors.Is(err, ErrBehind) {
		return nil
	}
	return err
}

func (x *exam) logs(ctx context.Context) error {
	c, latest := x.client, uint64(x.latest.Number)
	if _, err := c.query(ctx, c.network.Escrow, latest, latest); err != nil {
		return err
	}
	if first := c.network.DeployBlock; x.isDeployed() && first < latest {
		_, err := c.query(ctx, c.network.Escrow, first, first)
		if !provider.IsRefusal(err) {
			return err
		}
		x.limit("it has dropped the logs of block %d, so `audit` needs an archive node as a fallback", first)
	}
	return nil
}
