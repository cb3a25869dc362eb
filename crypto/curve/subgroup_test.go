package curve

import (
	"bytes"
	"math/big"
	"math/rand/v2"
	"testing"

	bls "github.com/kilic/bls12-381"
)

// times multiplies any point of the curve, by doubling and adding.
func times(group *bls.G1, p *bls.PointG1, n *big.Int) *bls.PointG1 {
	product := group.Zero()
	for place := n.BitLen() - 1; place >= 0; place-- {
		group.Double(product, product)
		if n.Bit(place) == 1 {
			group.Add(product, product, p)
		}
	}
	return product
}

// randomEncoding has a random x and sign. About half are on the curve.
func randomEncoding(source *rand.ChaCha8) []byte {
	data := make([]byte, G1Size)
	_, _ = source.Read(data)
	data[0] = data[0]&^identityFlag | compressedFlag
	return data
}

// A point can leave the subgroup in the direction of any prime of the cofactor.
func TestPointsOfEverySmallOrderAreRefused(t *testing.T) {
	group, source := bls.NewG1(), rand.NewChaCha8([32]byte{1})
	// Every point's order divides z+1 times the group order.
	exponent := new(big.Int).Mul(new(big.Int).SetUint64(z+1), order)
	for _, prime := range []int64{3, 11, 10177, 859267, 52437899} {
		for found := 0; found < 4; {
			p, err := decompress(group, randomEncoding(source))
			if err != nil {
				continue
			}
			small := times(group, p, new(big.Int).Div(exponent, big.NewInt(prime)))
			if group.IsZero(small) {
				continue
			}
			found++
			if !group.IsZero(times(group, small, big.NewInt(prime))) {
				t.Fatalf("the point does not have order %d", prime)
			}
			for _, outside := range []*bls.PointG1{small, group.Add(group.New(), small, group.One())} {
				if _, err := ParseG1(group.ToCompressed(outside)); err == nil {
					t.Errorf("a point with a part of order %d was accepted", prime)
				}
			}
		}
	}
}

func TestDecodingAgreesWithTheLibrary(t *testing.T) {
	group, source := bls.NewG1(), rand.NewChaCha8([32]byte{2})
	for i := range 400 {
		data := randomEncoding(source)
		if i%2 == 0 {
			data = AppendG1(nil, HashToG1(data, "T"))
		}
		ours, ourErr := ParseG1(data)
		theirs, theirErr := group.FromCompressed(bytes.Clone(data))
		if (ourErr == nil) != (theirErr == nil) || ourErr == nil && ours.p != *theirs {
			t.Fatalf("%x: we say %v, and the library %v", data, ourErr, theirErr)
		}
	}
}
