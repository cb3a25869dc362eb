package chain

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/outbox"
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
	return mapped(c.eth.Pool.Endpoints(), func(e *provider.Endpoint) Health { return Health(e.Health()) })
}

// Probe asks for the latest block at each node that has not answered for so long. Health then
// shows a fallback's trouble before the day on which the fallback is needed.
func (c *Client) Probe(ctx context.Context, silent time.Duration) { c.node.Probe(ctx, silent) }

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
	endpoints := c.eth.Pool.Endpoints()
	exams := make([]exam, len(endpoints))
	var running sync.WaitGroup
	for i, e := range endpoints {
		alone := eth.NewConn(c.eth.Pool.Only(e), c.eth.Now, c.eth.OnDemand)
		exams[i] = exam{Fitness: Fitness{Name: e.Name()}, client: newClient(alone, network)}
		running.Go(func() { exams[i].run(ctx) })
	}
	running.Wait()

	var best *eth.Header
	for _, x := range exams {
		if x.Problem == nil && (best == nil || x.latest.Time > best.Time) {
			best = x.latest
		}
	}
	return mapped(exams, func(x exam) Fitness {
		if x.Problem == nil {
			x.Problem = eth.LagOf(x.Name, x.latest, best)
		}
		return x.Fitness
	})
}

// exam is the examination of one node.
type exam struct {
	Fitness
	client *Client // which reaches only that node
	latest *eth.Header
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
	v, err := n.Look(outsidePoll(ctx))
	if err != nil {
		return err
	}
	x.latest = v.Latest
	if !n.WithFinality(ctx, v).FinalKnown {
		x.limit("it names no finalized block, so a transaction is watched for %d hours", outbox.FinalAge/time.Hour)
	}
	return nil
}

func (x *exam) contracts(ctx context.Context) error {
	c := x.client
	if !x.isDeployed() {
		return c.node.Call(ctx, new(hexutil.Bytes), "eth_call",
			eth.Message{To: new(common.Address)}, x.latest.Setting().Block)
	}
	if err := c.Verify(ctx); err != nil {
		return err
	}
	confirmed := eth.View{Latest: x.latest}.Confirmed(c.network.Confirmations)
	if _, err := c.readStates(ctx, make([]hashchain.SessionID, 1), confirmed); err != nil {
		return err
	}
	if c.reader.KnownForgotten(confirmed) {
		x.limit("it keeps no state %d blocks deep, so that is worked out from events, in more calls",
			c.network.Confirmations)
	}
	return nil
}

func (x *exam) sending(ctx context.Context) error { return x.client.node.TrySending(ctx, x.latest) }

func (x *exam) logs(ctx context.Context) error {
	c, latest := x.client, uint64(x.latest.Number)
	if err := c.reader.Serves(ctx, latest); err != nil {
		return err
	}
	if first := c.network.DeployBlock; x.isDeployed() && first < latest {
		err := c.reader.Serves(ctx, first)
		if !provider.IsRefusal(err) {
			return err
		}
		x.limit("it has dropped the logs of block %d, so `audit` needs an archive node as a fallback", first)
	}
	return nil
}
