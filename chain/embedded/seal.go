package embedded

import (
	"context"
	"errors"
	"fmt"
	"math/big"

	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/core/types/bal"
	"github.com/ethereum/go-ethereum/core/vm"
)

var errKnown = errors.New("already known")

// next is the header of the block that would be sealed now, still empty.
func (l *ledger) next() *types.Header {
	parent := l.CurrentHeader()
	header := types.CopyHeader(parent)
	header.ParentHash = parent.Hash()
	header.Number = new(big.Int).Add(parent.Number, big.NewInt(1))
	header.Time = max(parent.Time, uint64(max(l.now().Unix(), 0)))
	header.GasUsed, header.Bloom = 0, types.Bloom{}
	header.TxHash, header.ReceiptHash = types.EmptyTxsHash, types.EmptyReceiptsHash
	return header
}

// seal adds a block that holds tx, or nothing if tx is nil.
func (l *ledger) seal(tx *types.Transaction) error {
	l.sealing.Lock()
	defer l.sealing.Unlock()
	if l.closed {
		return errClosed
	}
	if l.store.stuck {
		// The failed write may have reached the disk after all, so the head is read again.
		if err := l.store.reopen(); err != nil {
			return fmt.Errorf("writing the embedded chain: %w", err)
		}
		if err := l.loadHead(); err != nil {
			return fmt.Errorf("writing the embedded chain: %w", err)
		}
	}

	header := l.next()
	var content *body
	if tx != nil {
		var err error
		header, content, err = l.execute(header, tx)
		if err != nil {
			return err
		}
	}
	if err := commitBlock(l.store, header, content); err != nil {
		return fmt.Errorf("writing the embedded chain: %w", err)
	}
	l.head.Store(header)
	return nil
}

// execute runs tx, completes the header, and leaves the new state for the store's next commit.
func (l *ledger) execute(header *types.Header, tx *types.Transaction) (*types.Header, *body, error) {
	if _, err := read[uint64](l.store, numberKey(tx.Hash())); err == nil {
		return nil, nil, errKnown
	}
	state, err := l.stateAt(header)
	if err != nil {
		return nil, nil, err
	}
	evm := vm.NewEVM(core.NewEVMBlockContext(header, l, &header.Coinbase), state, l.config, vm.Config{})
	defer evm.Release()
	gas := core.NewGasPool(header.GasLimit)
	state.SetTxContext(tx.Hash(), 0, 1)
	receipt, touched, err := core.ApplyTransaction(context.Background(), evm, gas, state, header, tx)
	if err != nil {
		return nil, nil, err
	}
	header.GasUsed = gas.Used()
	accessed := bal.NewConstructionBlockAccessList()
	accessed.Merge(touched)
	content := &types.Body{Transactions: types.Transactions{tx}, Withdrawals: types.Withdrawals{}}
	block := core.AssembleBlock(l, header, state, content, types.Receipts{receipt}, accessed)

	root, err := state.Commit(l.config.Rules(header.Number, true, header.Time), header.Number.Uint64())
	if err == nil {
		err = state.Database().TrieDB().Commit(root, false)
	}
	return block.Header(), &body{Tx: tx, Receipt: (*types.ReceiptForStorage)(receipt)}, err
}
