package chain

import (
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/crypto/hashchain"
)

// ErrRefused matches each of the contracts' refusals.
var ErrRefused = errors.New("the contract refused")

// The contracts' refusals, each for one of their named errors.
var (
	ErrNotIssuer       = refuse("NotIssuer()", "only the session's issuer may open, revoke or close it")
	ErrNotBandManager  = refuse("NotBandManager()", "only the session's band manager may claim")
	ErrIDUsed          = refuse("IdUsed()", "this session ID has been used, and an ID is used only once")
	ErrNoBandManager   = refuse("NoBandManager()", "the terms name no band manager")
	ErrBadLimit        = refuse("BadLimit()", fmt.Sprintf("the limit must be 1 to %d beats", hashchain.MaxLimit))
	ErrBadDeposit      = refuse("BadDeposit()", "the price must be above zero, and the deposit must cover a beat")
	ErrUnknownHash     = refuse("UnknownHash()", "the terms name neither keccak256 nor sha256")
	ErrExpired         = refuse("Expired()", "the session has expired")
	ErrNotOpened       = refuse("NotOpened()", "no session was opened on these terms")
	ErrClosed          = refuse("AlreadyClosed()", "the session is already closed")
	ErrReleased        = refuse("AlreadyReleased()", "a final claim has released the session")
	ErrRevoked         = refuse("AlreadyRevoked()", "the session is already revoked")
	ErrNotNewer        = refuse("NotNewer()", "these beats have already been claimed")
	ErrPastLimit       = refuse("PastLimit()", "the index is past the session's limit")
	ErrBeyondDeposit   = refuse("BeyondDeposit()", "the deposit does not cover that many beats")
	ErrForgedLink      = refuse("ForgedLink()", "the link does not hash to the last one claimed")
	ErrTooEarly        = refuse("TooEarly()", "the session can be closed only after a final claim or its expiry")
	ErrInexactTransfer = refuse("InexactTransfer()", "the token moved another sum than was asked")
	ErrTransferFailed  = refuse("SafeERC20FailedOperation(address)", "the token declined the transfer")
	ErrNotRegulator    = refuse("NotRegulator()", "only the regulator may mint")
	ErrSupplyCap       = refuse("CapExceeded()", "the token's supply would pass its cap")
)

// No caller can act on these, so they need only their words.
var (
	_              = refuse("EmptyBatch()", "the batch has no entries")
	_              = refuse("ReentrancyGuardReentrantCall()", "the token called back into the escrow")
	errNotApproved = refuse("ERC20InsufficientAllowance(address,uint256,uint256)",
		"the issuer has not let the escrow take its tokens")
	_ = refuse("ERC20InvalidReceiver(address)", "tokens cannot go to the zero address")
)

type selector [4]byte

func selectorOf(signature string) selector { return selector(crypto.Keccak256([]byte(signature))) }

var refusals = map[selector]error{
	selectorOf("ERC20InsufficientBalance(address,uint256,uint256)"): ErrNoTokens,
}

func refuse(signature, reason string) error {
	err := fmt.Errorf("%w: %s", ErrRefused, reason)
	refusals[selectorOf(signature)] = err
	return err
}

func refusalFor(reason selector) error {
	if err, ok := refusals[reason]; ok {
		return err
	}
	return fmt.Errorf("%w with the unknown error %#x", ErrRefused, reason[:])
}
