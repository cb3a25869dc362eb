// Package hashchain builds and checks the chains whose links pay for beats:
//
//	y[i-1] = H(session ID ‖ i-1 as 8 big-endian bytes ‖ y[i])
//
// The root y[0] is public. Revealing y[i] pays for i beats in all.
package hashchain

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/crypto"
)

// MaxLimit caps a chain's length, so that one transaction can claim all of it.
const MaxLimit = 10_000

const (
	seedTag = "SPEXPAY_V1_CHAIN_SEED"
	// stride trades a few hashes per link for a sixteenth of the memory.
	stride = 16
)

// The ways in which Verify refuses a link.
var (
	ErrPastLimit = errors.New("the index is past the session's limit")
	ErrNotNewer  = errors.New("the index is not above the last one")
	ErrForged    = errors.New("the link does not hash to the last one")
)

// Beat is a link with its place in the chain. Beat 0 is the root.
type Beat struct {
	Index uint32 `json:"index"`
	Link  Link   `json:"link"`
}

// Spec is what anyone needs to check a chain.
type Spec struct {
	Hash    Hash
	Session SessionID
	Limit   uint32
}

// Verify checks that next extends last. It hashes nothing for an index out of range.
func (s Spec) Verify(last, next Beat) error {
	switch {
	case next.Index > s.Limit || next.Index > MaxLimit:
		return ErrPastLimit
	case next.Index <= last.Index:
		return ErrNotNewer
	case s.Rewind(next, last.Index) != last.Link:
		return ErrForged
	}
	return nil
}

// Rewind hashes a beat down to the link at an index that is not above its own.
func (s Spec) Rewind(from Beat, to uint32) Link {
	var input [72]byte
	copy(input[:32], s.Session[:])
	link := from.Link
	for i := from.Index; i > to; i-- {
		binary.BigEndian.PutUint64(input[32:40], uint64(i-1))
		copy(input[40:], link[:])
		if s.Hash == SHA256 {
			link = sha256.Sum256(input[:])
		} else {
			link = Link(crypto.Keccak256Hash(input[:]))
		}
	}
	return link
}

// Chain is a whole chain, which only its device holds.
type Chain struct {
	spec        Spec
	checkpoints []Link // checkpoints[k] is the link at min(k*stride, limit)
}

// Derive builds the chain that a device's secret gives for a session. The same
// inputs give the same chain, so a device need store nothing but the secret.
func Derive(spec Spec, secret [32]byte) (*Chain, error) {
	if spec.Limit == 0 || spec.Limit > MaxLimit {
		return nil, fmt.Errorf("a chain has 1 to %d links, not %d", MaxLimit, spec.Limit)
	}
	if spec.Hash > SHA256 {
		return nil, fmt.Errorf("unknown %s", spec.Hash)
	}
	mac := hmac.New(sha256.New, secret[:])
	mac.Write([]byte(seedTag))
	mac.Write(spec.Session[:])

	chain := &Chain{spec: spec, checkpoints: make([]Link, checkpointAbove(spec.Limit)+1)}
	beat := Beat{Index: spec.Limit, Link: Link(mac.Sum(nil))}
	for k := len(chain.checkpoints) - 1; k >= 0; k-- {
		index := min(uint32(k)*stride, spec.Limit)
		beat = Beat{Index: index, Link: spec.Rewind(beat, index)}
		chain.checkpoints[k] = beat.Link
	}
	return chain, nil
}

// Root is y[0].
func (c *Chain) Root() Link { return c.checkpoints[0] }

// Beat returns y[index], or ErrPastLimit.
func (c *Chain) Beat(index uint32) (Beat, error) {
	if index > c.spec.Limit {
		return Beat{}, ErrPastLimit
	}
	k := checkpointAbove(index)
	above := Beat{Index: min(k*stride, c.spec.Limit), Link: c.checkpoints[k]}
	return Beat{Index: index, Link: c.spec.Rewind(above, index)}, nil
}

func checkpointAbove(index uint32) uint32 { return (index + stride - 1) / stride }
