package contracts_test

import (
	"math/big"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/state"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/core/vm/runtime"
	"github.com/ethereum/go-ethereum/params"
	"github.com/holiman/uint256"

	"spexpay/chain"
	"spexpay/contracts"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
)

const escrowABI = "../docs/escrow.abi.json"

func TestSessionFromOpenToRefund(t *testing.T) {
	r := newRig(t)
	session := r.Session(r.Terms())
	price, root := session.Terms.UnitPrice, session.Opening().Root

	opened := r.do(issuer, session.Opening())
	equal(t, "opened", opened, chain.Event{
		Kind: chain.Opened, Session: session.ID, Block: opened.Block, Tx: opened.Tx,
		Terms: session.Terms, Beat: hashchain.Beat{Link: root}, Amount: 300 * price,
	})
	equal(t, "state", r.State(session), chain.State{Opened: true, Tip: chain.TipOf(root)})

	equal(t, "beat 2", r.do(bandManager, session.Claim(2, false)).Amount, 2*price)
	r.do(issuer, revocation(session.Terms))
	claimed := r.do(bandManager, session.Claim(5, false))
	equal(t, "beat 5 after beat 2", claimed.Amount, 3*price)
	equal(t, "link", claimed.Beat, session.Claim(5, false).Beat)

	// A release that buys nothing needs no link.
	released := r.do(bandManager, chain.Claim{Terms: session.Terms, Beat: hashchain.Beat{Index: 1}, Final: true})
	equal(t, "release", released, chain.Event{Kind: chain.Claimed, Session: session.ID, Block: released.Block, Tx: released.Tx, Beat: hashchain.Beat{Index: 5}, Final: true})

	equal(t, "refund", r.do(issuer, closing(session.Terms)).Amount, 295*price)
	equal(t, "state", r.State(session), chain.State{Opened: true, Revoked: true, Released: true, Closed: true, Index: 5, Tip: chain.TipOf(claimed.Beat.Link)})
	equal(t, "balances", r.balances(), balances{issuer: chaintest.Minted - 5*price, bandManager: 5 * price})
}

func TestClaimsEndAndClosingBeginsAtExpiry(t *testing.T) {
	r := newRig(t)
	session := r.opened()
	r.Clock.Advance(26*time.Hour - time.Second)
	r.do(bandManager, session.Claim(1, false))
	r.Clock.Advance(time.Second)
	equal(t, "refund", r.do(issuer, closing(session.Terms)).Amount, 299*session.Terms.UnitPrice)
}

func TestBatchMakesOneTransfer(t *testing.T) {
	r := newRig(t)
	a, b := r.Session(r.Terms()), r.Session(r.Terms())
	for _, step := range []struct {
		from string
		call []byte
	}{
		{issuer, pack(a.Opening(), b.Opening())},
		{bandManager, pack(a.Claim(3, true), b.Claim(4, true))},
		{issuer, pack(closing(a.Terms), closing(b.Terms))},
	} {
		transfers := 0
		for _, log := range r.succeed(step.from, &r.Network.Escrow, step.call).Logs {
			if log.Address == r.Network.Token {
				transfers++
			}
		}
		equal(t, "transfers", transfers, 1)
	}
}

func (r *rig) view(contract common.Address, call []byte) []byte {
	r.t.Helper()
	answer, err := r.eth.CallContract(r.t.Context(), ethereum.CallMsg{To: &contract, Data: call}, nil)
	must(r.t, err)
	return answer
}

func TestGoAgreesOnSessionIDs(t *testing.T) {
	r, published := newRig(t), readABI(t, escrowABI)
	source := rand.NewChaCha8([32]byte{1})
	random := rand.New(source)
	for range 200 {
		terms := chain.Terms{
			Limit: random.Uint32(), UnitPrice: chain.Amount(random.Uint64()), Deposit: chain.Amount(random.Uint64()),
			Expiry: time.Unix(random.Int64N(1<<40), 0), Hash: hashchain.Hash(random.UintN(256)),
		}
		for _, field := range [][]byte{terms.Issuer[:], terms.BandManager[:], terms.Binding[:]} {
			_, _ = source.Read(field)
		}
		call, err := published.Pack("sessionId", bound(terms))
		must(t, err)
		equal(t, "session ID", hashchain.SessionID(r.view(r.Network.Escrow, call)), r.Network.SessionID(terms))
	}
	call, err := published.Pack("MAX_LIMIT")
	must(t, err)
	equal(t, "cap", new(big.Int).SetBytes(r.view(r.Network.Escrow, call)).Uint64(), hashchain.MaxLimit)
}

// The gaps cover every remainder of the contract's unrolled loops, and carries across index bytes.
func TestGoAgreesOnBothHashes(t *testing.T) {
	r := newRig(t)
	random := rand.New(rand.NewPCG(2, 0))
	for _, hash := range []hashchain.Hash{hashchain.Keccak256, hashchain.SHA256} {
		session := r.opened(func(t *chain.Terms) { t.Hash, t.Limit, t.UnitPrice = hash, hashchain.MaxLimit, 1 })
		var claims []entry
		for gap, index := uint32(1), uint32(0); index < hashchain.MaxLimit; gap++ {
			index += gap
			if gap > 31 {
				index = min(index+random.Uint32N(600), hashchain.MaxLimit)
			}
			claims = append(claims, session.Claim(index, false))
		}
		var paid chain.Amount
		for _, event := range r.call(bandManager, claims...) {
			must(t, event.Reason)
			paid += event.Amount
		}
		equal(t, "beats paid with "+hash.String(), paid, hashchain.MaxLimit)
	}
}

// Some chains lack the precompile. There, an unchecked call would let the public root claim every beat.
func TestClaimFailsWithoutTheSHA256Precompile(t *testing.T) {
	accounts, err := state.New(types.EmptyRootHash, state.NewDatabaseForTesting())
	must(t, err)
	caller := chaintest.Address(issuer)
	config := &runtime.Config{ChainConfig: params.MergedTestChainConfig, State: accounts, Origin: caller, Random: new(common.Hash)}
	_, odd, _, err := runtime.Create(oddTokenCode(t), config)
	must(t, err)
	_, address, _, err := runtime.Create(append(common.FromHex(contracts.EscrowMetaData.Bin), escrow.PackConstructor(odd)...), config)
	must(t, err)
	_, _, err = runtime.Call(odd, token.PackMint(caller, big.NewInt(10)), config)
	must(t, err)
	terms := chain.Terms{Issuer: caller, BandManager: caller, Limit: 10, UnitPrice: 1, Deposit: 10, Expiry: time.Unix(1<<32, 0), Hash: hashchain.SHA256}
	root := hashchain.Link{7}
	_, _, err = runtime.Call(address, pack(chain.Opening{Terms: terms, Root: root}), config)
	must(t, err)

	evm := runtime.NewEnv(config)
	evm.SetPrecompiles(vm.PrecompiledContracts{})
	theft := pack(chain.Claim{Terms: terms, Beat: hashchain.Beat{Index: 10, Link: root}})
	_, _, err = evm.Call(caller, address, theft, vm.NewGasBudget(1_000_000, 0), new(uint256.Int))
	wantError(t, err, vm.ErrExecutionReverted)
}

func TestEscrowCodeIsWhatIsDeployed(t *testing.T) {
	r := newRig(t)
	code, err := r.eth.CodeAt(t.Context(), r.Network.Escrow, nil)
	must(t, err)
	equal(t, "code", string(code), string(contracts.EscrowCode(r.Network.Token)))
}
