package bbs

import "spexpay/crypto/curve"

// The draft's proof subroutines, which single and joint proofs share.

const (
	pointsSize   = 3 * curve.G1Size
	responseSize = pointsSize + 3*curve.ScalarSize // with nothing hidden
)

// commitment is what a challenge covers of one proof.
type commitment struct {
	disclosed []message
	points    []byte // Abar, Bbar, D, T1 and T2
	domain    curve.Scalar
}

// append serializes the draft's c_arr.
func (c commitment) append(to []byte) []byte {
	to = appendInt(to, len(c.disclosed))
	for _, m := range c.disclosed {
		to = m.scalar.Append(appendInt(to, m.index))
	}
	return c.domain.Append(append(to, c.points...))
}

// calculateChallenge is the draft's ProofChallengeCalculate when given one commitment.
func calculateChallenge(tag string, presentationHeader []byte, commitments ...commitment) curve.Scalar {
	var input []byte
	for _, c := range commitments {
		input = c.append(input)
	}
	return curve.HashToScalar(appendSized(input, presentationHeader), tag)
}

// nonces are the random scalars of one proof. Using them twice reveals the witness.
type nonces struct {
	r1, r2, eTilde, r1Tilde, r3Tilde curve.Scalar
	mTilde                           []curve.Scalar
}

func drawNonces(random func() curve.Scalar, hidden int) nonces {
	n := nonces{r1: random(), r2: random(), eTilde: random(), r1Tilde: random(), r3Tilde: random()}
	for range hidden {
		n.mTilde = append(n.mTilde, random())
	}
	return n
}

// prover makes one proof.
type prover struct {
	witness
	nonces
	disclosed, hidden []message
}

// commit is the draft's ProofInit. It never forms B, and writes multiples of
// Abar as multiples of A, so that r1 or r2 blinds every secret scalar.
func (p prover) commit() commitment {
	pointD := curve.Sum(termsOfB(p.r2, p.domain, p.messages)...)
	d := curve.NewBase(pointD)
	r := p.r1.Mul(p.r2)
	aBar := curve.Sum(p.a.Times(r))
	bBar := curve.Sum(d.Times(p.r1), p.a.Times(r.Mul(p.e).Neg()))
	t1 := curve.Sum(p.a.Times(r.Mul(p.eTilde)), d.Times(p.r1Tilde))
	t2 := []curve.Term{d.Times(p.r3Tilde)}
	for i, m := range p.hidden {
		t2 = append(t2, generators[m.index]().Times(p.mTilde[i]))
	}
	return commitment{p.disclosed, curve.AppendG1(nil, aBar, bBar, pointD, t1, curve.Sum(t2...)), p.domain}
}

// respond is the draft's ProofFinalize, without the closing challenge.
func (p prover) respond(c commitment, challenge curve.Scalar) []byte {
	out := append([]byte(nil), c.points[:pointsSize]...)
	out = p.eTilde.Add(p.e.Mul(challenge)).Append(out)
	out = p.r1Tilde.Sub(p.r1.Mul(challenge)).Append(out)
	out = p.r3Tilde.Sub(p.r2.Inverse().Mul(challenge)).Append(out)
	for i, m := range p.hidden {
		out = p.mTilde[i].Add(m.scalar.Mul(challenge)).Append(out)
	}
	return out
}

// response is one proof as received, without its challenge.
type response struct {
	points             []byte // Abar, Bbar and D, whose encodings are unique
	aBar, bBar, d      curve.G1
	eHat, r1Hat, r3Hat curve.Scalar
	mHat               []message
}

func (r *reader) response(hidden []int) response {
	p := response{points: r.data[:pointsSize:pointsSize]}
	p.aBar, p.bBar, p.d = r.point(), r.point(), r.point()
	p.eHat, p.r1Hat, p.r3Hat = r.scalar(), r.scalar(), r.scalar()
	for _, index := range hidden {
		p.mHat = append(p.mHat, message{index, r.scalar()})
	}
	return p
}

// recommit is the draft's ProofVerifyInit. The proof is valid if the commitment
// gives the challenge back and the equation holds.
func (p response) recommit(
	key *PublicKey, header []byte, disclosed []message, challenge curve.Scalar,
) (commitment, equation) {
	bases := curve.NewBases(p.aBar, p.bBar, p.d)
	aBar, bBar, d := bases[0], bases[1], bases[2]
	domain := calculateDomain(key, header, len(disclosed)+len(p.mHat))
	t1 := curve.Sum(bBar.Times(challenge), aBar.Times(p.eHat), d.Times(p.r1Hat))
	t2 := append(termsOfB(challenge, domain, disclosed), d.Times(p.r3Hat))
	for _, m := range p.mHat {
		t2 = append(t2, generators[m.index]().Times(m.scalar))
	}
	return commitment{disclosed, curve.AppendG1(p.points, t1, curve.Sum(t2...)), domain}, equation{key, aBar, bBar}
}
