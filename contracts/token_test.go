package contracts_test

import (
	"math"
	"math/big"
	"os"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/contracts"
	"spexpay/internal/chaintest"
)

func TestOnlyTheRegulatorMintsAndOnlyUpToTheCap(t *testing.T) {
	r := newRig(t)
	to := chaintest.Address(stranger)
	equal(t, "reason", r.revertOf(stranger, r.Network.Token, token.PackMint(to, big.NewInt(1))), named("NotRegulator()"))

	room := new(big.Int).SetUint64(math.MaxUint64 - uint64(chaintest.Minted))
	r.succeed(chaintest.Regulator, &r.Network.Token, token.PackMint(to, room))
	equal(t, "reason", r.revertOf(chaintest.Regulator, r.Network.Token, token.PackMint(to, big.NewInt(1))), named("CapExceeded()"))
	supply, err := r.Client.Supply(t.Context())
	must(t, err)
	equal(t, "supply", supply, math.MaxUint64)

	equal(t, "decimals", r.view(r.Network.Token, []byte(named("decimals()")))[31], 6)
	equal(t, "symbol", strings.TrimRight(string(r.view(r.Network.Token, []byte(named("symbol()")))[64:]), "\x00"), "SPX")
}

// habit is OddToken.Habit.
type habit uint8

const (
	_ habit = iota
	returnsNothing
	returnsFalse
	chargesReceiver
	chargesSender
	callsBack
)

// oddRig has an escrow that is bound to a token which misbehaves on request.
type oddRig struct {
	*rig
	odd abi.ABI
}

func oddTokenCode(t *testing.T) []byte {
	code, err := os.ReadFile("testdata/OddToken.hex")
	must(t, err)
	return common.FromHex(strings.TrimSpace(string(code)))
}

func newOddRig(t *testing.T) oddRig {
	r := oddRig{newRig(t), readABI(t, "testdata/OddToken.abi.json")}
	r.Network.Token = r.succeed(stranger, nil, oddTokenCode(t)).ContractAddress
	creation := append(common.FromHex(contracts.EscrowMetaData.Bin), escrow.PackConstructor(r.Network.Token)...)
	r.Network.Escrow = r.succeed(stranger, nil, creation).ContractAddress
	r.Client = chain.NewClient(r.Conn, r.Network)
	must(t, r.Client.Verify(t.Context()))
	r.succeed(stranger, &r.Network.Token, token.PackMint(chaintest.Address(issuer), big.NewInt(int64(chaintest.Minted))))
	return r
}

func (r oddRig) behave(h habit, callback []byte) {
	call, err := r.odd.Pack("behave", uint8(h), callback)
	must(r.t, err)
	r.succeed(stranger, &r.Network.Token, call)
}

func TestTokenThatReturnsNothingWorks(t *testing.T) {
	r := newOddRig(t)
	r.behave(returnsNothing, nil)
	session := r.opened()
	release(r.rig, session)
	settle(r.rig, session)
	paid := 5 * session.Terms.UnitPrice
	equal(t, "balances", r.balances(), balances{issuer: chaintest.Minted - paid, bandManager: paid})
}

type step struct {
	from  string
	entry entry
}

// transfers prepares an open, a claim and a close that would each move tokens.
func (r oddRig) transfers() []step {
	running, released := r.opened(), r.opened()
	release(r.rig, released)
	return []step{{issuer, r.Session(r.Terms()).Opening()}, {bandManager, running.Claim(9, false)}, {issuer, closing(released.Terms)}}
}

func TestTokenThatCheatsCannotUnbalanceTheEscrow(t *testing.T) {
	for _, test := range []struct {
		name  string
		habit habit
		want  []error // of an open, a claim and a close
	}{
		{"returns false", returnsFalse, []error{chain.ErrTransferFailed, chain.ErrTransferFailed, chain.ErrTransferFailed}},
		{"charges the receiver", chargesReceiver, []error{chain.ErrInexactTransfer, nil, nil}},
		{"charges the sender", chargesSender, []error{nil, chain.ErrInexactTransfer, chain.ErrInexactTransfer}},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := newOddRig(t)
			steps := r.transfers()
			owed := r.balances().escrow
			r.behave(test.habit, nil)
			for i, step := range steps {
				wantError(t, r.try(step.from, step.entry), test.want[i])
				for _, event := range r.call(step.from, step.entry) {
					if event.Kind == chain.Opened {
						owed += event.Amount
					} else {
						owed -= event.Amount
					}
				}
				equal(t, "held", r.balances().escrow, owed)
			}
		})
	}
}

func TestTokenThatCallsBackIsTurnedAway(t *testing.T) {
	r := newOddRig(t)
	own := r.Terms()
	own.Issuer, own.BandManager = r.Network.Token, r.Network.Token
	session := r.Session(own)
	for _, callback := range []entry{session.Opening(), session.Claim(1, false), revocation(own), closing(own)} {
		for _, step := range r.transfers() {
			r.behave(callsBack, pack(callback))
			before := r.balances().escrow
			event := r.do(step.from, step.entry)
			held := r.balances().escrow
			equal(t, "tokens moved", max(held, before)-min(held, before), event.Amount)

			answer, err := r.odd.Unpack("answer", r.view(r.Network.Token, r.odd.Methods["answer"].ID))
			must(t, err)
			equal(t, "the escrow's answer", string(answer[0].([]byte)), named("ReentrancyGuardReentrantCall()"))
		}
	}
}
