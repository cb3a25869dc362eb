package curve

import (
	"math/big"
	"math/bits"

	bls "github.com/kilic/bls12-381"
)

// Term is a multiple of a base.
type Term struct {
	base   *Base
	scalar Scalar
}

// Times returns the term s·b.
func (b *Base) Times(s Scalar) Term { return Term{b, s} }

// Sum adds up terms. Each scalar is split as low + λ·high, and all the halves
// share one run of 128 doublings (Straus's method).
func Sum(terms ...Term) G1 {
	halves := make([]half, 2*len(terms))
	var n, low, high big.Int
	for i, term := range terms {
		high.QuoRem(setBig(&n, term.scalar.n[:]), lambda, &low)
		halves[2*i].recode(&low, term.base.odd, term.base.width)
		halves[2*i+1].recode(&high, term.base.lambda, term.base.width)
	}

	group := bls.NewG1()
	sum, negated := group.Zero(), group.New()
	for place := halfDigits - 1; place >= 0; place-- {
		group.Double(sum, sum)
		for i := range halves {
			h := &halves[i]
			if digit := h.digits[place]; digit > 0 {
				group.AddMixed(sum, sum, &h.odd[digit/2])
			} else if digit < 0 {
				group.AddMixed(sum, sum, group.Neg(negated, &h.odd[-digit/2]))
			}
		}
	}
	return G1{*sum}
}

// halfDigits allows for a carry out of the 128th bit.
const halfDigits = 129

// half is one half of a term: a scalar in non-adjacent form, lowest digit first,
// and the odd multiples that its digits select.
type half struct {
	digits [halfDigits]int16
	odd    []bls.PointG1
}

// recode takes n ≤ λ+1, which is far enough below 2^128 that rounding up cannot overflow.
func (h *half) recode(n *big.Int, odd []bls.PointG1, width uint) {
	h.odd = odd
	var limbs [2]uint64
	setLimbs(limbs[:], n)
	low, high := limbs[0], limbs[1]
	window := uint64(1) << width
	for place := 0; low|high != 0; place++ {
		if low&1 == 1 {
			digit := low & (window - 1)
			low -= digit
			h.digits[place] = int16(digit)
			if digit > window/2 {
				h.digits[place] -= int16(window)
				var carry uint64
				low, carry = bits.Add64(low, window, 0)
				high += carry
			}
		}
		low, high = low>>1|high<<63, high>>1
	}
}
