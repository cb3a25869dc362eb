// Package curve is the arithmetic of BLS12-381 that BBS needs, and the only
// importer of the curve library. Its values are immutable, so goroutines may
// share them, and its decoders accept only what is safe to compute with.
//
// Nothing here runs in constant time. Multiply a long-lived secret by a
// RandomScalar before inverting it or multiplying a point by it.
package curve

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"math/big"

	bls "github.com/kilic/bls12-381"
)

// Sizes of the encodings, in bytes. Points are compressed.
const (
	ScalarSize = 32
	G1Size     = 48
	G2Size     = 96
)

// The ways in which a decoder refuses its input.
var (
	ErrScalar   = errors.New("a scalar is zero or not below the group order")
	ErrPoint    = errors.New("a point is not in the curve's prime-order subgroup")
	ErrIdentity = errors.New("a point is the identity element, which proves nothing")
)

const weightSize = 16

var order = bls.NewG1().Q()

// Scalar is an integer modulo the group order. The zero value is zero.
type Scalar struct{ n bls.Fr }

// One returns the scalar 1.
func One() Scalar { return Scalar{bls.Fr{1}} }

// ParseScalar reads 32 big-endian bytes that hold a number from 1 to the group order less one.
func ParseScalar(data []byte) (Scalar, error) {
	if len(data) != ScalarSize {
		return Scalar{}, ErrScalar
	}
	n := new(big.Int).SetBytes(data)
	if n.Sign() == 0 || n.Cmp(order) >= 0 {
		return Scalar{}, ErrScalar
	}
	return scalarOf(n), nil
}

// RandomScalar returns a uniform scalar other than zero.
func RandomScalar() Scalar { return randomScalar(expandSize) }

// RandomWeight returns a uniform 128-bit scalar other than zero, for merging equations.
func RandomWeight() Scalar { return randomScalar(weightSize) }

func randomScalar(size int) Scalar {
	data := make([]byte, size)
	for {
		rand.Read(data)
		if s := reduce(data); s != (Scalar{}) {
			return s
		}
	}
}

func reduce(bigEndian []byte) Scalar {
	n := new(big.Int).SetBytes(bigEndian)
	return scalarOf(n.Mod(n, order))
}

func scalarOf(n *big.Int) (s Scalar) {
	setLimbs(s.n[:], n)
	return s
}

// Append appends the scalar as 32 big-endian bytes.
func (s Scalar) Append(to []byte) []byte { return appendLimbs(to, s.n[:]) }

// Add returns s + t.
func (s Scalar) Add(t Scalar) (sum Scalar) {
	sum.n.Add(&s.n, &t.n)
	return sum
}

// Sub returns s - t.
func (s Scalar) Sub(t Scalar) (difference Scalar) {
	difference.n.Sub(&s.n, &t.n)
	return difference
}

// Neg returns -s.
func (s Scalar) Neg() Scalar { return Scalar{}.Sub(s) }

// Mul returns s·t.
func (s Scalar) Mul(t Scalar) (product Scalar) {
	product.n.Mul(&s.n, &t.n)
	return product
}

// Inverse returns 1/s, or zero for zero.
func (s Scalar) Inverse() (inverse Scalar) {
	inverse.n.Inverse(&s.n)
	return inverse
}

// The library keeps numbers as 64-bit limbs, lowest first, on every platform.
const maxLimbs = G1Size / 8

func appendLimbs(to []byte, limbs []uint64) []byte {
	for i := len(limbs) - 1; i >= 0; i-- {
		to = binary.BigEndian.AppendUint64(to, limbs[i])
	}
	return to
}

func setLimbs(limbs []uint64, n *big.Int) {
	var data [8 * maxLimbs]byte
	n.FillBytes(data[:])
	for i := range limbs {
		limbs[i] = binary.BigEndian.Uint64(data[len(data)-8*(i+1):])
	}
}

func setBig(n *big.Int, limbs []uint64) *big.Int {
	var data [8 * maxLimbs]byte
	return n.SetBytes(appendLimbs(data[:0], limbs))
}
