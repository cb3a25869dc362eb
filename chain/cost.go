package chain

import (
	"context"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/fee"
	"spexpay/chain/internal/outbox"
	"spexpay/contracts"
	"spexpay/crypto/hashchain"
)

// The bytes of data in a batch: its own, and each entry's.
const (
	batchBytes      = outbox.BatchBytes
	termsBytes      = 8 * eth.WordBytes
	openEntryBytes  = termsBytes + eth.WordBytes
	claimEntryBytes = termsBytes + 3*eth.WordBytes
)

// Work is what some transactions ask of a chain. A rollup bills their bytes as well as their gas.
type Work struct{ Transactions, Gas, Bytes uint64 }

// Plus is both together.
func (w Work) Plus(other Work) Work {
	return Work{w.Transactions + other.Transactions, w.Gas + other.Gas, w.Bytes + other.Bytes}
}

// Times is the same work so many times over.
func (w Work) Times(count uint64) Work {
	return Work{w.Transactions * count, w.Gas * count, w.Bytes * count}
}

// CallWork bounds one transaction that is no batch, such as a mint, by its gas.
func CallWork(gas uint64) Work { return Work{Transactions: 1, Gas: gas, Bytes: batchBytes} }

// DeployWork bounds the deployment of the token and the escrow.
func DeployWork() Work {
	digits := len(contracts.TokenMetaData.Bin) + len(contracts.EscrowMetaData.Bin)
	return Work{Transactions: 2, Gas: DeployGas, Bytes: uint64(digits / 2)}
}

// SessionWork bounds what sessions of so many beats ask of their issuer (open and close) and of their
// band manager (one claim), if they are batched together.
func SessionWork(hash hashchain.Hash, beats uint32, sessions uint64) (issuer, bandManager Work) {
	batches := Work{Transactions: 1, Gas: batchGas, Bytes: batchBytes}.Times((sessions + maxEntries - 1) / maxEntries)
	issuer = Work{Gas: openEntryGas + flagEntryGas, Bytes: openEntryBytes + termsBytes}.Times(sessions)
	bandManager = Work{Gas: claimGas(hash, beats), Bytes: claimEntryBytes}.Times(sessions)
	return issuer.Plus(batches.Times(2)), bandManager.Plus(batches)
}

// Quote is a chain's prices at one moment.
type Quote struct {
	GasPrice Wei
	data     fee.DataPrice
}

// Quote asks what gas costs now, and on a rollup what data does.
func (c *Conn) Quote(ctx context.Context) (Quote, error) {
	price, err := c.GasPrice(ctx)
	if err != nil {
		return Quote{}, err
	}
	data, err := c.eth.Node().DataPrice(ctx, sampleClaim)
	return Quote{GasPrice: NewWei(fee.Larger(price.Big(), c.eth.LeastTip())), data: data}, err
}

// Cost is what work costs at these prices, its L1 fee included.
func (q Quote) Cost(work Work) Wei {
	return Wei{new(big.Int).Add(q.GasPrice.Times(work.Gas).Big(), q.L1Fee(work).Big())}
}

// L1Fee is the part of Cost that a rollup charges for publishing the work on Ethereum.
func (q Quote) L1Fee(work Work) Wei { return Wei{q.data.Of(work.Transactions, work.Bytes)} }

// sampleClaim is a made-up batch for an L1 oracle to price. It compresses as real ones do.
func sampleClaim(entries int) []byte {
	party := common.BytesToAddress(crypto.Keccak256(nil))
	claims := make([]Claim, entries)
	for i := range claims {
		noise := crypto.Keccak256Hash([]byte{byte(i)})
		claims[i].Terms = Terms{
			Issuer: party, BandManager: party, Limit: 300, UnitPrice: SPX / 100, Deposit: 3 * SPX, Binding: noise,
		}
		claims[i].Beat = hashchain.Beat{Index: 288, Link: hashchain.Link(crypto.Keccak256Hash(noise[:]))}
	}
	return packClaim(claims)
}
