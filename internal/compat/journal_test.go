package compat

import (
	"encoding/hex"
	"slices"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/internal/chaintest"
)

type shownLedger struct {
	Ledger struct{ Transactions []chain.Transaction }
}

// The release stops with an approval and an opening in its journal, which the node then forgets.
func TestTransactionsThatTheReleaseLeftPendingSettle(t *testing.T) {
	t.Parallel()
	h, now := newHome(t, release(t)), current(t)
	anvil := chaintest.StartAnvil(t, chaintest.AnvilOptions{})
	anvil.Fund(chaintest.Address(chaintest.Regulator))
	h.write("funder", hex.EncodeToString(crypto.FromECDSA(chaintest.Key(chaintest.Regulator))))
	h.run("init --key-file funder --rpc " + anvil.URL)
	// With the rollover far off, the day has one opening.
	h.write("home/spexpay.toml", "[[plan]]\nrollover = \""+time.Now().UTC().Add(12*time.Hour).Format("15:00")+"\"\n")
	openings := func() []chain.Transaction {
		all := ask[shownLedger](h, "status").Ledger.Transactions
		return slices.DeleteFunc(all, func(tx chain.Transaction) bool { return tx.Purpose != chain.ToOpen })
	}

	anvil.Call(nil, "evm_setAutomine", false)
	h.serve("")
	h.run("device add roof --fcc-id 2AG32 --serial 0042 --category B --zone FM17")
	h.run("device license roof")
	h.run("device start roof")
	await(t, "the release has journaled an opening", func() bool { return len(openings()) > 0 })
	left := openings()[0]
	h.stop()
	anvil.Call(nil, "anvil_dropAllTransactions")
	anvil.Call(nil, "evm_setIntervalMining", 1)

	h.version = now
	h.serve("")
	await(t, "the device is on air", func() bool { return ask[struct{ State string }](h, "device show roof").State == "on_air" })
	settled := openings()
	if left.Stage != chain.Pending || len(settled) != 1 || settled[0].Nonce != left.Nonce || settled[0].Block == 0 {
		t.Errorf("the release left %+v, and now there is %+v", left, settled)
	}
	h.run("check")
}
