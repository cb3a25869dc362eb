package curve

import bls "github.com/kilic/bls12-381"

// A table of width w holds 2^(w-2) odd multiples, and costs a sum one addition
// for every w+1 bits of the scalar. A base has four tables.
const (
	briefWidth   = 4  // 2 KB in all
	lastingWidth = 10 // 147 KB in all
)

// quarters is the number of digits that a scalar has in base z.
const quarters = 4

// Base is a point P of G1 made ready for Sum.
type Base struct {
	width uint
	// odd[i] is Q, 3Q, 5Q, … for Q = zⁱ·P.
	odd [quarters][]bls.PointG1
}

// NewBase prepares a point for a few sums.
func NewBase(point G1) *Base { return newBases(briefWidth, point)[0] }

// NewBases is NewBase for several points, which share one field inversion.
func NewBases(points ...G1) []*Base { return newBases(briefWidth, points...) }

// NewLastingBase prepares a point for many sums, with larger tables.
func NewLastingBase(point G1) *Base { return newBases(lastingWidth, point)[0] }

func newBases(width uint, points ...G1) []*Base {
	group := bls.NewG1()
	size := 1 << (width - 2)
	bases := make([]*Base, len(points))
	computed := make([]*bls.PointG1, 0, 2*size*len(points))
	for i, point := range points {
		if group.IsZero(&point.zp) {
			point.zp = timesZ(group, &point.p)
		}
		base := &Base{width: width}
		for quarter, first := range []*bls.PointG1{&point.p, &point.zp} {
			base.odd[quarter] = oddMultiples(group, first, size)
			for j := range size {
				computed = append(computed, &base.odd[quarter][j])
			}
		}
		bases[i] = base
	}
	group.AffineBatch(computed)

	// The upper two tables are images of the lower two, at one multiplication for each entry.
	for _, base := range bases {
		base.odd[2] = timesZSquared(group, base.odd[0]...)
		base.odd[3] = timesZSquared(group, base.odd[1]...)
	}
	return bases
}

func oddMultiples(group *bls.G1, p *bls.PointG1, count int) []bls.PointG1 {
	odd := make([]bls.PointG1, count)
	twice := group.Double(group.New(), p)
	odd[0] = *p
	for i := 1; i < count; i++ {
		group.Add(&odd[i], twice, &odd[i-1])
	}
	return odd
}
