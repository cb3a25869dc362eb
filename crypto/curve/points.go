package curve

import bls "github.com/kilic/bls12-381"

// The library's groups hold scratch space and its methods write to their
// arguments, so each call here makes its own group and works on copies.

// G1 is a point of the first group. The zero value is the identity.
type G1 struct {
	p bls.PointG1
	// zp is z·p if the subgroup check has worked it out, and otherwise zero. A Base needs it too.
	zp bls.PointG1
}

// ParseG1 reads a compressed point of the subgroup, other than the identity.
func ParseG1(data []byte) (G1, error) {
	group := bls.NewG1()
	p, err := decompress(group, data)
	if err != nil {
		return G1{}, err
	}
	zp := timesZ(group, p)
	if !inSubgroup(group, p, &zp) {
		return G1{}, ErrPoint
	}
	return G1{*p, zp}, nil
}

// AppendG1 appends compressed points, which share one field inversion.
func AppendG1(to []byte, points ...G1) []byte {
	group := bls.NewG1()
	for _, p := range affineCopies(group, points) {
		to = append(to, group.ToCompressed(p)...)
	}
	return to
}

func affineCopies(group *bls.G1, points []G1) []*bls.PointG1 {
	copies := make([]*bls.PointG1, len(points))
	for i, point := range points {
		copies[i] = &point.p
	}
	group.AffineBatch(copies)
	return copies
}

// G2 is a point of the second group. The zero value is the identity.
type G2 struct{ p bls.PointG2 }

// G2Generator returns the second group's standard base point.
func G2Generator() G2 { return G2{*bls.NewG2().One()} }

// ParseG2 reads a compressed point of the subgroup, other than the identity.
func ParseG2(data []byte) (G2, error) {
	group := bls.NewG2()
	p, err := group.FromCompressed(data)
	if err != nil {
		return G2{}, ErrPoint
	}
	if group.IsZero(p) {
		return G2{}, ErrIdentity
	}
	return G2{*p}, nil
}

// Append appends the compressed point.
func (q G2) Append(to []byte) []byte { return append(to, bls.NewG2().ToCompressed(&q.p)...) }

// Mul returns s·q.
func (q G2) Mul(s Scalar) (product G2) {
	group := bls.NewG2()
	group.Affine(group.MulScalar(&product.p, &q.p, &s.n))
	return product
}

// Pair is the input of one pairing.
type Pair struct {
	P G1
	Q G2
}

// PairingCheck reports whether the product of the pairings is one.
func PairingCheck(pairs ...Pair) bool {
	engine := bls.NewEngine()
	for _, pair := range pairs {
		engine.AddPair(&pair.P.p, &pair.Q.p)
	}
	return engine.Check()
}
