package founding

import (
	"context"
	"math/big"

	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain"
	"spexpay/internal/home"
	"spexpay/internal/ledger"
)

// BandManagerGas is what an invited band manager starts with. The embedded chain's money is free. On an
// outside chain it is what a band manager in the inviter's own home would get.
func BandManagerGas(ctx context.Context, h *home.Home, on *ledger.Chain) (chain.Wei, error) {
	if on.Embedded != nil {
		return chain.NewWei(big.NewInt(params.Ether)), nil
	}
	price, err := on.Conn.GasPrice(ctx)
	if err != nil {
		return chain.Wei{}, err
	}
	settings := h.Settings.Current()
	_, perSession := chain.SessionGas(settings.Plans[0].Hash, settings.Plans[0].Limit)
	need := price.Times(3 * (startingSessions + 1) * perSession).Big()
	return chain.NewWei(need.Add(need, settings.Alerts.GasLow.Big())), nil
}
