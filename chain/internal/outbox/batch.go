package outbox

import (
	"context"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/fee"
)

// A batch is a call whose one argument is an array, with entries that all have one size.
const (
	// BatchBytes is a batch's data before its entries: the method, the array's place and its length.
	BatchBytes = 4 + 2*eth.WordBytes
	// BatchGas is a batch's own: the transaction and its one transfer.
	BatchGas = 60_000

	// freshSlotSlack covers a balance that falls to zero after the estimate, at Glamsterdam's price.
	freshSlotSlack = 130_000
	// maxBatchFee leaves room to double a fee under the most that nodes take.
	maxBatchFee = fee.Most / 2
)

// Padded is the gas limit for a batch with this estimate.
func Padded(gas uint64) uint64 { return gas + gas/16 + freshSlotSlack }

// Unpadded is the largest estimate that fits a gas limit.
func Unpadded(gas uint64) uint64 { return (gas - min(gas, freshSlotSlack)) / 17 * 16 }

// GasLimit is the most that the next batch may use. Half a block is easy to
// include, and the account must be able to pay. Call Price first.
func (r *Round) GasLimit() uint64 {
	limit := new(big.Int).SetUint64(min(params.MaxTxGas, uint64(r.Latest.GasLimit)/2))
	if price := r.policy.Opening(r.market, 1).Cap; price.Sign() > 0 {
		coins := fee.Larger(fee.Smaller(r.funds, big.NewInt(maxBatchFee)), new(big.Int))
		limit = fee.Smaller(limit, new(big.Int).Quo(coins, price))
	}
	return limit.Uint64()
}

// cut keeps the first entries of a batch.
func (r *Round) cut(ctx context.Context, d Draft, entries int) Draft {
	all, data := len(d.Effects), d.Call.Data
	entryBytes := (len(data) - BatchBytes) / all
	d.Call.Data = slices.Concat(data[:BatchBytes-eth.WordBytes], eth.Word(entries),
		data[BatchBytes:][:entries*entryBytes])
	d.Effects, d.Deposits = d.Effects[:entries], d.Deposits/uint64(all)*uint64(entries)
	d.Estimate = BatchGas + (d.Estimate-min(d.Estimate, BatchGas))/uint64(all)*uint64(entries)
	if estimate, err := r.Estimate(ctx, d); err == nil {
		d.Estimate = estimate
	}
	d.Gas = min(d.Gas, Padded(d.Estimate))
	return d
}
