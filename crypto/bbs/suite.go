// Package bbs implements draft-irtf-cfrg-bbs-signatures for the suite
// BLS12-381-SHA-256: key generation, signatures and proofs, on up to MaxMessages
// messages. Names follow the draft's.
//
// It adds the joint proof, which is not in the draft: two proofs under one
// challenge, which show that two signatures cover the same hidden message.
//
// Everything is safe for concurrent use. The arithmetic is not constant-time;
// long-lived secrets are blinded before they are inverted or multiply a point.
package bbs

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"spexpay/crypto/curve"
)

// MaxMessages bounds the work and memory that a signature or proof can ask for.
const MaxMessages = 64

const (
	suiteID = "BBS_BLS12381G1_XMD:SHA-256_SSWU_RO_"
	apiID   = suiteID + "H2G_HM2S_"

	keyGenTag    = suiteID + "KEYGEN_DST_"
	scalarTag    = apiID + "H2S_"
	messageTag   = apiID + "MAP_MSG_TO_SCALAR_AS_HASH_"
	seedTag      = apiID + "SIG_GENERATOR_SEED_"
	generatorTag = apiID + "SIG_GENERATOR_DST_"

	messageGeneratorSeed = apiID + "MESSAGE_GENERATOR_SEED"
	basePointSeed        = apiID + "BP_MESSAGE_GENERATOR_SEED"
)

// The ways in which a signature or proof is refused, beside those of curve's decoders.
var (
	ErrLength    = errors.New("a key, signature or proof has the wrong length")
	ErrNoKey     = errors.New("a key is missing")
	ErrMessages  = errors.New("the messages and their indexes do not fit together")
	ErrSignature = errors.New("the signature does not hold: the credential is forged or altered")
	ErrChallenge = errors.New("the proof was made for other values or another request, " +
		"or mixes two devices' credentials")
	ErrCancelling = errors.New("the proof holds two forgeries that are made to cancel each other")
)

type generator struct {
	*curve.Base
	encoded []byte
}

// Each generator is built when it is first needed.
var (
	p1         = lazyGenerator(basePointSeed, 1)
	q1         = lazyGenerator(messageGeneratorSeed, 1)
	generators = func() (h [MaxMessages]func() generator) {
		for i := range h {
			h[i] = lazyGenerator(messageGeneratorSeed, i+2)
		}
		return h
	}()
)

// lazyGenerator gives the nth point of the draft's create_generators, counting from 1.
func lazyGenerator(seed string, n int) func() generator {
	return sync.OnceValue(func() generator {
		v := curve.Expand([]byte(seed), seedTag)
		for i := 1; i <= n; i++ {
			v = curve.Expand(appendInt(v, i), seedTag)
		}
		point := curve.HashToG1(v, generatorTag)
		return generator{curve.NewLastingBase(point), curve.AppendG1(nil, point)}
	})
}

// message is a message's scalar with its place among those signed.
type message struct {
	index  int
	scalar curve.Scalar
}

// mapMessages is the draft's messages_to_scalars, numbering from first.
func mapMessages(first int, texts [][]byte) ([]message, error) {
	if count := first + len(texts); count > MaxMessages {
		return nil, fmt.Errorf("%w: %d messages are more than the limit of %d", ErrMessages, count, MaxMessages)
	}
	messages := make([]message, len(texts))
	for i, text := range texts {
		messages[i] = message{first + i, curve.HashToScalar(text, messageTag)}
	}
	return messages, nil
}

// calculateDomain binds the key, the header and the number of messages.
func calculateDomain(key *PublicKey, header []byte, count int) curve.Scalar {
	input := append(appendInt(key.Bytes(), count), q1().encoded...)
	for _, h := range generators[:count] {
		input = append(input, h().encoded...)
	}
	input = append(input, apiID...)
	return curve.HashToScalar(appendSized(input, header), scalarTag)
}

// termsOfB returns factor·B, where B = P1 + Q1·domain + Σ H_i·msg_i.
func termsOfB(factor, domain curve.Scalar, messages []message) []curve.Term {
	terms := []curve.Term{p1().Times(factor), q1().Times(domain.Mul(factor))}
	for _, m := range messages {
		terms = append(terms, generators[m.index]().Times(m.scalar.Mul(factor)))
	}
	return terms
}

func appendInt(to []byte, n int) []byte { return binary.BigEndian.AppendUint64(to, uint64(n)) }

func appendSized(to, data []byte) []byte { return append(appendInt(to, len(data)), data...) }
