package eth

import (
	"encoding/binary"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"spexpay/chain/internal/fee"
)

// The types here hold only the fields that we use, and take hashes from the node,
// so that they serve chains whose blocks and transactions differ from Ethereum's.

// BlockRef is a block's number or tag, as JSON-RPC writes it.
type BlockRef string

// The tags that we ask for.
const (
	Latest         BlockRef = "latest"
	Pending        BlockRef = "pending"
	finalizedBlock BlockRef = "finalized"
)

// Numbered names a block by its number.
func Numbered(block uint64) BlockRef { return BlockRef(hexutil.EncodeUint64(block)) }

// Header is a block without its transactions.
type Header struct {
	Number   hexutil.Uint64 `json:"number"`
	Hash     common.Hash    `json:"hash"`
	Time     hexutil.Uint64 `json:"timestamp"`
	GasLimit hexutil.Uint64 `json:"gasLimit"`
	BaseFee  *hexutil.Big   `json:"baseFeePerGas"` // nil on a chain without EIP-1559
	Bloom    types.Bloom    `json:"logsBloom"`
}

// Moment is the block's time. One that no clock could show is cut to the year 9999.
func (h *Header) Moment() time.Time {
	const latest = 253402300799
	return time.Unix(int64(min(h.Time, latest)), 0).UTC()
}

// Receipt is what became of a mined transaction.
type Receipt struct {
	Block     hexutil.Uint64 `json:"blockNumber"`
	BlockHash common.Hash    `json:"blockHash"`
	Status    hexutil.Uint64 `json:"status"`
	GasUsed   hexutil.Uint64 `json:"gasUsed"`
	GasPrice  hexutil.Big    `json:"effectiveGasPrice"`
	fee.Surcharges
}

// MinedTx is a transaction as a block lists it.
type MinedTx struct {
	Hash  common.Hash    `json:"hash"`
	From  common.Address `json:"from"`
	Nonce hexutil.Uint64 `json:"nonce"`
}

// Log is one event, not yet decoded.
type Log struct {
	Address common.Address `json:"address"`
	Topics  []common.Hash  `json:"topics"`
	Data    hexutil.Bytes  `json:"data"`
	Block   hexutil.Uint64 `json:"blockNumber"`
	Tx      common.Hash    `json:"transactionHash"`
	Index   hexutil.Uint64 `json:"logIndex"`
	Removed bool           `json:"removed"`
}

// Message is a call, or a transaction before it has a nonce and fees.
type Message struct {
	From  common.Address  `json:"from"`
	To    *common.Address `json:"to,omitempty"`
	Value *hexutil.Big    `json:"value,omitempty"`
	Data  hexutil.Bytes   `json:"data,omitempty"`
}

// FullBlock is a block with its transactions.
type FullBlock struct {
	Number       hexutil.Uint64 `json:"number"`
	Hash         common.Hash    `json:"hash"`
	Transactions []MinedTx      `json:"transactions"`
}

// WordBytes is the size of a number in the ABI.
const WordBytes = 32

// Word is a number as the ABI writes it.
func Word(value int) []byte {
	return binary.BigEndian.AppendUint64(make([]byte, WordBytes-8), uint64(value))
}
