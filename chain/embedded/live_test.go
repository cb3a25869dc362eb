package embedded

import (
	"net/http/httptest"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/rpc"
)

// caller reaches the chain as another home does. An empty wish is no header.
func (r *rig) caller(wish string) *ethclient.Client {
	server := httptest.NewServer(r.LiveHandler(func(err error) { r.t.Error(err) }))
	r.t.Cleanup(server.Close)
	client, err := rpc.Dial(server.URL)
	must(r.t, err)
	r.t.Cleanup(client.Close)
	if wish != "" {
		client.SetHeader(blockAgeHeader, wish)
	}
	return ethclient.NewClient(client)
}

func TestAnEmptyBlockIsSealedOnlyForACallerThatNeedsOne(t *testing.T) {
	for wish, oldest := range map[string]time.Duration{
		"": 2 * time.Second, "0": 2 * time.Second, "soon": 2 * time.Second, "-5": 2 * time.Second,
		"30": 30 * time.Second, "99999999999": time.Minute,
	} {
		r := start(t, "")
		caller := r.caller(wish)
		for range 120 {
			r.now = r.now.Add(time.Second)
			latest, err := caller.HeaderByNumber(t.Context(), nil)
			must(t, err)
			if age := r.now.Sub(time.Unix(int64(latest.Time), 0)); age >= oldest {
				t.Fatalf("a caller that wishes for %q got a block that is %s old", wish, age)
			}
		}
		equal(t, "blocks for "+wish, r.ledger.CurrentHeader().Number.Int64(), int64(2*time.Minute/oldest))
	}
}

func TestOtherCallsAndTheChainsOwnHomeSealNothing(t *testing.T) {
	r := start(t, "")
	r.now = r.now.Add(24 * time.Hour)
	_, err := r.caller("").BalanceAt(t.Context(), payer, nil)
	must(t, err)
	latest, err := r.eth.BlockNumber(t.Context())
	must(t, err)
	equal(t, "blocks", latest, 0)
}
