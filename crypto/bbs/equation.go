package bbs

import (
	"sync"

	"spexpay/crypto/curve"
)

var negatedBP2 = sync.OnceValue(func() curve.G2 { return curve.G2Generator().Mul(curve.One().Neg()) })

// equation is the last step of checking a proof: e(Abar, W)·e(Bbar, -BP2) = 1.
type equation struct {
	key        *PublicKey
	aBar, bBar *curve.Base
}

// allHold checks equations at the cost of one pairing for each key, and one
// more. Fresh weights keep false equations from cancelling each other.
func allHold(equations ...equation) bool { return productIsOne(curve.RandomWeight, equations) }

func productIsOne(weigh func() curve.Scalar, equations []equation) bool {
	aBars := make(map[PublicKey][]curve.Term)
	var bBars []curve.Term
	for i, eq := range equations {
		// Only the ratios of the weights matter, so the first can be one, which costs nothing.
		weight := curve.One()
		if i > 0 {
			weight = weigh()
		}
		aBars[*eq.key] = append(aBars[*eq.key], eq.aBar.Times(weight))
		bBars = append(bBars, eq.bBar.Times(weight))
	}
	pairs := []curve.Pair{{P: curve.Sum(bBars...), Q: negatedBP2()}}
	for key, terms := range aBars {
		pairs = append(pairs, curve.Pair{P: curve.Sum(terms...), Q: key.w})
	}
	return curve.PairingCheck(pairs...)
}

// refusal names the fault of equations that allHold has refused. False equations
// whose plain product is one are no accident, so they get an error of their own.
func refusal(equations []equation) error {
	if productIsOne(curve.One, equations) {
		return ErrCancelling
	}
	return ErrSignature
}
