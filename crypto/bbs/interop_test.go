package bbs

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"os"
	"os/exec"
	"testing"

	"spexpay/internal/testenv"
)

func TestInteropWithDigitalBazaar(t *testing.T) {
	modules := testenv.NodeModules(t)
	source := rand.NewChaCha8([32]byte{1})
	random := func(size int) []byte {
		data := make([]byte, size)
		_, _ = source.Read(data)
		return data
	}
	type exchange struct {
		Seed, Header, PresentationHeader, Signature, Proof []byte
		Messages                                           [][]byte
		Disclosed                                          []int
		spoiled                                            bool
	}
	var sent []exchange
	for i, shape := range []struct {
		count     int
		disclosed []int
		spoiled   bool // shows that the peer can say no
	}{
		{count: 1},
		{count: 6, disclosed: []int{1, 2, 3, 4, 5}}, // an identity proof
		{count: 10, disclosed: []int{0, 3, 9}},
		{count: 2, disclosed: []int{0, 1}, spoiled: true},
	} {
		e := exchange{Seed: random(32), Header: random(11 * i), PresentationHeader: random(70 * i), Disclosed: shape.disclosed, spoiled: shape.spoiled}
		for m := range shape.count {
			e.Messages = append(e.Messages, random(9*m))
		}
		key := must(KeyGen(e.Seed, nil))
		e.Signature = must(key.Sign(e.Header, e.Messages))
		e.Proof = must(Signed{key.Public(), e.Header, e.Messages, e.Signature}.Prove(e.PresentationHeader, e.Disclosed))
		if e.spoiled {
			e.Messages[1][0]++
		}
		sent = append(sent, e)
	}

	peer := exec.CommandContext(t.Context(), testenv.Program(t, "node"), "testdata/peer.mjs", modules)
	peer.Stdin, peer.Stderr = bytes.NewReader(must(json.Marshal(sent))), os.Stderr
	var answers []struct {
		SignatureHolds, ProofHolds  bool
		PublicKey, Signature, Proof []byte
	}
	if err := json.Unmarshal(must(peer.Output()), &answers); err != nil || len(answers) != len(sent) {
		t.Fatalf("got %d answers and %v", len(answers), err)
	}

	for i, theirs := range answers {
		ours := sent[i]
		if theirs.SignatureHolds == ours.spoiled || theirs.ProofHolds == ours.spoiled {
			t.Errorf("case %d: the peer says %t of our signature and %t of our proof", i, theirs.SignatureHolds, theirs.ProofHolds)
		}
		same(t, "the peer's key", theirs.PublicKey, must(KeyGen(ours.Seed, nil)).Public().Bytes())
		key := must(ParsePublicKey(theirs.PublicKey))
		if err := (Signed{key, ours.Header, ours.Messages, theirs.Signature}).Verify(); err != nil {
			t.Errorf("case %d: the peer's signature: %v", i, err)
		}
		statement := Statement{Key: key, Header: ours.Header}
		for _, index := range ours.Disclosed {
			statement.Messages = append(statement.Messages, ours.Messages[index])
		}
		if err := statement.Verify(ours.PresentationHeader, ours.Disclosed, theirs.Proof); err != nil {
			t.Errorf("case %d: the peer's proof: %v", i, err)
		}
	}
}
