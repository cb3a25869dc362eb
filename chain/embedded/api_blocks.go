package embedded

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/rpc"
)

// object is a JSON object. A nil one is the null that stands for "not found".
type object map[string]any

// extend adds to go-ethereum's JSON form of a value the fields that only the RPC form has.
func extend(value json.Marshaler, more object) (object, error) {
	encoded, err := value.MarshalJSON()
	if err != nil {
		return nil, err
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(encoded, &fields); err != nil {
		return nil, err
	}
	for name, field := range fields {
		if _, replaced := more[name]; !replaced && string(field) != "null" {
			more[name] = field
		}
	}
	return more, nil
}

func (a *ethAPI) GetBlockByNumber(ctx context.Context, number rpc.BlockNumber, full bool) (object, error) {
	if number == rpc.LatestBlockNumber {
		a.ledger.freshen(ctx)
	}
	return a.block(rpc.BlockNumberOrHashWithNumber(number), full)
}

func (a *ethAPI) GetBlockByHash(hash common.Hash, full bool) (object, error) {
	return a.block(rpc.BlockNumberOrHashWithHash(hash, false), full)
}

func (a *ethAPI) block(which rpc.BlockNumberOrHash, full bool) (object, error) {
	header, err := a.resolve(&which)
	if err != nil {
		return nil, unlessNotFound(err)
	}
	transactions := []any{}
	tx, _, err := a.ledger.contents(header)
	if err != nil {
		return nil, err
	}
	if tx != nil && full {
		whole, err := a.transaction(header, tx)
		if err != nil {
			return nil, err
		}
		transactions = append(transactions, whole)
	} else if tx != nil {
		transactions = append(transactions, tx.Hash())
	}
	return extend(header, object{
		"transactions": transactions, "uncles": []common.Hash{}, "withdrawals": types.Withdrawals{},
	})
}

func (a *ethAPI) GetTransactionByHash(hash common.Hash) (object, error) {
	header, tx, _, err := a.find(hash)
	if err != nil {
		return nil, unlessNotFound(err)
	}
	return a.transaction(header, tx)
}

func (a *ethAPI) GetTransactionReceipt(hash common.Hash) (object, error) {
	_, tx, receipt, err := a.find(hash)
	if err != nil {
		return nil, unlessNotFound(err)
	}
	from, err := types.Sender(types.LatestSigner(a.ledger.config), tx)
	if err != nil {
		return nil, err
	}
	// The logs are most of a receipt, so they are encoded once only.
	more := object{
		"from": from, "to": tx.To(), "type": hexutil.Uint64(tx.Type()), "logs": append([]*types.Log{}, receipt.Logs...),
	}
	receipt.Logs = nil
	if tx.To() != nil {
		more["contractAddress"] = nil
	}
	fields, err := extend(receipt, more)
	delete(fields, "root") // gave way to status in Byzantium
	return fields, err
}

func (a *ethAPI) find(hash common.Hash) (*types.Header, *types.Transaction, *types.Receipt, error) {
	header, err := a.ledger.headerAt(numberKey(hash))
	if err != nil {
		return nil, nil, nil, err
	}
	tx, receipt, err := a.ledger.contents(header)
	if err == nil && (tx == nil || tx.Hash() != hash) {
		err = errNotFound
	}
	return header, tx, receipt, err
}

func (a *ethAPI) transaction(header *types.Header, tx *types.Transaction) (object, error) {
	from, err := types.Sender(types.LatestSigner(a.ledger.config), tx)
	if err != nil {
		return nil, err
	}
	price := tx.EffectiveGasTipValue(header.BaseFee)
	return extend(tx, object{
		"from": from, "to": tx.To(), "gasPrice": (*hexutil.Big)(price.Add(price, header.BaseFee)),
		"blockHash": header.Hash(), "blockNumber": (*hexutil.Big)(header.Number), "transactionIndex": hexutil.Uint64(0),
	})
}

func unlessNotFound(err error) error {
	if errors.Is(err, errNotFound) {
		return nil
	}
	return err
}
