package bbs

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"spexpay/crypto/curve"
)

var (
	testKey = must(KeyGen(make([]byte, 32), nil))
	request = []byte("request")
)

func signedBy(key *SecretKey, count int) Signed {
	s := Signed{Key: key.Public(), Header: []byte("header")}
	for i := range count {
		s.Messages = append(s.Messages, fmt.Appendf(nil, "message %d", i))
	}
	s.Signature = must(key.Sign(s.Header, s.Messages))
	return s
}

// showing returns the statement that discloses the messages from an index on, and their indexes.
func showing(s Signed, from int) (Statement, []int) {
	var indexes []int
	for i := from; i < len(s.Messages); i++ {
		indexes = append(indexes, i)
	}
	return Statement{s.Key, s.Header, s.Messages[from:]}, indexes
}

func jointOf(first, second Signed) Joint {
	j := Joint{PresentationHeader: request, Proof: must(ProveJoint(first, second, request))}
	j.First, _ = showing(first, jointHidden)
	j.Second, _ = showing(second, jointHidden)
	return j
}

func second[T any](_ T, err error) error { return err }

func TestAnyNumberOfMessagesUpToTheLimit(t *testing.T) {
	for _, count := range []int{0, 1, 2, MaxMessages} {
		signed := signedBy(testKey, count)
		if err := signed.Verify(); err != nil {
			t.Errorf("%d messages: %v", count, err)
		}
		for _, hidden := range []int{0, count / 2, count} {
			statement, indexes := showing(signed, hidden)
			if err := statement.Verify(request, indexes, must(signed.Prove(request, indexes))); err != nil {
				t.Errorf("%d of %d hidden: %v", hidden, count, err)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	signed := signedBy(testKey, 3)
	statement, indexes := showing(signed, 1)
	proof := must(signed.Prove(request, indexes))
	tooMany := make([][]byte, MaxMessages+1)
	identity := append([]byte{0xc0}, make([]byte, curve.G1Size-1)...)
	zero := make([]byte, curve.ScalarSize)

	withSignature := func(parts ...[]byte) Signed {
		return Signed{signed.Key, signed.Header, signed.Messages, slices.Concat(parts...)}
	}
	verifyProof := func(parts ...[]byte) error { return statement.Verify(request, indexes, slices.Concat(parts...)) }
	forged := withSignature(signedBy(testKey, 4).Signature)
	crowded := jointOf(signed, signed)
	crowded.Second.Messages = tooMany[jointHidden:]

	for name, c := range map[string]struct{ got, want error }{
		"short key material":      {second(KeyGen(make([]byte, 31), nil)), ErrLength},
		"long key info":           {second(KeyGen(make([]byte, 32), make([]byte, 1<<16))), ErrLength},
		"a long public key":       {second(ParsePublicKey(append(signed.Key.Bytes(), 0))), ErrLength},
		"the identity as a key":   {second(ParsePublicKey(slices.Concat(identity, make([]byte, 48)))), curve.ErrIdentity},
		"a nil secret key":        {second((*SecretKey)(nil).Sign(nil, nil)), ErrNoKey},
		"a zero secret key":       {second(new(SecretKey).Sign(nil, nil)), ErrNoKey},
		"a zero public key":       {Signed{Key: new(PublicKey), Signature: signed.Signature}.Verify(), ErrNoKey},
		"a proof with no key":     {Statement{Messages: statement.Messages}.Verify(request, indexes, proof), ErrNoKey},
		"a proof with a zero key": {Statement{Key: new(PublicKey), Messages: statement.Messages}.Verify(request, indexes, proof), ErrNoKey},
		"signing too many":        {second(testKey.Sign(nil, tooMany)), ErrMessages},
		"verifying too many":      {Signed{signed.Key, nil, tooMany, signed.Signature}.Verify(), ErrMessages},
		"hiding too many":         {verifyProof(proof, make([]byte, MaxMessages*curve.ScalarSize)), ErrMessages},
		"too many in a joint":     {VerifyJoint(crowded)[0], ErrMessages},
		"too few in a joint":      {second(ProveJoint(signed, signedBy(testKey, 1), request)), ErrMessages},
		"a long signature":        {withSignature(signed.Signature, []byte{0}).Verify(), ErrLength},
		"the identity as A":       {withSignature(identity, signed.Signature[curve.G1Size:]).Verify(), curve.ErrIdentity},
		"zero as e":               {withSignature(signed.Signature[:curve.G1Size], zero).Verify(), curve.ErrScalar},
		"a forged signature":      {forged.Verify(), ErrSignature},
		"a proof of a forgery":    {verifyProof(must(forged.Prove(request, indexes))), ErrSignature},
		"another request":         {statement.Verify(nil, indexes, proof), ErrChallenge},
		"a trailing byte":         {verifyProof(proof, []byte{1}), ErrLength},
		"a short proof":           {verifyProof(proof[:responseSize]), ErrLength},
		"the identity as Abar":    {verifyProof(identity, proof[curve.G1Size:]), curve.ErrIdentity},
		"zero as the challenge":   {verifyProof(proof[:len(proof)-len(zero)], zero), curve.ErrScalar},
		"a message with no index": {statement.Verify(request, indexes[:1], proof), ErrMessages},
		"descending indexes":      {statement.Verify(request, []int{2, 1}, proof), ErrMessages},
		"a repeated index":        {statement.Verify(request, []int{1, 1}, proof), ErrMessages},
		"a negative index":        {second(signed.Prove(request, []int{-1})), ErrMessages},
		"an index past the end":   {second(signed.Prove(request, []int{3})), ErrMessages},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

// Two responses of one proof with a shared nonce would give away a hidden message.
func TestJointProofsUseFreshNonces(t *testing.T) {
	signed := signedBy(testKey, 2)
	w := must(signed.decode())
	seen := map[curve.Scalar]bool{}
	for range 2 {
		r := reader{data: jointOf(signed, signed).Proof}
		responses := []response{r.response([]int{ownIndex}), r.response([]int{ownIndex})}
		shared, challenge := r.scalar(), r.scalar()
		note := func(hat, hidden curve.Scalar) { seen[hat.Sub(hidden.Mul(challenge))] = true }
		note(shared, w.messages[sharedIndex].scalar)
		for _, p := range responses {
			note(p.eHat, w.e)
			note(p.mHat[0].scalar, w.messages[ownIndex].scalar)
		}
	}
	if len(seen) != 10 {
		t.Errorf("only %d of 10 nonces differ", len(seen))
	}
}

func TestKeysSurviveJSON(t *testing.T) {
	type pair struct {
		Secret *SecretKey
		Public *PublicKey
	}
	var back pair
	if err := json.Unmarshal(must(json.Marshal(pair{testKey, testKey.Public()})), &back); err != nil {
		t.Fatal(err)
	}
	same(t, "the public key", back.Public.Bytes(), testKey.Public().Bytes())
	same(t, "a signature", signedBy(back.Secret, 1).Signature, signedBy(testKey, 1).Signature)

	for _, bad := range []string{
		`{"Secret": "0x` + strings.Repeat("00", 32) + `"}`,
		`{"Secret": "0x` + strings.Repeat("ff", 32) + `"}`,
		`{"Secret": 7}`,
		`{"Public": "0xc0` + strings.Repeat("00", 95) + `"}`,
		`{"Public": "0x00"}`,
	} {
		if json.Unmarshal([]byte(bad), new(pair)) == nil {
			t.Errorf("accepted %s", bad)
		}
	}
}

// FuzzDecoders checks that no bytes pass but the honest ones, and that none panic.
// Its seeds are the same in every process, as a fuzzer's workers need.
func FuzzDecoders(f *testing.F) {
	signed := signedBy(testKey, 3)
	statement, indexes := showing(signed, jointHidden)
	seed := []byte("seed")
	proof := must(signed.prove(request, indexes, func() curve.Scalar {
		seed = append(seed, 0)
		return curve.HashToScalar(seed, scalarTag)
	}))
	f.Add(signed.Signature)
	f.Add(signed.Key.Bytes())
	f.Add(proof)
	f.Add(must(ProveJoint(signed, signed, nil)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if key, err := ParsePublicKey(data); err == nil {
			same(t, "the key's encoding", key.w.Append(nil), data)
		}
		if err := (Signed{signed.Key, signed.Header, signed.Messages, data}).Verify(); (err == nil) != bytes.Equal(data, signed.Signature) {
			t.Errorf("as a signature: %v", err)
		}
		if err := statement.Verify(request, indexes, data); (err == nil) != bytes.Equal(data, proof) {
			t.Errorf("as a proof: %v", err)
		}
		if VerifyJoint(Joint{statement, statement, request, data})[0] == nil {
			t.Error("passed as a joint proof")
		}
	})
}
