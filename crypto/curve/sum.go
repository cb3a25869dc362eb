package curve

import (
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

// usualTerms covers each sum of a presentation. Room of a fixed size is on the stack, which spares
// a busy band manager's garbage collector a quarter of what verifying would leave it.
const usualTerms = 16

// Sum adds up terms. Each scalar is written as four digits in base z, and all
// those quarters share one run of 64 doublings (Straus's method).
func Sum(terms ...Term) G1 {
	parts := make([]quarter, 0, quarters*usualTerms)
	for _, term := range terms {
		for i, digit := range term.scalar.inBaseZ() {
			if digit != 0 {
				parts = append(parts, recode(digit, term.base.odd[i], term.base.width))
			}
		}
	}

	group := bls.NewG1()
	sum, negated := group.Zero(), group.New()
	for place := quarterDigits - 1; place >= 0; place-- {
		group.Double(sum, sum)
		for i := range parts {
			part := &parts[i]
			if digit := part.digits[place]; digit > 0 {
				group.AddMixed(sum, sum, &part.odd[digit/2])
			} else if digit < 0 {
				group.AddMixed(sum, sum, group.Neg(negated, &part.odd[-digit/2]))
			}
		}
	}
	return G1{p: *sum}
}

// inBaseZ returns the digits, lowest first. Four are enough, since the group order is below z⁴.
func (s Scalar) inBaseZ() (digits [quarters]uint64) {
	rest := s.n
	for i := range digits {
		for limb := len(rest) - 1; limb >= 0; limb-- {
			rest[limb], digits[i] = bits.Div64(digits[i], rest[limb], z)
		}
	}
	return digits
}

// quarterDigits allows for a carry out of the 64th bit.
const quarterDigits = 65

// quarter is one quarter of a term: a number in non-adjacent form, lowest digit first,
// and the odd multiples that its digits select.
type quarter struct {
	digits [quarterDigits]int16
	odd    []bls.PointG1
}

// recode takes n < z, which is far enough below 2^64 that rounding up cannot overflow.
func recode(n uint64, odd []bls.PointG1, width uint) quarter {
	q := quarter{odd: odd}
	window := uint64(1) << width
	for place := 0; n != 0; {
		zeros := bits.TrailingZeros64(n)
		n >>= zeros
		place += zeros

		digit := n & (window - 1)
		n -= digit
		q.digits[place] = int16(digit)
		if digit > window/2 {
			q.digits[place] -= int16(window)
			n += window
		}
	}
	return q
}
