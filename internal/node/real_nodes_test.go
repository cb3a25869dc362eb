package node

import (
	"math/big"
	"testing"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain"
	"spexpay/internal/chaintest"
	"spexpay/internal/demo"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
)

// paidDay takes two devices through 288 beats each, from license to refund.
func paidDay(t *testing.T, url string) demo.DayReport {
	t.Helper()
	options := demo.DayOptions{Devices: 2, RPC: []string{url}, Funder: chaintest.Key(chaintest.Regulator)}
	report, err := Demo(t.Context(), options)
	must(t, err)
	if earned := accountOf(report, door.BandManager).Tokens; earned != 2*288*chain.SPX/100 || report.EscrowBalance != 0 {
		t.Errorf("the band manager earned %s, and the escrow kept %s", earned, report.EscrowBalance)
	}
	return report
}

func accountOf(report demo.DayReport, role door.Role) door.Account {
	for _, account := range report.Accounts {
		if account.Role == role {
			return account
		}
	}
	return door.Account{}
}

func TestAPaidDayOnGeth(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	paidDay(t, chaintest.StartGeth(t, chaintest.Address(chaintest.Regulator)))
}

// The issuer and the band manager have only what init reckons that they need, so the day ends only if
// that counts the L1 fee.
func TestAPaidDayOnAnOPChain(t *testing.T) {
	t.Parallel()
	anvil := chaintest.StartAnvil(t, chaintest.AnvilOptions{Flags: []string{"--network", "optimism"}})
	anvil.ChargeForL1(48_000 * params.GWei)
	anvil.Fund(chaintest.Address(chaintest.Regulator))
	report := paidDay(t, anvil.URL)

	var claim struct{ BlockNumber, EffectiveGasPrice, GasUsed hexutil.Uint64 }
	anvil.Call(&claim, "eth_getTransactionReceipt", report.Transactions[1])
	var before hexutil.Big
	anvil.Call(&before, "eth_getBalance", report.BandManager, claim.BlockNumber-1)
	spent := new(big.Int).Sub(before.ToInt(), accountOf(report, door.BandManager).Gas.Big())
	if forGas := uint64(claim.EffectiveGasPrice * claim.GasUsed); spent.Uint64() < 10*forGas {
		t.Errorf("the claim cost %s wei, of which %d for gas: the chain took no L1 fee to speak of", spent, forGas)
	}
}
