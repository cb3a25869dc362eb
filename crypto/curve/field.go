package curve

import (
	"math/big"
	_ "unsafe" // for go:linkname
)

// element is a coordinate in the library's own form: Montgomery's, in limbs, lowest first.
type element [maxLimbs]uint64

var (
	modulus = hexInt("1a0111ea397fe69a4b1ba7b6434bacd764774b84f38512bf" +
		"6730d2a0f6b0f6241eabfffeb153ffffb9feffffffffaaab")
	montgomeryFactor = new(big.Int).Lsh(big.NewInt(1), 64*maxLimbs)
	inverseFactor    = new(big.Int).ModInverse(montgomeryFactor, modulus)
)

func hexInt(digits string) *big.Int {
	n, _ := new(big.Int).SetString(digits, 16)
	return n
}

// libraryRoot is the library's square root, which it exports only together with a slow subgroup check.
// One written in Go takes three times as long. Nothing rests on it: each point is then checked to be on the curve.
//
//go:linkname libraryRoot github.com/kilic/bls12-381.sqrt
func libraryRoot(root, square *element) bool

// squareRoot returns one of the two roots of a number, if it has any.
func squareRoot(n *big.Int) (_ *big.Int, exists bool) {
	var square, root element
	converted := new(big.Int).Mul(n, montgomeryFactor)
	setLimbs(square[:], converted.Mod(converted, modulus))
	exists = libraryRoot(&root, &square)
	converted.Mul(setBig(converted, root[:]), inverseFactor)
	return converted.Mod(converted, modulus), exists
}
