package linker

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"
)

// odds holds the probability of each number of right guesses, for a linker that knows nothing.
type odds []float64

// matchingByChance is for pairing n sessions with n others at random.
func matchingByChance(n int) odds {
	o := make(odds, n+1)
	for right := range o {
		var noneOfTheRest float64
		for k := range n - right + 1 {
			noneOfTheRest += math.Pow(-1, float64(k)) / math.Gamma(float64(k+1))
		}
		o[right] = noneOfTheRest / math.Gamma(float64(right+1))
	}
	return o
}

// pickingByChance is for picking n of 2n sessions at random, of which n are the right ones.
func pickingByChance(n int) odds {
	choose := func(from, count int) float64 {
		ways, _ := new(big.Int).Binomial(int64(from), int64(count)).Float64()
		return ways
	}
	o := make(odds, n+1)
	for right := range o {
		o[right] = choose(n, right) * choose(n, n-right) / choose(2*n, n)
	}
	return o
}

// plus is the odds of two independent tries together.
func (o odds) plus(other odds) odds {
	sum := make(odds, len(o)+len(other)-1)
	for i, p := range o {
		for j, q := range other {
			sum[i+j] += p * q
		}
	}
	return sum
}

// score is how one way of linking has done.
type score struct {
	way    string
	right  int
	chance odds
}

// luck is the probability of doing at least so well by chance.
func (s score) luck() (p float64) {
	for _, q := range s.chance[s.right:] {
		p += q
	}
	return p
}

func (s score) guesses() int { return len(s.chance) - 1 }

func (s score) String() string {
	var expected float64
	for right, p := range s.chance {
		expected += float64(right) * p
	}
	return fmt.Sprintf("%q gets %d of %d right, against %.1f by chance (p = %.2g)",
		s.way, s.right, s.guesses(), expected, s.luck())
}

// results are scores by their ways.
type results map[string]score

func (r results) add(way string, right int, chance odds) {
	if earlier, tried := r[way]; tried {
		right, chance = right+earlier.right, chance.plus(earlier.chance)
	}
	r[way] = score{way, right, chance}
}

// best is the score that is hardest to put down to luck, of the ways with a prefix.
func (r results) best(prefix string) score {
	scores := slices.DeleteFunc(slices.Collect(maps.Values(r)), func(s score) bool {
		return !strings.HasPrefix(s.way, prefix)
	})
	return slices.MinFunc(scores, func(a, b score) int {
		return cmp.Or(cmp.Compare(a.luck(), b.luck()), strings.Compare(a.way, b.way))
	})
}

func TestTheOddsAreThoseThatCanBeCountedByHand(t *testing.T) {
	for name, c := range map[string]struct{ got, want odds }{
		"three pairs":     {matchingByChance(3), odds{2. / 6, 3. / 6, 0, 1. / 6}},
		"two of four":     {pickingByChance(2), odds{1. / 6, 4. / 6, 1. / 6}},
		"one of two, two": {pickingByChance(1).plus(pickingByChance(1)), odds{.25, .5, .25}},
	} {
		if !slices.EqualFunc(c.got, c.want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("%s: %v, want %v", name, c.got, c.want)
		}
	}
}
