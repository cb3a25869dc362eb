package chain

import (
	"math/big"
	"time"

	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain/internal/fee"
)

const (
	defaultMaxGasPrice = 500 * params.GWei
	defaultBumpAfter   = 45 * time.Second
)

// FeePolicy says how much a sender may pay, and how soon it offers more.
type FeePolicy struct {
	MaxGasPrice Wei           // the budget for one unit of gas; zero is 500 gwei
	BumpAfter   time.Duration // how long an attempt waits for a block; zero is 45 s
	MinTip      Wei           // the least tip for one unit of gas, on a chain whose nodes suggest too little
}

func (p FeePolicy) limits() fee.Policy {
	limits := fee.Policy{Budget: p.MaxGasPrice.Big(), BumpAfter: p.BumpAfter}
	if limits.Budget.Sign() <= 0 {
		limits.Budget = big.NewInt(defaultMaxGasPrice)
	}
	if limits.BumpAfter <= 0 {
		limits.BumpAfter = defaultBumpAfter
	}
	return limits
}
