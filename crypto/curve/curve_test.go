package curve

import (
	"bytes"
	"errors"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	gnark "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fp"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"
)

// These tests hold the package to gnark-crypto, which shares no code with it.

var _, _, gnarkG1, gnarkG2 = gnark.Generators()

// lambda is a cube root of one among the scalars.
var lambda = hexInt("ac45a4010001a40200000000ffffffff")

// numbers returns the edges of the scalar split and of the recoding, then seeded random ones.
func numbers(random int) []*big.Int {
	centres := []*big.Int{new(big.Int), lambda, new(big.Int).Lsh(lambda, 1), new(big.Int).Mul(lambda, lambda), new(big.Int).Rsh(order, 1)}
	for exponent := range int64(quarters) {
		centres = append(centres, new(big.Int).Exp(new(big.Int).SetUint64(z), big.NewInt(exponent+1), nil))
	}
	for _, bit := range []uint{briefWidth - 1, briefWidth, lastingWidth - 1, lastingWidth, 32, 63, 64, 127, 128, 192, 254} {
		power := new(big.Int).Lsh(big.NewInt(1), bit)
		centres = append(centres, power, new(big.Int).Mul(power, lambda))
	}
	var list []*big.Int
	for _, centre := range centres {
		for offset := int64(-2); offset <= 2; offset++ {
			list = append(list, new(big.Int).Add(centre, big.NewInt(offset)))
		}
	}
	source := rand.NewChaCha8([32]byte{})
	for range random {
		var data [expandSize]byte
		_, _ = source.Read(data[:])
		list = append(list, new(big.Int).SetBytes(data[:]))
	}
	for _, n := range list {
		n.Mod(n, fr.Modulus())
	}
	return list
}

// multiple returns n times G1's generator, as gnark-crypto computes it.
func multiple(t testing.TB, n *big.Int) G1 {
	t.Helper()
	encoded := new(gnark.G1Affine).ScalarMultiplication(&gnarkG1, new(big.Int).Mod(n, order)).Bytes()
	p, err := ParseG1(encoded[:])
	if err != nil && !errors.Is(err, ErrIdentity) {
		t.Fatal(err)
	}
	if got := AppendG1(nil, p); !bytes.Equal(got, encoded[:]) {
		t.Fatalf("%x came back as %x", encoded, got)
	}
	return p
}

func equal(p, q G1) bool { return bytes.Equal(AppendG1(nil, p), AppendG1(nil, q)) }

func TestScalarArithmetic(t *testing.T) {
	list := numbers(30)
	for _, m := range list {
		x, s := new(fr.Element).SetBigInt(m), scalarOf(m)
		check := func(op string, got Scalar, want *fr.Element) {
			if !bytes.Equal(got.Append(nil), want.Marshal()) {
				t.Fatalf("%s of %x gave %x, want %x", op, m, got.Append(nil), want.Marshal())
			}
		}
		check("Neg", s.Neg(), new(fr.Element).Neg(x))
		check("Inverse", s.Inverse(), new(fr.Element).Inverse(x))
		for _, n := range list {
			y := new(fr.Element).SetBigInt(n)
			check("Add", s.Add(scalarOf(n)), new(fr.Element).Add(x, y))
			check("Sub", s.Sub(scalarOf(n)), new(fr.Element).Sub(x, y))
			check("Mul", s.Mul(scalarOf(n)), new(fr.Element).Mul(x, y))
		}
	}
}

func TestOneTerm(t *testing.T) {
	logarithm := big.NewInt(0x5bec)
	point := multiple(t, logarithm)
	bases := []*Base{NewBase(point), NewLastingBase(point)}
	for _, n := range numbers(200) {
		want := multiple(t, new(big.Int).Mul(n, logarithm))
		for _, base := range bases {
			if !equal(Sum(base.Times(scalarOf(n))), want) {
				t.Fatalf("width %d is wrong for %x", base.width, n)
			}
		}
	}
}

// The bases are small and related multiples of one point, the identity among
// them, so that a sum often meets itself, its negative or the identity on the way.
func TestManyTerms(t *testing.T) {
	logarithms := []*big.Int{big.NewInt(0), big.NewInt(1), big.NewInt(-1), big.NewInt(2), big.NewInt(3), lambda, new(big.Int).Neg(lambda), new(big.Int).SetUint64(z)}
	var bases []*Base
	for _, n := range logarithms {
		bases = append(bases, NewBase(multiple(t, n)), NewLastingBase(multiple(t, n)))
	}
	list, random := numbers(60), rand.New(rand.NewPCG(1, 2))
	for round := range 400 {
		var terms []Term
		total, n := new(big.Int), list[random.IntN(len(list))]
		for range round % 14 {
			if random.IntN(2) == 0 {
				n = list[random.IntN(len(list))]
			}
			i := random.IntN(len(bases))
			terms = append(terms, bases[i].Times(scalarOf(n)))
			total.Add(total, new(big.Int).Mul(n, logarithms[i/2]))
		}
		sum := Sum(terms...)
		if !equal(sum, multiple(t, total)) {
			t.Fatalf("round %d is wrong", round)
		}
		if !equal(Sum(NewBase(sum).Times(scalarOf(n))), multiple(t, total.Mul(total, n))) {
			t.Fatalf("round %d is wrong as a base", round)
		}
	}
}

func TestAppendSeveralPoints(t *testing.T) {
	base := NewBase(multiple(t, big.NewInt(1)))
	points := []G1{{}, Sum(base.Times(RandomScalar())), {}, multiple(t, modulus), Sum(base.Times(RandomScalar()))}
	before := slices.Clone(points)
	var want []byte
	for _, p := range points {
		want = AppendG1(want, p)
	}
	if got := AppendG1(nil, points...); !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
	if !slices.Equal(points, before) {
		t.Error("AppendG1 wrote to its arguments")
	}
}

func TestG2Mul(t *testing.T) {
	for _, n := range numbers(20) {
		want := new(gnark.G2Affine).ScalarMultiplication(&gnarkG2, n).Bytes()
		if got := G2Generator().Mul(scalarOf(n)).Append(nil); !bytes.Equal(got, want[:]) {
			t.Fatalf("wrong for %x", n)
		}
	}
}

func TestPairingCheck(t *testing.T) {
	list := numbers(10)
	for i := 0; i < len(list); i += 7 {
		a, b := list[i], list[len(list)-1-i]
		left := Pair{multiple(t, a), G2Generator().Mul(scalarOf(b))}
		product := new(big.Int).Mul(a, b)
		if !PairingCheck(left, Pair{multiple(t, product.Neg(product)), G2Generator()}) {
			t.Errorf("refused a true equation for %x and %x", a, b)
		}
		if PairingCheck(left, Pair{multiple(t, product.Add(product, big.NewInt(1))), G2Generator()}) {
			t.Errorf("passed a false equation for %x and %x", a, b)
		}
	}
}

func TestHashes(t *testing.T) {
	for _, size := range []int{0, 1, 55, 64, 1000} {
		for _, tag := range []string{"T", strings.Repeat("t", MaxTagSize)} {
			message := bytes.Repeat([]byte{byte(size)}, size)
			scalars, err := fr.Hash(message, []byte(tag), 1)
			if err != nil || !bytes.Equal(HashToScalar(message, tag).Append(nil), scalars[0].Marshal()) {
				t.Errorf("HashToScalar differs for %d bytes (%v)", size, err)
			}
			point, err := gnark.HashToG1(message, []byte(tag))
			if want := point.Bytes(); err != nil || !bytes.Equal(AppendG1(nil, HashToG1(message, tag)), want[:]) {
				t.Errorf("HashToG1 differs for %d bytes (%v)", size, err)
			}
		}
	}
}

func TestLongTagPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("the tag's length wrapped around")
		}
	}()
	Expand(nil, strings.Repeat("t", MaxTagSize+1))
}

func TestRandomScalarsFillTheirRange(t *testing.T) {
	for bits, draw := range map[int]func() Scalar{128: RandomWeight, 255: RandomScalar} {
		seen, longest := map[Scalar]bool{}, 0
		for range 200 {
			s := draw()
			seen[s], longest = true, max(longest, setBig(new(big.Int), s.n[:]).BitLen())
		}
		if len(seen) != 200 || longest != bits {
			t.Errorf("%d of 200 draws differ and the longest has %d bits, want %d", len(seen), longest, bits)
		}
	}
}

// flagged returns an encoding of size bytes: x, with flags in its top three bits.
func flagged(size int, flags byte, x *big.Int) []byte {
	data := x.FillBytes(make([]byte, size))
	data[0] |= flags
	return data
}

type refusal struct {
	name  string
	parse func([]byte) error
	data  []byte
	want  error
}

func refusals() []refusal {
	scalar := func(data []byte) error { _, err := ParseScalar(data); return err }
	g1 := func(data []byte) error { _, err := ParseG1(data); return err }
	g2 := func(data []byte) error { _, err := ParseG2(data); return err }
	zero, one := big.NewInt(0), big.NewInt(1)
	good1, good2 := gnarkG1.Bytes(), gnarkG2.Bytes()
	// The twisted points are on their curves, but their cofactors are not cleared.
	twisted1 := new(gnark.G1Affine).FromJacobian(new(gnark.GeneratePointNotInG1(fp.NewElement(7)))).Bytes()
	twisted2 := new(gnark.G2Affine).FromJacobian(new(gnark.GeneratePointNotInG2(gnark.E2{A0: fp.NewElement(7)}))).Bytes()
	return []refusal{
		{"zero", scalar, flagged(32, 0, zero), ErrScalar},
		{"the order", scalar, flagged(32, 0, order), ErrScalar},
		{"past the order", scalar, flagged(32, 0xe0, one), ErrScalar},
		{"a short scalar", scalar, flagged(31, 0, one), ErrScalar},
		{"a long scalar", scalar, flagged(33, 0, one), ErrScalar},
		{"G1's identity", g1, flagged(48, 0xc0, zero), ErrIdentity},
		{"G1's identity with a sign", g1, flagged(48, 0xe0, zero), ErrPoint},
		{"G1's identity with an x", g1, flagged(48, 0xc0, one), ErrPoint},
		{"a point of order three", g1, flagged(48, 0x80, zero), ErrPoint},
		{"an x off the curve", g1, flagged(48, 0x80, one), ErrPoint},
		{"an x past the modulus", g1, flagged(48, 0x80, modulus), ErrPoint},
		{"outside G1", g1, twisted1[:], ErrPoint},
		{"no compression flag", g1, append([]byte{good1[0] &^ 0x80}, good1[1:]...), ErrPoint},
		{"a trailing byte in G1", g1, append(good1[:], 0), ErrPoint},
		{"nothing", g1, nil, ErrPoint},
		{"G2's identity", g2, flagged(96, 0xc0, zero), ErrIdentity},
		{"outside G2", g2, twisted2[:], ErrPoint},
		{"a trailing byte in G2", g2, append(good2[:], 0), ErrPoint},
	}
}

func TestDecodersRefuse(t *testing.T) {
	for _, r := range refusals() {
		if err := r.parse(r.data); !errors.Is(err, r.want) {
			t.Errorf("%s: got %v, want %v", r.name, err, r.want)
		}
	}
}

// FuzzDecoders checks that we accept what gnark-crypto does, less zero and the
// identity, and that whatever we accept has no second encoding.
func FuzzDecoders(f *testing.F) {
	for _, r := range refusals() {
		f.Add(r.data)
	}
	f.Add(One().Neg().Append(nil))
	f.Add(AppendG1(nil, multiple(f, modulus)))
	f.Add(G2Generator().Append(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		agree := func(kind string, err error, again []byte, valid bool) {
			if (err == nil) != valid || valid && !bytes.Equal(again, data) {
				t.Errorf("as a %s: got %x and %v, want valid = %t", kind, again, err, valid)
			}
		}
		var x fr.Element
		s, err := ParseScalar(data)
		agree("scalar", err, s.Append(nil), x.SetBytesCanonical(data) == nil && !x.IsZero())

		var p gnark.G1Affine
		read, theirs := p.SetBytes(data)
		ours1, err := ParseG1(data)
		agree("point of G1", err, AppendG1(nil, ours1), theirs == nil && read == G1Size && len(data) == read && !p.IsInfinity())

		var q gnark.G2Affine
		read, theirs = q.SetBytes(data)
		ours2, err := ParseG2(data)
		agree("point of G2", err, ours2.Append(nil), theirs == nil && read == G2Size && len(data) == read && !q.IsInfinity())
	})
}
