package bbs

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"

	"spexpay/crypto/curve"
	"spexpay/internal/testenv"
)

// octets is the official vectors' hex, which has no 0x.
type octets []byte

func (o *octets) UnmarshalText(text []byte) (err error) {
	*o, err = hex.AppendDecode(nil, text)
	return err
}

func plain(list []octets) [][]byte {
	out := make([][]byte, len(list))
	for i := range list {
		out[i] = list[i]
	}
	return out
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// eachVector runs check on each of the count files that match pattern.
func eachVector[V any](t *testing.T, pattern string, count int, check func(*testing.T, V)) {
	files := must(filepath.Glob(filepath.Join(testenv.Shared(t, "data/bbs"), pattern)))
	if len(files) != count {
		t.Fatalf("found %d files for %s, want %d", len(files), pattern, count)
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			var vector V
			if err := json.Unmarshal(must(os.ReadFile(file)), &vector); err != nil {
				t.Fatal(err)
			}
			check(t, vector)
		})
	}
}

func same(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("%s is %x, want %x", what, got, want)
	}
}

type keyPair struct{ SecretKey, PublicKey octets }

func TestKeyPairVector(t *testing.T) {
	eachVector(t, "keypair.json", 1, func(t *testing.T, v struct {
		KeyMaterial, KeyInfo, KeyDst octets
		KeyPair                      keyPair
	}) {
		key := must(keyGen(v.KeyMaterial, v.KeyInfo, string(v.KeyDst)))
		same(t, "the secret key", key.scalar.Open().Append(nil), v.KeyPair.SecretKey)
		same(t, "the public key", key.Public().Bytes(), v.KeyPair.PublicKey)
	})
}

func TestGeneratorVectors(t *testing.T) {
	eachVector(t, "generators.json", 1, func(t *testing.T, v struct {
		P1, Q1        octets
		MsgGenerators [10]octets
	}) {
		same(t, "P1", p1().encoded, v.P1)
		same(t, "Q1", q1().encoded, v.Q1)
		for i, want := range v.MsgGenerators {
			same(t, "a generator", generators[i]().encoded, want)
		}
	})
}

func TestHashVectors(t *testing.T) {
	type hashed struct{ Message, Dst, Scalar octets }
	eachVector(t, "h2s.json", 1, func(t *testing.T, v hashed) {
		same(t, "the tag", []byte(scalarTag), v.Dst)
		same(t, "the scalar", curve.HashToScalar(v.Message, scalarTag).Append(nil), v.Scalar)
	})
	eachVector(t, "messages.json", 1, func(t *testing.T, messages []octets) {
		mapped := must(mapMessages(0, plain(messages)))
		eachVector(t, "MapMessageToScalarAsHash.json", 1, func(t *testing.T, v struct{ Cases [10]hashed }) {
			for i, c := range v.Cases {
				same(t, "a message's scalar", mapped[i].scalar.Append(nil), c.Scalar)
			}
		})
	})
}

func TestSignatureVectors(t *testing.T) {
	eachVector(t, "signature/*.json", 10, func(t *testing.T, v struct {
		SignerKeyPair     keyPair
		Header, Signature octets
		Messages          []octets
		Result            struct{ Valid bool }
	}) {
		signed := Signed{must(ParsePublicKey(v.SignerKeyPair.PublicKey)), v.Header, plain(v.Messages), v.Signature}
		if err := signed.Verify(); (err == nil) != v.Result.Valid {
			t.Fatalf("Verify gave %v, want valid = %t", err, v.Result.Valid)
		}
		if v.Result.Valid {
			key := newSecretKey(must(curve.ParseScalar(v.SignerKeyPair.SecretKey)))
			same(t, "the signature", must(key.Sign(v.Header, signed.Messages)), v.Signature)
		}
	})
}

// replay stands in for the random source.
func replay(scalars []octets) func() curve.Scalar {
	return func() curve.Scalar {
		next := scalars[0]
		scalars = scalars[1:]
		return must(curve.ParseScalar(next))
	}
}

// mockedScalars is the draft's seeded_random_scalars.
func mockedScalars(seed, tag []byte, count int) (scalars []octets) {
	for _, s := range must(fr.Hash(seed, tag, count)) {
		scalars = append(scalars, s.Marshal())
	}
	return scalars
}

func TestProofVectors(t *testing.T) {
	type mockedRng struct {
		Seed, Dst     octets
		Count         int
		MockedScalars []octets
	}
	var rng mockedRng
	eachVector(t, "mockedRng.json", 1, func(t *testing.T, v mockedRng) {
		rng = v
		same(t, "the mocked scalars", slices.Concat(mockedScalars(v.Seed, v.Dst, v.Count)...), slices.Concat(v.MockedScalars...))
	})
	eachVector(t, "proof/*.json", 15, func(t *testing.T, v struct {
		SignerPublicKey, Signature, Header, PresentationHeader, Proof octets
		Messages                                                      []octets
		DisclosedIndexes                                              []int
		Result                                                        struct{ Valid bool }
	}) {
		statement := Statement{Key: must(ParsePublicKey(v.SignerPublicKey)), Header: v.Header}
		for _, index := range v.DisclosedIndexes {
			statement.Messages = append(statement.Messages, v.Messages[index])
		}
		if err := statement.Verify(v.PresentationHeader, v.DisclosedIndexes, v.Proof); (err == nil) != v.Result.Valid {
			t.Fatalf("Verify gave %v, want valid = %t", err, v.Result.Valid)
		}
		if v.Result.Valid {
			random := replay(mockedScalars(rng.Seed, rng.Dst, 5+len(v.Messages)-len(v.DisclosedIndexes)))
			signed := Signed{statement.Key, v.Header, plain(v.Messages), v.Signature}
			same(t, "the proof", must(signed.prove(v.PresentationHeader, v.DisclosedIndexes, random)), v.Proof)
		}
	})
}
