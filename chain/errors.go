package chain

import (
	"errors"
	"fmt"
)

// Trouble that may pass: try again later. ErrBehind and ErrRateLimited are both
// kinds of ErrUnreachable.
var (
	ErrUnreachable = errors.New("the chain is unreachable")
	ErrBehind      = fmt.Errorf("%w: the node lags behind", ErrUnreachable)
	ErrRateLimited = fmt.Errorf("%w: the provider limits requests", ErrUnreachable)
)

// Trouble that needs an operator.
var (
	ErrWrongChain  = errors.New("wrong chain")
	ErrWrongEscrow = errors.New("the chain does not hold this network's escrow and token")
	ErrNoGas       = errors.New("not enough coins for gas")
	ErrNoTokens    = errors.New("not enough tokens")
)

// ErrNotMined is the answer about a transaction that the chain does not hold.
var ErrNotMined = errors.New("the transaction is not on the chain")

func isBehind(err error) bool  { return errors.Is(err, ErrBehind) }
func isRefusal(err error) bool { return errors.Is(err, ErrRefused) || errors.Is(err, ErrNoTokens) }
