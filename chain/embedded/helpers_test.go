package embedded

import (
	"context"
	"errors"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/params"
)

var (
	payerKey = crypto.ToECDSAUnsafe(crypto.Keccak256([]byte("payer")))
	payer    = crypto.PubkeyToAddress(payerKey.PublicKey)
	payee    = common.Address{0xee}
	midnight = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
)

// rig is a chain on a clock that the test sets, with go-ethereum's own client.
type rig struct {
	*Chain
	t   testing.TB
	now time.Time
	eth *ethclient.Client
}

func start(t testing.TB, dir string) *rig {
	t.Helper()
	r := &rig{t: t, now: midnight}
	var err error
	r.Chain, err = Open(Config{Dir: dir, Now: func() time.Time { return r.now }, Funded: []common.Address{payer}})
	must(t, err)
	t.Cleanup(func() { must(t, r.Close()) })
	r.eth = ethclient.NewClient(r.Client())
	return r
}

// sign prepares the payer's next transaction.
func (r *rig) sign(to *common.Address, wei int64, data []byte) *types.Transaction {
	r.t.Helper()
	nonce, err := r.eth.NonceAt(context.Background(), payer, nil)
	must(r.t, err)
	return types.MustSignNewTx(payerKey, types.LatestSigner(r.ledger.config), &types.DynamicFeeTx{
		Nonce: nonce, To: to, Value: big.NewInt(wei), Data: data, Gas: 1_000_000, GasFeeCap: big.NewInt(params.GWei),
	})
}

func (r *rig) send(tx *types.Transaction) *types.Receipt {
	r.t.Helper()
	must(r.t, r.eth.SendTransaction(context.Background(), tx))
	receipt, err := r.eth.TransactionReceipt(context.Background(), tx.Hash())
	must(r.t, err)
	return receipt
}

// pay sends the payee one wei so many times, so that its balance counts the payments.
func (r *rig) pay(times int) {
	r.t.Helper()
	for range times {
		r.send(r.sign(&payee, 1, nil))
	}
}

func (r *rig) payments() int {
	r.t.Helper()
	balance, err := r.eth.BalanceAt(context.Background(), payee, nil)
	must(r.t, err)
	return int(balance.Int64())
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got error %v, want %v", got, want)
	}
}

func wantMessage(t testing.TB, got error, want string) {
	t.Helper()
	if got == nil || !strings.Contains(got.Error(), want) {
		t.Fatalf("got error %v, want one that says %q", got, want)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}
