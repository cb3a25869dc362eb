package credential

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/big"
	"slices"

	gnark "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"
	"github.com/consensys/gnark-crypto/field/hash"
)

// A second prover, which follows docs/cryptography.md on gnark-crypto and shares
// nothing with ours. It takes any witness, so it also makes the tests' forgeries.

const refAPI = "BBS_BLS12381G1_XMD:SHA-256_SSWU_RO_H2G_HM2S_"

type point = gnark.G1Affine

func times(p point, n *big.Int) point { return *new(point).ScalarMultiplication(&p, mod(n)) }
func plus(p, q point) point           { return *new(point).Add(&p, &q) }
func minus(p, q point) point          { return *new(point).Sub(&p, &q) }
func pointBytes(p point) []byte       { b := p.Bytes(); return b[:] }

func mod(n *big.Int) *big.Int       { return new(big.Int).Mod(n, fr.Modulus()) }
func add(m, n *big.Int) *big.Int    { return mod(new(big.Int).Add(m, n)) }
func mul(m, n *big.Int) *big.Int    { return mod(new(big.Int).Mul(m, n)) }
func neg(n *big.Int) *big.Int       { return mod(new(big.Int).Neg(n)) }
func inverse(n *big.Int) *big.Int   { return new(big.Int).ModInverse(n, fr.Modulus()) }
func scalarBytes(n *big.Int) []byte { return n.FillBytes(make([]byte, 32)) }
func u64(n int) []byte              { return binary.BigEndian.AppendUint64(nil, uint64(n)) }

func refHash(tag string, parts ...[]byte) *big.Int {
	return must(fr.Hash(slices.Concat(parts...), []byte(tag), 1))[0].BigInt(new(big.Int))
}

func refGenerators(seed string, count int) (points []point) {
	expand := func(v []byte) []byte { return must(hash.ExpandMsgXmd(v, []byte(refAPI+"SIG_GENERATOR_SEED_"), 48)) }
	v := expand([]byte(refAPI + seed))
	for i := 1; i <= count; i++ {
		v = expand(append(v, u64(i)...))
		points = append(points, must(gnark.HashToG1(v, []byte(refAPI+"SIG_GENERATOR_DST_"))))
	}
	return points
}

// refHalf is one credential's part of a presentation.
type refHalf struct {
	messages  []*big.Int
	h         []point
	domain    *big.Int
	b, a      point // B, and the signature's A
	e, r1, r2 *big.Int
}

func newRefHalf(key *PublicKey, header string, s seal, device DeviceID, attributes [][]byte) *refHalf {
	half := &refHalf{
		e:  new(big.Int).SetBytes(s.signature[48:]),
		r1: refHash("r1", []byte(header)),
		r2: refHash("r2", []byte(header)),
	}
	must(half.a.SetBytes(s.signature[:48]))
	for _, text := range append([][]byte{s.s[:], device[:]}, attributes...) {
		half.messages = append(half.messages, refHash(refAPI+"MAP_MSG_TO_SCALAR_AS_HASH_", text))
	}
	generators := refGenerators("MESSAGE_GENERATOR_SEED", 1+len(half.messages))
	input := slices.Concat(key.Bytes(), u64(len(half.messages)))
	for _, g := range generators {
		input = append(input, pointBytes(g)...)
	}
	half.domain = refHash(refAPI+"H2S_", input, []byte(refAPI), u64(len(header)), []byte(header))
	half.h = generators[1:]
	half.b = plus(refGenerators("BP_MESSAGE_GENERATOR_SEED", 1)[0], times(generators[0], half.domain))
	for i, m := range half.messages {
		half.b = plus(half.b, times(half.h[i], m))
	}
	return half
}

// refHalves takes the attributes and keys from p, and the rest from the credentials.
func refHalves(p Presentation, a A, b B) [2]*refHalf {
	number := func(size int, n uint64) []byte { return must(hex.DecodeString(fmt.Sprintf("%0*x", 2*size, n))) }
	l, f := p.License, p.Funding
	return [2]*refHalf{
		newRefHalf(p.Regulator, "SPEXPAY_V1_CREDENTIAL_A", a.seal.Open(), a.Device, [][]byte{
			[]byte(l.Tier), []byte(l.Category), []byte(l.Zone), number(8, uint64(l.Expiry.Unix())),
		}),
		newRefHalf(p.Issuer, "SPEXPAY_V1_CREDENTIAL_B", b.seal.Open(), b.Device, [][]byte{
			f.Session[:], f.Root[:], number(4, uint64(f.Limit)), number(8, f.UnitPrice), number(4, uint64(f.BeatSeconds)),
			number(2, uint64(f.BandwidthMHz)), f.BandManager[:], number(8, uint64(f.Expiry.Unix())),
		}),
	}
}

// refProve is deterministic, and so of use in tests alone.
func refProve(halves [2]*refHalf, context []byte) []byte {
	nonce := func(name string, i int) *big.Int { return refHash(name, u64(i)) }
	idTilde := nonce("id", 0)
	var transcript []byte
	var points [2][]byte
	for i, h := range halves {
		d, aBar := times(h.b, h.r2), times(h.a, mul(h.r1, h.r2))
		bBar := minus(times(d, h.r1), times(aBar, h.e))
		t1 := plus(times(aBar, nonce("e", i)), times(d, nonce("r1~", i)))
		t2 := plus(times(d, nonce("r3~", i)), plus(times(h.h[0], nonce("s", i)), times(h.h[1], idTilde)))
		points[i] = slices.Concat(pointBytes(aBar), pointBytes(bBar), pointBytes(d))

		transcript = append(transcript, u64(len(h.messages)-2)...)
		for index := 2; index < len(h.messages); index++ {
			transcript = slices.Concat(transcript, u64(index), scalarBytes(h.messages[index]))
		}
		transcript = slices.Concat(transcript, points[i], pointBytes(t1), pointBytes(t2), scalarBytes(h.domain))
	}
	c := refHash("SPEXPAY_V1_JOINT_PROOF_"+refAPI+"H2S_", transcript, u64(len(context)), context)

	respond := func(nonce, hidden *big.Int) []byte { return scalarBytes(add(nonce, mul(hidden, c))) }
	var proof []byte
	for i, h := range halves {
		proof = slices.Concat(proof, points[i],
			respond(nonce("e", i), h.e), respond(nonce("r1~", i), neg(h.r1)),
			respond(nonce("r3~", i), neg(inverse(h.r2))), respond(nonce("s", i), h.messages[0]))
	}
	return slices.Concat(proof, respond(idTilde, halves[0].messages[1]), scalarBytes(c))
}

// unweightedCheck multiplies the proofs' pairing equations as they are.
func unweightedCheck(presentations ...Presentation) bool {
	_, _, _, bp2 := gnark.Generators()
	var left []point
	var right []gnark.G2Affine
	for _, p := range presentations {
		for i, key := range []*PublicKey{p.Regulator, p.Issuer} {
			var aBar, bBar point
			var w gnark.G2Affine
			must(aBar.SetBytes(p.Proof[272*i:]))
			must(bBar.SetBytes(p.Proof[272*i+48:]))
			must(w.SetBytes(key.Bytes()))
			left, right = append(left, aBar, *bBar.Neg(&bBar)), append(right, w, bp2)
		}
	}
	return must(gnark.PairingCheck(left, right))
}
