package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"strings"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/outbox"
	"spexpay/contracts"
)

// The journal's names for what a deployment creates.
const (
	tokenContract  = "token"
	escrowContract = "escrow"
)

// Deploy creates the token and the escrow, with this account as regulator, and
// calls wait between polls until both are mined. Repeated, even after a crash, it
// returns the same contracts. The caller fills in Confirmations and LicenseKey.
func (s *Sender) Deploy(ctx context.Context, wait func(context.Context) error) (Network, error) {
	var tokenNonce, escrowNonce uint64
	_, err := s.play(ctx, func(r *round) (err error) {
		tokenNonce, err = r.create(ctx, tokenContract, 0, common.FromHex(contracts.TokenMetaData.Bin))
		if err != nil {
			return err
		}
		token := crypto.CreateAddress(s.Address(), tokenNonce)
		code := append(common.FromHex(contracts.EscrowMetaData.Bin), escrowABI().PackConstructor(token)...)
		escrowNonce, err = r.create(ctx, escrowContract, tokenNonce, code)
		return err
	})
	for err == nil {
		// The transactions are journaled, so a node that is briefly away is waited for.
		trouble := s.Step(ctx)
		token, escrow := s.outbox.Record(tokenNonce), s.outbox.Record(escrowNonce)
		switch {
		case token.Stage == outbox.Failed || escrow.Stage == outbox.Failed:
			return Network{}, fmt.Errorf("the deployment failed: %s: try again", cmp.Or(token.Problem, escrow.Problem))
		case token.Stage != outbox.Pending && escrow.Stage != outbox.Pending:
			return Network{
				Version: networkVersion, ChainID: escrow.ChainID, Regulator: s.Address(), DeployBlock: escrow.Block,
				Token:  crypto.CreateAddress(s.Address(), tokenNonce),
				Escrow: crypto.CreateAddress(s.Address(), escrowNonce),
			}, nil
		case trouble != nil && !errors.Is(trouble, ErrUnreachable):
			return Network{}, trouble
		}
		err = wait(ctx)
		if err != nil {
			problem := cmp.Or(token.Problem, escrow.Problem)
			if trouble == nil && problem != "" && !strings.Contains(err.Error(), problem) {
				trouble = errors.New(problem)
			}
			err = errors.Join(err, trouble)
		}
	}
	return Network{}, err
}

// create returns the nonce, not below from, that deploys a contract. It sends the
// deployment unless the journal has one.
func (r *round) create(ctx context.Context, what string, from uint64, code []byte) (uint64, error) {
	for _, rec := range r.Records() {
		if rec.Creates == what && rec.Nonce >= from && rec.Stage != outbox.Failed {
			return rec.Nonce, nil
		}
	}
	nonce := r.NextNonce()
	return nonce, r.Send(ctx, nonce, outbox.Draft{
		Purpose: outbox.Purpose(ToDeploy), Call: eth.Message{Data: code}, Creates: what,
	})
}

// Mint creates tokens for an account. Only the regulator may. While an equal mint
// is not yet confirmed, it returns that one and sends no other.
func (s *Sender) Mint(ctx context.Context, to common.Address, amount Amount) ([]Transaction, error) {
	return s.play(ctx, func(r *round) error {
		if r.client == nil {
			return errNoNetwork
		}
		data := tokenABI().PackMint(to, new(big.Int).SetUint64(uint64(amount)))
		call := eth.Message{To: &r.client.network.Token, Value: new(hexutil.Big), Data: data}
		return r.sendOnce(ctx, outbox.Draft{Purpose: outbox.Purpose(ToMint), Call: call})
	})
}

// Fund sends an account coins for gas. While an equal payment is not yet confirmed,
// it returns that one and sends no other.
func (s *Sender) Fund(ctx context.Context, to common.Address, coins Wei) ([]Transaction, error) {
	if to == (common.Address{}) {
		return nil, errors.New("coins sent to the zero address would be lost: check the address")
	}
	return s.play(ctx, func(r *round) error {
		call := eth.Message{To: &to, Value: (*hexutil.Big)(coins.Big())}
		return r.sendOnce(ctx, outbox.Draft{Purpose: outbox.Purpose(ToFund), Call: call})
	})
}
