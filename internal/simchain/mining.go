package simchain

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/state"
	"github.com/ethereum/go-ethereum/core/tracing"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/params"
	"github.com/holiman/uint256"
)

// envelope is the bytes of a transaction besides its data.
const envelope = 110

func (m Market) dataGas(data []byte) uint64 { return m.DataGas * uint64(len(data)) }
func (m Market) l1Fee(bytes int) uint64     { return m.L1PerByte * uint64(bytes+envelope) }

// admit puts a transaction into the pool, or refuses it as geth would.
func (c *Chain) admit(tx *Transaction) error {
	accounts := c.stateAfter(c.head())
	cost := tx.Cost()
	cost.Add(cost, new(big.Int).SetUint64(c.market.l1Fee(len(tx.Data()))))
	rival := slices.IndexFunc(c.pool, func(held *Transaction) bool {
		return held.From == tx.From && held.Nonce() == tx.Nonce()
	})
	switch {
	case rival >= 0 && c.pool[rival].Hash() == tx.Hash():
		return errors.New("already known")
	case tx.Nonce() < accounts.GetNonce(tx.From):
		return errors.New("nonce too low")
	case tx.Gas() < params.TxGas+c.market.dataGas(tx.Data()):
		return errors.New("intrinsic gas too low")
	case tx.GasTipCap().Uint64() < c.market.LeastTip:
		return fmt.Errorf("transaction underpriced: gas tip cap %d, minimum needed %d",
			tx.GasTipCap(), c.market.LeastTip)
	case cost.Cmp(accounts.GetBalance(tx.From).ToBig()) > 0:
		return errors.New("insufficient funds for gas * price + value")
	case rival >= 0 && !outbids(tx, c.pool[rival]):
		return errors.New("replacement transaction underpriced")
	case rival >= 0:
		c.pool[rival] = tx
	default:
		c.pool = append(c.pool, tx)
	}
	return nil
}

// outbids holds if both the tip and the cap are a tenth higher.
func outbids(tx, old *Transaction) bool {
	above := func(fee, old *big.Int) bool { return fee.Uint64() > old.Uint64() && fee.Uint64() >= old.Uint64()*11/10 }
	return above(tx.GasTipCap(), old.GasTipCap()) && above(tx.GasFeeCap(), old.GasFeeCap())
}

// fill mines into a block whatever in the pool has its turn and pays the market's price.
func (c *Chain) fill(b *block) {
	pays := func(tx *Transaction) bool {
		return tx.GasTipCap().Uint64() >= c.market.Tip && tx.GasFeeCap().Uint64() >= c.market.Base+c.market.Tip
	}
	if !slices.ContainsFunc(c.pool, pays) {
		return
	}
	accounts := c.stateAfter(b)
	for {
		next := slices.IndexFunc(c.pool, func(tx *Transaction) bool {
			return pays(tx) && tx.Nonce() == accounts.GetNonce(tx.From)
		})
		if next < 0 {
			break
		}
		c.include(b, accounts, c.pool[next])
		c.pool = slices.Delete(c.pool, next, next+1)
	}
	c.pool = slices.DeleteFunc(c.pool, func(tx *Transaction) bool { return tx.Nonce() < accounts.GetNonce(tx.From) })
	if len(b.mined) > 0 {
		c.commit(b, accounts)
	}
}

// include runs a transaction in a block. One that is no longer valid is dropped.
func (c *Chain) include(b *block, accounts *state.StateDB, tx *Transaction) {
	message := sure(core.TransactionToMessage(tx.Transaction, types.LatestSigner(c.rules),
		new(big.Int).SetUint64(b.baseFee)))
	dataGas := c.market.dataGas(tx.Data())
	message.GasLimit -= min(dataGas, message.GasLimit)
	accounts.SetTxContext(tx.Hash(), len(b.mined), uint32(len(b.mined)+1))
	before := accounts.Snapshot()
	result, err := c.run(b, accounts, message)
	if err != nil {
		accounts.RevertToSnapshot(before)
		return
	}
	m := &Mined{
		Transaction: tx, Time: time.Unix(int64(b.time), 0), Succeeded: !result.Failed(),
		GasUsed: result.UsedGas + dataGas, Price: message.GasPrice.Uint64(), L1Fee: c.market.l1Fee(len(tx.Data())),
		block: b, logs: accounts.GetLogs(tx.Hash(), b.number, b.hash(), b.time),
	}
	accounts.SubBalance(tx.From, uint256.NewInt(dataGas*m.Price+m.L1Fee), tracing.BalanceChangeUnspecified)
	accounts.Finalise(c.rules.Rules(new(big.Int), true, b.time))
	b.mined, c.mined[tx.Hash()] = append(b.mined, m), m
}

func (c *Chain) run(b *block, accounts *state.StateDB, message *core.Message) (*core.ExecutionResult, error) {
	evm := vm.NewEVM(vm.BlockContext{
		CanTransfer: core.CanTransfer, Transfer: core.Transfer, GetHash: func(uint64) common.Hash {
			return common.Hash{}
		},
		GasLimit: blockGasLimit, BlockNumber: new(big.Int).SetUint64(b.number), Time: b.time, Random: new(common.Hash),
		Difficulty: new(big.Int), BaseFee: new(big.Int).SetUint64(b.baseFee), BlobBaseFee: new(big.Int),
	}, accounts, c.rules, vm.Config{NoBaseFee: true})
	defer evm.Release()
	return core.ApplyMessage(evm, message, nil)
}
