package fee

import (
	"math/big"
	"regexp"

	"github.com/ethereum/go-ethereum/params"
)

var (
	aboutTips = regexp.MustCompile(`(?i)\btip|priority|price`)
	// Only a figure that is called a minimum counts, since errors also carry IDs, balances and limits.
	figures = regexp.MustCompile(`(?i)\b(?:min|least|need|requir)\D{0,40}(\d{1,20}(?:\.\d{1,9})?) ?(gwei|wei)?\b`)
)

// NamedTip finds the least tip that a node's refusal of a bid seems to ask for, or nil. It is only a
// figure to try: the node proves it by refusing less, and by taking that.
func (p Policy) NamedTip(refusal string, refused Bid) (least *big.Int) {
	if !aboutTips.MatchString(refusal) {
		return nil
	}
	// Smaller figures are gas, nonces and error codes.
	const smallest = params.GWei / 100
	for _, match := range figures.FindAllStringSubmatch(refusal, -1) {
		figure, _ := new(big.Rat).SetString(match[1])
		if len(match[2]) == len("gwei") {
			figure.Mul(figure, big.NewRat(params.GWei, 1))
		}
		tip := new(big.Int).Quo(figure.Num(), figure.Denom())
		plausible := tip.Cmp(Larger(refused.Tip, big.NewInt(smallest))) > 0 && tip.Cmp(p.Budget) <= 0
		if plausible && tip.Cmp(refused.Cap) != 0 && (least == nil || tip.Cmp(least) < 0) {
			least = tip
		}
	}
	return least
}
