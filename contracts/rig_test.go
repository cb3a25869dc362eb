package contracts_test

import (
	"errors"
	"math/big"
	"os"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain"
	"spexpay/contracts"
	"spexpay/internal/chaintest"
)

const (
	issuer      = chaintest.Issuer
	bandManager = chaintest.BandManager
	stranger    = chaintest.Stranger
)

var (
	escrow = contracts.NewEscrow()
	token  = contracts.NewToken()
)

// rig sends calls straight to the contracts. A chain.Sender would hold back the bad ones.
type rig struct {
	*chaintest.World
	t   *testing.T
	eth *ethclient.Client
}

func newRig(t *testing.T) *rig {
	w := chaintest.OnEmbedded(t, false)
	r := &rig{World: w, t: t, eth: ethclient.NewClient(w.Embedded.Client())}
	r.succeed(issuer, &w.Network.Token, token.PackApprove(w.Network.Escrow, abi.MaxUint256))
	return r
}

func (r *rig) send(from string, to *common.Address, data []byte) *types.Receipt {
	r.t.Helper()
	nonce, err := r.eth.NonceAt(r.t.Context(), chaintest.Address(from), nil)
	must(r.t, err)
	signer := types.LatestSignerForChainID(new(big.Int).SetUint64(r.Network.ChainID))
	tx := types.MustSignNewTx(chaintest.Key(from), signer, &types.LegacyTx{Nonce: nonce, To: to, Data: data, Gas: params.MaxTxGas, GasPrice: big.NewInt(params.GWei)})
	must(r.t, r.eth.SendTransaction(r.t.Context(), tx))
	receipt, err := r.eth.TransactionReceipt(r.t.Context(), tx.Hash())
	must(r.t, err)
	return receipt
}

func (r *rig) succeed(from string, to *common.Address, data []byte) *types.Receipt {
	r.t.Helper()
	receipt := r.send(from, to, data)
	equal(r.t, "status", receipt.Status, types.ReceiptStatusSuccessful)
	return receipt
}

// entry is one session's part in a call: a chain.Opening, a chain.Claim, a revocation or a closing.
type entry any

type (
	revocation chain.Terms
	closing    chain.Terms
)

func bound(t chain.Terms) contracts.Terms {
	return contracts.Terms{
		Issuer: t.Issuer, BandManager: t.BandManager, Limit: t.Limit, UnitPrice: uint64(t.UnitPrice),
		Deposit: uint64(t.Deposit), Expiry: uint64(t.Expiry.Unix()), Hash: uint8(t.Hash), Binding: t.Binding,
	}
}

// pack encodes entries of one kind as a call.
func pack(entries ...entry) []byte {
	var (
		openings []contracts.Opening
		claims   []contracts.Claim
		terms    []contracts.Terms
		call     []byte
	)
	for _, e := range entries {
		switch e := e.(type) {
		case chain.Opening:
			openings = append(openings, contracts.Opening{Terms: bound(e.Terms), Root: e.Root})
			call = escrow.PackOpen(openings)
		case chain.Claim:
			claims = append(claims, contracts.Claim{Terms: bound(e.Terms), Index: e.Beat.Index, Link: e.Beat.Link, Release: e.Final})
			call = escrow.PackClaim(claims)
		case revocation:
			terms = append(terms, bound(chain.Terms(e)))
			call = escrow.PackRevoke(terms)
		case closing:
			terms = append(terms, bound(chain.Terms(e)))
			call = escrow.PackClose(terms)
		}
	}
	return call
}

// call sends a batch and returns its events, which are none if it reverted.
func (r *rig) call(from string, entries ...entry) []chain.Event {
	r.t.Helper()
	receipt := r.send(from, &r.Network.Escrow, pack(entries...))
	events, err := r.Client.TxEvents(r.t.Context(), receipt.TxHash)
	must(r.t, err)
	equal(r.t, "succeeded", receipt.Status == types.ReceiptStatusSuccessful, len(events) > 0)
	return events
}

// do sends an entry that must be accepted.
func (r *rig) do(from string, e entry) chain.Event {
	r.t.Helper()
	must(r.t, r.try(from, e))
	return r.call(from, e)[0]
}

func (r *rig) try(from string, e entry) error {
	ctx, caller := r.t.Context(), chaintest.Address(from)
	switch e := e.(type) {
	case chain.Opening:
		return r.Client.TryOpen(ctx, caller, e)
	case chain.Claim:
		return r.Client.TryClaim(ctx, caller, e)
	case revocation:
		return r.Client.TryRevoke(ctx, caller, chain.Terms(e))
	default:
		return r.Client.TryClose(ctx, caller, chain.Terms(e.(closing)))
	}
}

// relay hands entries of one kind to a chain.Sender, and returns the events of what it sent.
func (r *rig) relay(from string, entries ...entry) (events []chain.Event, refusal error) {
	r.t.Helper()
	ctx, sender := r.t.Context(), r.Sender(r.Conn, from, new(chaintest.Journal))
	var sent []chain.Transaction
	switch entries[0].(type) {
	case chain.Opening:
		sent, refusal = sender.Open(ctx, all(entries, func(o chain.Opening) chain.Opening { return o }), time.Time{})
	case chain.Claim:
		sent, refusal = sender.Claim(ctx, all(entries, func(c chain.Claim) chain.Claim { return c }), time.Time{})
	case revocation:
		sent, refusal = sender.Revoke(ctx, all(entries, func(t revocation) chain.Terms { return chain.Terms(t) }))
	case closing:
		sent, refusal = sender.CloseSessions(ctx, all(entries, func(t closing) chain.Terms { return chain.Terms(t) }))
	}
	for _, tx := range sent {
		more, err := r.Client.TxEvents(ctx, tx.Hash)
		must(r.t, err)
		events = append(events, more...)
	}
	return events, refusal
}

func all[From, To any](entries []entry, convert func(From) To) (converted []To) {
	for _, e := range entries {
		converted = append(converted, convert(e.(From)))
	}
	return converted
}

// opened opens a session on new terms, after any changes to them.
func (r *rig) opened(changes ...func(*chain.Terms)) chaintest.Session {
	r.t.Helper()
	terms := r.Terms()
	for _, change := range changes {
		change(&terms)
	}
	session := r.Session(terms)
	r.do(issuer, session.Opening())
	return session
}

type balances struct{ issuer, bandManager, escrow chain.Amount }

func (r *rig) balances() balances {
	r.t.Helper()
	return balances{r.Balance(chaintest.Address(issuer)), r.Balance(chaintest.Address(bandManager)), r.Balance(r.Network.Escrow)}
}

func readABI(t *testing.T, path string) abi.ABI {
	t.Helper()
	file, err := os.Open(path)
	must(t, err)
	defer file.Close()
	parsed, err := abi.JSON(file)
	must(t, err)
	return parsed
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

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %+v, want %+v", what, got, want)
	}
}
