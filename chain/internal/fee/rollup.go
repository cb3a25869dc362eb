package fee

import (
	"math/big"

	"github.com/ethereum/go-ethereum/common/hexutil"
)

// Surcharges are the fields of a receipt in which a rollup bills more than gas. Arbitrum has none,
// since it bills its L1 data as gas.
type Surcharges struct {
	L1Fee *hexutil.Big `json:"l1Fee"`
	// OP chains may also charge an operator's fee. The last field marks the fork that changed its formula.
	OperatorScalar   *hexutil.Big `json:"operatorFeeScalar"`
	OperatorConstant *hexutil.Big `json:"operatorFeeConstant"`
	Jovian           *hexutil.Big `json:"daFootprintGasScalar"`
}

// L1 is the fee for publishing the transaction on Ethereum.
func (s Surcharges) L1() *big.Int { return orZero(s.L1Fee) }

// Total is all that a transaction which used so much gas paid beyond that gas.
func (s Surcharges) Total(gas uint64) *big.Int {
	total := new(big.Int).Mul(orZero(s.OperatorScalar), new(big.Int).SetUint64(gas))
	if s.Jovian != nil {
		total.Mul(total, big.NewInt(100))
	} else {
		total.Quo(total, big.NewInt(1e6))
	}
	total.Add(total, orZero(s.OperatorConstant))
	return total.Add(total, s.L1())
}

func orZero(value *hexutil.Big) *big.Int {
	if value == nil {
		return new(big.Int)
	}
	return value.ToInt()
}

// DataPrice is a rollup's L1 fee as a straight line over a transaction's size. The zero value is no fee.
type DataPrice struct{ fixed, perByte *big.Int }

// Sample is what a transaction with so many bytes of data pays to L1.
type Sample struct {
	Bytes uint64
	Fee   *big.Int
}

// Through is the line through two samples, of which the second is larger.
func Through(small, large Sample) DataPrice {
	perByte := Larger(new(big.Int).Sub(large.Fee, small.Fee), new(big.Int))
	perByte.Quo(perByte, new(big.Int).SetUint64(large.Bytes-small.Bytes))
	fixed := new(big.Int).Sub(small.Fee, new(big.Int).Mul(perByte, new(big.Int).SetUint64(small.Bytes)))
	return DataPrice{fixed: Larger(fixed, new(big.Int)), perByte: perByte}
}

// Like is the line that one sample suggests, for a chain that has no oracle to ask.
func Like(sample Sample) DataPrice {
	const envelope = 110 // the bytes of a transaction besides its data
	perByte := new(big.Int).Quo(sample.Fee, new(big.Int).SetUint64(sample.Bytes+envelope))
	return DataPrice{fixed: times(perByte, envelope), perByte: perByte}
}

// Of is the fee of so many transactions with so many bytes of data in all.
func (d DataPrice) Of(transactions, bytes uint64) *big.Int {
	if d.fixed == nil {
		return new(big.Int)
	}
	total := new(big.Int).Mul(d.fixed, new(big.Int).SetUint64(transactions))
	return total.Add(total, new(big.Int).Mul(d.perByte, new(big.Int).SetUint64(bytes)))
}
