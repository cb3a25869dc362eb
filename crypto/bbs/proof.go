package bbs

import (
	"fmt"

	"spexpay/crypto/curve"
)

// Prove is the draft's ProofGen. It discloses the messages at the given
// ascending indexes, and does not verify the signature.
func (s Signed) Prove(presentationHeader []byte, disclosed []int) ([]byte, error) {
	return s.prove(presentationHeader, disclosed, curve.RandomScalar)
}

func (s Signed) prove(presentationHeader []byte, disclosed []int, random func() curve.Scalar) ([]byte, error) {
	w, err := s.decode()
	if err != nil {
		return nil, err
	}
	hidden, err := otherIndexes(disclosed, len(w.messages))
	if err != nil {
		return nil, err
	}
	p := prover{w, drawNonces(random, len(hidden)), pick(w.messages, disclosed), pick(w.messages, hidden)}
	c := p.commit()
	challenge := calculateChallenge(scalarTag, presentationHeader, c)
	return challenge.Append(p.respond(c, challenge)), nil
}

// Statement is what a proof shows: that Key signed Header and these messages,
// among as many hidden ones as the proof's length implies.
type Statement struct {
	Key      *PublicKey
	Header   []byte
	Messages [][]byte
}

// Verify is the draft's ProofVerify. disclosed gives each message's index, ascending.
func (s Statement) Verify(presentationHeader []byte, disclosed []int, proof []byte) error {
	if s.Key.missing() {
		return ErrNoKey
	}
	extra := len(proof) - responseSize - curve.ScalarSize
	if extra < 0 || extra%curve.ScalarSize != 0 {
		return fmt.Errorf("%w: no proof has %d bytes", ErrLength, len(proof))
	}
	if len(s.Messages) != len(disclosed) {
		return fmt.Errorf("%w: %d messages have %d indexes", ErrMessages, len(s.Messages), len(disclosed))
	}
	hiddenCount := extra / curve.ScalarSize
	messages, err := mapMessages(hiddenCount, s.Messages) // counts the hidden ones toward the limit
	if err != nil {
		return err
	}
	hidden, err := otherIndexes(disclosed, hiddenCount+len(messages))
	if err != nil {
		return err
	}
	for i, index := range disclosed {
		messages[i].index = index
	}

	r := reader{data: proof}
	p, challenge := r.response(hidden), r.scalar()
	if r.err != nil {
		return r.err
	}
	c, eq := p.recommit(s.Key, s.Header, messages, challenge)
	if calculateChallenge(scalarTag, presentationHeader, c) != challenge {
		return ErrChallenge
	}
	if !allHold(eq) {
		return ErrSignature
	}
	return nil
}

// otherIndexes returns the indexes below count that are not among the given ones.
func otherIndexes(indexes []int, count int) ([]int, error) {
	var others []int
	for i := range count {
		if len(indexes) > 0 && indexes[0] == i {
			indexes = indexes[1:]
		} else {
			others = append(others, i)
		}
	}
	if len(indexes) > 0 {
		return nil, fmt.Errorf("%w: indexes must ascend from 0 and stay below %d", ErrMessages, count)
	}
	return others, nil
}

func pick(messages []message, indexes []int) []message {
	picked := make([]message, len(indexes))
	for i, index := range indexes {
		picked[i] = messages[index]
	}
	return picked
}
