package curve

import (
	"math/big"

	bls "github.com/kilic/bls12-381"
)

// A table of width w holds 2^(w-2) odd multiples, and costs a sum one addition
// for every w+1 bits of the scalar.
const (
	briefWidth   = 5  // 2 KB
	lastingWidth = 10 // 74 KB
)

// On G1, (x, y) → (β·x, y) is multiplication by λ, and the group order is
// λ² + λ + 1 (Gallant, Lambert and Vanstone).
var (
	lambda  = hexInt("ac45a4010001a40200000000ffffffff")
	beta    = hexInt("1a0111ea397fe699ec02408663d4de85aa0d857d89759ad4897d29650fb85f9b409427eb4f49fffd8bfd00000000aaac")
	modulus = hexInt("1a0111ea397fe69a4b1ba7b6434bacd764774b84f38512bf6730d2a0f6b0f6241eabfffeb153ffffb9feffffffffaaab")
)

func hexInt(digits string) *big.Int {
	n, _ := new(big.Int).SetString(digits, 16)
	return n
}

// Base is a point P of G1 made ready for Sum.
type Base struct {
	width  uint
	odd    []bls.PointG1 // P, 3P, 5P, …
	lambda []bls.PointG1 // λP, 3λP, 5λP, …
}

// NewBase prepares a point for a few sums.
func NewBase(point G1) *Base { return newBase(point, briefWidth) }

// NewLastingBase prepares a point for many sums, with a larger table.
func NewLastingBase(point G1) *Base { return newBase(point, lastingWidth) }

func newBase(point G1, width uint) *Base {
	group := bls.NewG1()
	odd := make([]bls.PointG1, 1<<(width-2))
	entries := make([]*bls.PointG1, len(odd))
	twice := group.Double(group.New(), &point.p)
	entries[0] = odd[0].Set(&point.p)
	for i := 1; i < len(odd); i++ {
		entries[i] = group.Add(&odd[i], twice, &odd[i-1])
	}
	group.AffineBatch(entries)
	return &Base{width: width, odd: odd, lambda: timesLambda(odd)}
}

// timesLambda works on the coordinates' limbs, since the library exports no
// field arithmetic. They are in Montgomery form, which a plain factor preserves.
func timesLambda(points []bls.PointG1) []bls.PointG1 {
	images := make([]bls.PointG1, len(points))
	var x, product, quotient big.Int
	for i := range points {
		images[i] = points[i]
		limbs := images[i][0][:]
		quotient.QuoRem(product.Mul(setBig(&x, limbs), beta), modulus, &x)
		setLimbs(limbs, &x)
	}
	return images
}
