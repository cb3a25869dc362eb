package chain

import (
	"errors"

	"spexpay/chain/internal/outbox"
	"spexpay/chain/internal/provider"
)

// Trouble that may pass: try again later. ErrBehind and ErrRateLimited are both
// kinds of ErrUnreachable.
var (
	ErrUnreachable = provider.ErrUnreachable
	ErrBehind      = provider.ErrBehind
	ErrRateLimited = provider.ErrRateLimited
)

// Trouble that needs an operator.
var (
	ErrWrongChain  = provider.ErrWrongChain
	ErrWrongEscrow = errors.New("the chain does not hold this network's escrow and token")
	ErrNoGas       = outbox.ErrNoGas
	ErrNoTokens    = errors.New("not enough tokens")
)

// ErrNotMined is the answer about a transaction that the chain does not hold.
var ErrNotMined = errors.New("the transaction is not on the chain")

// asContractError turns a revert into the contract's named error, and leaves other errors alone.
func asContractError(err error) error {
	var refusal *provider.Refusal
	if errors.As(err, &refusal) && refusal.NamesAnError() {
		return refusalFor(selector(refusal.Revert))
	}
	return err
}

func printable(text string) string { return provider.Printable(text) }
