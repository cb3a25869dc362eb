package chain

import (
	"context"
	"net/http"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/rpc"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/provider"
)

const (
	remoteTimeout = 20 * time.Second
	// localTimeout leaves a slow machine time to run a large batch itself.
	localTimeout = 2 * time.Minute
)

// Options tune a Conn.
type Options struct {
	Now      func() time.Time    // nil is the wall clock
	OnDemand bool                // the chain seals blocks only for transactions, so Head.AsOf is Now()
	Timeout  time.Duration       // of one request; zero is the default
	Sleep    func(time.Duration) // waits out a provider's limit by the second; nil is a real wait
}

// Conn reaches one chain through a node and its fallbacks.
type Conn struct{ eth *eth.Conn }

// Dial prepares a connection to nodes at http, https, ws or wss URLs, in order of
// preference. It contacts none, so it succeeds while they are down.
func Dial(urls []string, options Options) (*Conn, error) {
	return dial(urls, options, nil)
}

// dial uses the network unless it is given a transport.
func dial(urls []string, options Options, transport http.RoundTripper) (*Conn, error) {
	options = options.withDefaults(remoteTimeout)
	pool, err := provider.Dial(urls, options.forPool(transport))
	if err != nil {
		return nil, err
	}
	return &Conn{eth.NewConn(pool, options.Now, options.OnDemand)}, nil
}

// Attach wraps a client that is already connected, such as the embedded chain's.
// The client stays its owner's to close.
func Attach(client *rpc.Client, options Options) *Conn {
	options = options.withDefaults(localTimeout)
	pool := provider.Attach(client, options.forPool(nil))
	return &Conn{eth.NewConn(pool, options.Now, options.OnDemand)}
}

func (o Options) withDefaults(timeout time.Duration) Options {
	if o.Now == nil {
		o.Now = time.Now
	}
	if o.Timeout <= 0 {
		o.Timeout = timeout
	}
	return o
}

func (o Options) forPool(transport http.RoundTripper) provider.Config {
	return provider.Config{Now: o.Now, Timeout: o.Timeout, Sleep: o.Sleep, Transport: transport}
}

// Close ends the connection for good.
func (c *Conn) Close() { c.eth.Pool.Close() }

// ChainID asks which chain the nodes serve.
func (c *Conn) ChainID(ctx context.Context) (uint64, error) { return c.eth.AskChainID(ctx) }

// GasBalance is what an account holds of the chain's own coin.
func (c *Conn) GasBalance(ctx context.Context, account common.Address) (Wei, error) {
	balance, err := c.eth.Node().Number(ctx, "eth_getBalance", account, eth.Latest)
	return NewWei(balance), err
}

// GasPrice is what the node expects one unit of gas to cost now.
func (c *Conn) GasPrice(ctx context.Context) (Wei, error) {
	price, err := c.eth.Node().Number(ctx, "eth_gasPrice")
	return NewWei(price), err
}
