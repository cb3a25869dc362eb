package curve

import (
	"bytes"
	"math/big"
	"math/bits"

	bls "github.com/kilic/bls12-381"
)

// z is the size of the number that generates the curve. The group order is z⁴ - z² + 1.
const z = 0xd201000000010000

// beta is a cube root of one. On G1, (x, y) → (β·x, -y) is multiplication by z².
var beta = hexInt("5f19672fdf76ce51ba69c6076a0f77eaddb3a93be6f89688de17d813620a00022e01fffffffefffe")

// The flags in a compressed point's first byte.
const (
	compressedFlag = 0x80
	identityFlag   = 0x40
	largerRootFlag = 0x20
)

var encodedIdentity = [G1Size]byte{compressedFlag | identityFlag}

// decompress finds a point of the curve, which may lie outside the subgroup.
func decompress(group *bls.G1, data []byte) (*bls.PointG1, error) {
	if bytes.Equal(data, encodedIdentity[:]) {
		return nil, ErrIdentity
	}
	if len(data) != G1Size || data[0]&(compressedFlag|identityFlag) != compressedFlag {
		return nil, ErrPoint
	}
	var coordinates [2 * G1Size]byte
	copy(coordinates[:], data)
	coordinates[0] &^= compressedFlag | largerRootFlag

	// y² = x³ + 4
	x := new(big.Int).SetBytes(coordinates[:G1Size])
	ySquared := new(big.Int).Mul(x, x)
	ySquared.Mul(ySquared, x).Add(ySquared, big.NewInt(4))
	y, exists := squareRoot(ySquared)
	if !exists {
		return nil, ErrPoint
	}
	other := new(big.Int).Sub(modulus, y)
	if wantLarger := data[0]&largerRootFlag != 0; wantLarger != (y.Cmp(other) > 0) {
		y = other
	}
	y.FillBytes(coordinates[G1Size:])

	p, err := group.FromBytes(coordinates[:]) // refuses an x past the modulus, and a y that is no root
	if err != nil || group.IsZero(p) {
		return nil, ErrPoint
	}
	return p, nil
}

// inSubgroup is Scott's test (eprint 2021/1130), given zP. The map φ(x, y) = (β·x, y) has φ² + φ + 1 = 0
// on the whole curve. So a point with φ(P) = -z²·P has (z⁴ - z² + 1)·P = 0, and lies in the subgroup.
func inSubgroup(group *bls.G1, p, zp *bls.PointG1) bool {
	mapped := timesZSquared(group, *p)
	multiplied := timesZ(group, zp)
	return group.Equal(&mapped[0], &multiplied)
}

// timesZ is quick because z has only six bits set.
func timesZ(group *bls.G1, p *bls.PointG1) bls.PointG1 {
	product := *p
	for place := bits.Len64(z) - 2; place >= 0; place-- {
		group.Double(&product, &product)
		if uint64(z)>>place&1 == 1 {
			group.Add(&product, &product, p)
		}
	}
	return product
}

// timesZSquared is right only in the subgroup. It works on the coordinates' limbs, since the library
// exports no field arithmetic. They are in Montgomery's form, which a plain factor preserves.
func timesZSquared(group *bls.G1, points ...bls.PointG1) []bls.PointG1 {
	images := make([]bls.PointG1, len(points))
	var x, product, quotient big.Int
	for i := range points {
		group.Neg(&images[i], &points[i])
		limbs := images[i][0][:]
		quotient.QuoRem(product.Mul(setBig(&x, limbs), beta), modulus, &x)
		setLimbs(limbs, &x)
	}
	return images
}
