package bbs

import (
	"fmt"
	"slices"

	"spexpay/crypto/curve"
)

// A joint proof hides the first two messages of each signature, and discloses the rest.
const (
	ownIndex    = 0 // may differ between the two
	sharedIndex = 1 // is proved equal in the two
	jointHidden = 2

	jointTag = "SPEXPAY_V1_JOINT_PROOF_" + scalarTag
)

// JointProofSize is the length of two responses, the shared response and the challenge.
const JointProofSize = 2*(responseSize+curve.ScalarSize) + 2*curve.ScalarSize

// ProveJoint proves possession of two signatures whose messages at index 1 are
// equal, hiding those and the messages at index 0. It checks neither the
// signatures nor the equality: if either is false, the proof will not verify.
func ProveJoint(first, second Signed, presentationHeader []byte) ([]byte, error) {
	var provers [2]prover
	shared := curve.RandomScalar()
	for i, signed := range [2]Signed{first, second} {
		w, err := signed.decode()
		if err != nil {
			return nil, err
		}
		if len(w.messages) < jointHidden {
			return nil, fmt.Errorf("%w: a joint proof needs at least %d messages in each signature",
				ErrMessages, jointHidden)
		}
		provers[i] = prover{
			w, drawNonces(curve.RandomScalar, jointHidden), w.messages[jointHidden:], w.messages[:jointHidden],
		}
		provers[i].mTilde[sharedIndex] = shared
	}
	c1, c2 := provers[0].commit(), provers[1].commit()
	challenge := calculateChallenge(jointTag, presentationHeader, c1, c2)

	// Both responses end with the shared message's, which is sent once.
	r1, r2 := provers[0].respond(c1, challenge), provers[1].respond(c2, challenge)
	return challenge.Append(slices.Concat(r1[:len(r1)-curve.ScalarSize], r2)), nil
}

// Joint is a joint proof with what it claims. Each statement lists the messages from index 2 on.
type Joint struct {
	First, Second      Statement
	PresentationHeader []byte
	Proof              []byte
}

// checkChallenge does all of a verification but the pairings.
func (j Joint) checkChallenge() ([]equation, error) {
	if len(j.Proof) != JointProofSize {
		return nil, fmt.Errorf("%w: a joint proof has %d bytes, not %d", ErrLength, JointProofSize, len(j.Proof))
	}
	r := reader{data: j.Proof}
	responses := [2]response{r.response([]int{ownIndex}), r.response([]int{ownIndex})}
	shared, challenge := message{sharedIndex, r.scalar()}, r.scalar()
	if r.err != nil {
		return nil, r.err
	}
	commitments, equations := make([]commitment, 2), make([]equation, 2)
	for i, s := range [2]Statement{j.First, j.Second} {
		if s.Key.missing() {
			return nil, ErrNoKey
		}
		disclosed, err := mapMessages(jointHidden, s.Messages)
		if err != nil {
			return nil, err
		}
		responses[i].mHat = append(responses[i].mHat, shared)
		commitments[i], equations[i] = responses[i].recommit(s.Key, s.Header, disclosed, challenge)
	}
	if calculateChallenge(jointTag, j.PresentationHeader, commitments...) != challenge {
		return nil, ErrChallenge
	}
	return equations, nil
}

// A batch that fails is checked again in eighths, and those that fail one by one.
// Unlike halving, this adds only a seventh to the pairing checks when every proof is bad.
const (
	batchSize  = 64
	batchSplit = 8
)

// candidate is a proof that has passed all but its pairings.
type candidate struct {
	equations []equation
	result    *error
}

// VerifyJoint returns one result for each proof. Proofs share pairings, even
// under different keys, and a bad proof fails only itself.
func VerifyJoint(proofs ...Joint) []error {
	results := make([]error, len(proofs))
	var batch []candidate
	for i, proof := range proofs {
		equations, err := proof.checkChallenge()
		results[i] = err
		if err == nil {
			batch = append(batch, candidate{equations, &results[i]})
		}
		if len(batch) == batchSize || i == len(proofs)-1 {
			checkPairings(batch)
			batch = batch[:0]
		}
	}
	return results
}

func checkPairings(batch []candidate) {
	var equations []equation
	for _, c := range batch {
		equations = append(equations, c.equations...)
	}
	if len(batch) == 0 || allHold(equations...) {
		return
	}
	if len(batch) == 1 {
		*batch[0].result = refusal(equations)
		return
	}
	partSize := 1
	if len(batch) > batchSplit {
		partSize = batchSplit
	}
	for part := range slices.Chunk(batch, partSize) {
		checkPairings(part)
	}
}
