package chain_test

import (
	"testing"

	"spexpay/chain"
	"spexpay/internal/chaintest"
)

func TestTransferSendsOnceAndOnlyWhatIsFree(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	ctx, to := t.Context(), chaintest.Address("treasury")
	sender, proxy := behindProxy(w, chaintest.Issuer)
	proxy.Set(chaintest.Faults{Drops: 1})
	for range 2 {
		sends(t, 1)(sender.Transfer(ctx, to, chaintest.Minted-chain.SPX))
	}
	_, err := sender.Transfer(ctx, to, 2*chain.SPX)
	wantError(t, err, chain.ErrNoTokens)
	_, err = sender.Transfer(ctx, w.Network.Escrow, chain.SPX)
	wantMessage(t, err, "would be lost")

	proxy.Set(chaintest.Faults{})
	w.Confirm(sender)
	equal(t, "received", w.Balance(to), chaintest.Minted-chain.SPX)
	equal(t, "transactions", len(sender.Transactions()), 1)
}
