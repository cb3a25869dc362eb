package eth

import (
	"context"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain/internal/provider"
)

// Most nodes keep the state of their last 128 blocks only, which is half a minute on a fast rollup.
// The state after an older block is worked out here: a newer one, less the events in between.

// forgetfulLife is how long a client remembers that the endpoints refused a state of some age.
const forgetfulLife = time.Hour

// forgetful is such a refusal.
type forgetful struct {
	depth uint64
	seen  time.Time
}

// Past reads a value as it stood after a block. Read asks a node for it, and Undo takes back the
// logs that a contract has emitted since, which it gets oldest first.
type Past[T any] struct {
	Contract common.Address
	Read     func(block uint64) (T, error)
	Undo     func(T, []Log) (T, error)
}

// At reads the value after a block.
func (p Past[T]) At(ctx context.Context, r *Reader, block uint64) (value T, err error) {
	if !r.KnownForgotten(block) {
		value, err = p.Read(block)
		if !provider.IsRefusal(err) {
			return value, err
		}
	}
	v, err := r.node.Look(ctx)
	if err != nil {
		return value, err
	}
	latest := uint64(v.Latest.Number)
	if block > latest {
		return value, fmt.Errorf("%w: it has yet to reach block %d: wait, or add a fallback", provider.ErrBehind, block)
	}

	// Logs may lag by tailBlocks, so a state from before those needs no check of its logs.
	anchor := max(below(latest, tailBlocks), block)
	value, err = p.Read(anchor)
	if provider.IsRefusal(err) && anchor < latest {
		anchor = latest
		value, err = p.Read(anchor)
	}
	if err != nil || anchor == block {
		r.node.blame(err)
		return value, provider.Needed(err)
	}
	if depth := latest - block; depth > tailBlocks && !r.KnownForgotten(block) {
		r.forgetful.Store(&forgetful{depth: depth, seen: r.node.Now()})
	}
	logs, err := r.logs(ctx, p.Contract, block+1, anchor)
	if err == nil {
		logs, err = r.withOmitted(ctx, p.Contract, logs, block+1, anchor, latest)
	}
	if err != nil {
		return value, fmt.Errorf("no node keeps the state of %d blocks ago, and %w", latest-block, err)
	}
	return p.Undo(value, logs)
}

// KnownForgotten reports whether the endpoints have lately refused a state as deep as this block's.
func (r *Reader) KnownForgotten(block uint64) bool {
	known, latest := r.forgetful.Load(), r.node.Seen().Latest
	if known == nil || latest == nil || !r.node.During(known.seen, forgetfulLife) {
		return false
	}
	return below(uint64(latest.Number), block) >= known.depth
}
