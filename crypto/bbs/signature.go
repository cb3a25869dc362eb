package bbs

import (
	"fmt"

	"spexpay/crypto/curve"
)

// SignatureSize is the length of a signature: the point A and the scalar e.
const SignatureSize = curve.G1Size + curve.ScalarSize

// Sign is the draft's Sign. It is deterministic.
func (k *SecretKey) Sign(header []byte, messages [][]byte) ([]byte, error) {
	if k == nil || k.public.missing() {
		return nil, ErrNoKey
	}
	mapped, err := mapMessages(0, messages)
	if err != nil {
		return nil, err
	}
	sk := k.scalar.Open()
	domain := calculateDomain(k.public, header, len(mapped))
	input := sk.Append(nil)
	for _, m := range mapped {
		input = m.scalar.Append(input)
	}
	e := curve.HashToScalar(domain.Append(input), scalarTag)

	// A = B/(SK+e), with both sides of the fraction blinded.
	blind := curve.RandomScalar()
	numerator := curve.NewBase(curve.Sum(termsOfB(blind, domain, mapped)...))
	a := curve.Sum(numerator.Times(sk.Add(e).Mul(blind).Inverse()))
	return e.Append(curve.AppendG1(nil, a)), nil
}

// Signed is a signature with all that it covers. Whoever has it can make proofs.
type Signed struct {
	Key       *PublicKey
	Header    []byte
	Messages  [][]byte
	Signature []byte
}

// Verify is the draft's Verify.
func (s Signed) Verify() error {
	w, err := s.decode()
	if err != nil {
		return err
	}
	// e(A, W)·e(A·e - B, BP2) = 1, raised to a random power to blind e and the messages.
	blind := curve.RandomScalar()
	right := append(termsOfB(blind.Neg(), w.domain, w.messages), w.a.Times(w.e.Mul(blind)))
	if !curve.PairingCheck(
		curve.Pair{P: curve.Sum(w.a.Times(blind)), Q: s.Key.w},
		curve.Pair{P: curve.Sum(right...), Q: curve.G2Generator()},
	) {
		return ErrSignature
	}
	return nil
}

// witness is a Signed, decoded.
type witness struct {
	a         *curve.Base
	e, domain curve.Scalar
	messages  []message
}

func (s Signed) decode() (witness, error) {
	if s.Key.missing() {
		return witness{}, ErrNoKey
	}
	if len(s.Signature) != SignatureSize {
		return witness{}, fmt.Errorf("%w: a signature has %d bytes, not %d", ErrLength, SignatureSize, len(s.Signature))
	}
	messages, err := mapMessages(0, s.Messages)
	if err != nil {
		return witness{}, err
	}
	r := reader{data: s.Signature}
	a, e := r.point(), r.scalar()
	if r.err != nil {
		return witness{}, r.err
	}
	return witness{curve.NewBase(a), e, calculateDomain(s.Key, s.Header, len(messages)), messages}, nil
}
