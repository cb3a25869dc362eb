package chain

import (
	"context"
	"math/big"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/core/vm/program"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/provider"
)

// Holding is what one account has.
type Holding struct {
	Tokens Amount
	Gas    Wei
}

// Holdings reads what accounts have at the latest block, in their order, and the token's supply.
// It takes one request, or two for each account if no node will run a program for it.
func (c *Client) Holdings(ctx context.Context, accounts []common.Address) (_ []Holding, supply Amount, _ error) {
	v, err := c.node.Look(ctx)
	if err != nil {
		return nil, 0, err
	}
	block := eth.Numbered(uint64(v.Latest.Number))
	if refused := c.noPrograms.Load(); refused != nil && c.node.During(*refused, time.Hour) {
		return c.holdingsOneByOne(ctx, accounts, block)
	}
	var answer hexutil.Bytes
	err = c.node.Ask(ctx, &answer, "eth_call", eth.Message{Data: holdingsProgram(c.network.Token, accounts)}, block)
	if err != nil && !provider.IsRefusal(err) {
		return nil, 0, err
	}
	if len(answer) != (1+2*len(accounts))*eth.WordBytes {
		held, supply, err := c.holdingsOneByOne(ctx, accounts, block)
		if err == nil {
			c.noPrograms.Store(new(c.node.Now()))
		}
		return held, supply, err
	}
	number := func(i int) *big.Int { return new(big.Int).SetBytes(answer[i*eth.WordBytes:][:eth.WordBytes]) }
	held := make([]Holding, len(accounts))
	for i := range held {
		held[i] = Holding{Tokens: Amount(number(1 + 2*i).Uint64()), Gas: Wei{number(2 + 2*i)}}
	}
	return held, Amount(number(0).Uint64()), nil
}

// holdingsProgram is EVM code that returns the supply, and then each account's tokens and coins.
// A call with no address runs it as a deployment, and so no helper contract has to be on the chain.
func holdingsProgram(token common.Address, accounts []common.Address) []byte {
	size := (1 + 2*len(accounts)) * eth.WordBytes
	code := program.New()
	askToken := func(call []byte, slot int) {
		code.Mstore(call, uint32(size)) // the question lies behind the answers
		code.StaticCall(nil, token, size, len(call), slot*eth.WordBytes, eth.WordBytes).Op(vm.POP)
	}
	askToken(tokenABI().PackTotalSupply(), 0)
	for i, account := range accounts {
		askToken(tokenABI().PackBalanceOf(account), 1+2*i)
		code.Push(account).Op(vm.BALANCE).Push((2 + 2*i) * eth.WordBytes).Op(vm.MSTORE)
	}
	return code.Return(0, size).Bytes()
}

func (c *Client) holdingsOneByOne(
	ctx context.Context, accounts []common.Address, block eth.BlockRef,
) (held []Holding, supply Amount, _ error) {
	for _, account := range accounts {
		tokens, err := c.amount(ctx, tokenABI().PackBalanceOf(account), block)
		if err != nil {
			return nil, 0, provider.Needed(err)
		}
		gas, err := c.node.Number(ctx, "eth_getBalance", account, block)
		if err != nil {
			return nil, 0, err
		}
		held = append(held, Holding{Tokens: tokens, Gas: Wei{gas}})
	}
	supply, err := c.amount(ctx, tokenABI().PackTotalSupply(), block)
	return held, supply, provider.Needed(err)
}
