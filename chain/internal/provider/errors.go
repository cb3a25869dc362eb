package provider

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Package chain exports these under the same names.
var (
	ErrUnreachable = errors.New("the chain is unreachable")
	ErrBehind      = fmt.Errorf("%w: the node lags behind", ErrUnreachable)
	ErrRateLimited = fmt.Errorf("%w: the provider limits requests", ErrUnreachable)
	ErrWrongChain  = errors.New("wrong chain")
)

// ErrNotHere is for a Try to return when an endpoint lacks something that may not exist at all.
var ErrNotHere = errors.New("no node has it")

var errClosed = fmt.Errorf("%w: the connection is closed", ErrUnreachable)

// None of the errors below wraps the RPC library's own, which quotes the URL.

// LinkError is a request that got no usable answer. It may have been carried out.
type LinkError struct{ node, cause, remedy string }

func (e LinkError) Unwrap() error { return ErrUnreachable }
func (e LinkError) Error() string {
	return fmt.Sprintf("%v: %s %s: %s", ErrUnreachable, e.node, e.cause, e.remedy)
}

// limitError is an endpoint's refusal to serve any request for now.
type limitError struct {
	node  string
	quota bool
	words string // set if the endpoint did not say that it limits requests
}

func (e limitError) Unwrap() error {
	if e.words != "" {
		return ErrUnreachable
	}
	return ErrRateLimited
}

func (e limitError) Error() string {
	switch {
	case e.quota:
		return fmt.Sprintf("%v: %s has used up its quota (402): pay for more, or add a fallback",
			ErrRateLimited, e.node)
	case e.words != "":
		return fmt.Sprintf("%v: %s refuses every request, and answered: %s: "+
			"check its key and its plan, or add a fallback",
			ErrUnreachable, e.node, e.words)
	}
	return fmt.Sprintf("%v: %s gets too many (429): wait, or add a fallback", ErrRateLimited, e.node)
}

// Refusal is an endpoint's no to one request, at a time when it served another.
type Refusal struct {
	Node, Method, Message string
	// Revert is the contract's own error, if the endpoint passed one on.
	Revert []byte
}

func (r *Refusal) Error() string { return fmt.Sprintf("%s answered: %s", r.Node, r.Message) }

// NamesAnError reports whether the contract reverted with at least the four bytes that name an error.
func (r *Refusal) NamesAnError() bool { return len(r.Revert) >= 4 }

// IsRefusal reports whether an endpoint that works has refused the request.
func IsRefusal(err error) bool { return errors.As(err, new(*Refusal)) }

// needError is the refusal of a request that a home cannot do without.
type needError struct{ refusal Refusal }

func (e needError) Unwrap() error {
	if e.refusal.says(wordsForBehind) {
		return ErrBehind
	}
	return ErrUnreachable
}

func (e needError) Error() string {
	return fmt.Sprintf("%v: %s refuses %s, and answered: %s: add a fallback that serves it",
		e.Unwrap(), e.refusal.Node, e.refusal.Method, e.refusal.Message)
}

// Needed turns a refusal into trouble with reaching the chain, and leaves other errors alone.
func Needed(err error) error {
	var refusal *Refusal
	if errors.As(err, &refusal) {
		return needError{*refusal}
	}
	return err
}

// Words are hints. They choose what an operator reads and how long an endpoint is left alone, and
// never what happens to a transaction. These are fragments from the common nodes and providers.
var (
	wordsForBusy   = []string{"ratelimit", "toomanyrequests", "requestrate", "persecond", "requestcountexceeded"}
	wordsForBehind = []string{
		"headernotfound", "unknownblock", "blocknotfound", "blockisnotfound", "blockoutofrange", "beyondcurrenthead",
		"indexingisinprogress",
	}
	wordsForRepeat = []string{
		"alreadyknown", "knowntransaction", "alreadyimported", "alreadyexists", "alreadyinmempool",
		"noncetoolow", "oldnonce",
	}
	wordsForNoFunds = []string{"insufficientfunds", "upfrontcostexceeds", "outoffunds"}
)

// SoundsLikeRepeat reports whether the endpoint seems to have seen the transaction, or its nonce, before.
func (r *Refusal) SoundsLikeRepeat() bool { return r.says(wordsForRepeat) }

// SoundsLikeNoFunds reports whether the endpoint seems to find the account too poor.
func (r *Refusal) SoundsLikeNoFunds() bool { return r.says(wordsForNoFunds) }

// says reports whether the message has one of the fragments, whatever its case and spacing.
func (r *Refusal) says(fragments []string) bool {
	letters := strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, r.Message)
	return slices.ContainsFunc(fragments, func(fragment string) bool { return strings.Contains(letters, fragment) })
}
