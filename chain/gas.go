package chain

import (
	"math/big"

	"spexpay/chain/internal/outbox"
	"spexpay/crypto/hashchain"
)

// Upper bounds on gas under today's rules, for telling an operator what an account
// needs before it spends. Transactions themselves are sized from estimates.
const (
	DeployGas  = 2_600_000 // the token and the escrow
	MintGas    = 75_000
	FundGas    = 21_000
	ApproveGas = 50_000 // once for each issuer, before its first open
)

const (
	batchGas      = outbox.BatchGas
	openEntryGas  = 32_000
	claimEntryGas = 14_000
	flagEntryGas  = 11_000 // a revoke or a close
	keccakBeatGas = 80
	sha256BeatGas = 240
)

// SessionGas bounds what one session costs its issuer (open and close) and its band
// manager (one claim of so many beats) under today's rules, if it is batched with no other.
func SessionGas(hash hashchain.Hash, beats uint32) (issuer, bandManager uint64) {
	return 2*batchGas + openEntryGas + flagEntryGas, batchGas + claimGas(hash, beats)
}

func claimGas(hash hashchain.Hash, beats uint32) uint64 {
	if hash == hashchain.SHA256 {
		return claimEntryGas + uint64(beats)*sha256BeatGas
	}
	return claimEntryGas + uint64(beats)*keccakBeatGas
}

// Times is what so much gas costs at this price.
func (w Wei) Times(gas uint64) Wei {
	return Wei{new(big.Int).Mul(w.Big(), new(big.Int).SetUint64(gas))}
}
