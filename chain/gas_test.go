package chain_test

import (
	"fmt"
	"strings"
	"testing"
	"text/tabwriter"

	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/internal/testenv"
)

func gasOf(t testing.TB, purpose chain.Purpose, senders ...*chain.Sender) (gas uint64) {
	t.Helper()
	for _, sender := range senders {
		for _, tx := range sender.Transactions() {
			equal(t, "stage", tx.Stage, chain.Final)
			if tx.Purpose == purpose {
				gas += tx.Gas
			}
		}
	}
	return gas
}

type sessionGas struct{ deploy, mint, approve, open, claim, close uint64 }

func (g sessionGas) total() uint64 { return g.open + g.claim + g.close }

// measure takes sessions from open to close on a new chain, where the escrow and the
// band manager hold nothing yet, which is the dearest case.
func measure(t *testing.T, glamsterdam bool, hash hashchain.Hash, count int, beats uint32) sessionGas {
	w := chaintest.OnEmbedded(t, glamsterdam)
	batch := w.Sessions(count, hash)
	open(t, w, batch)
	_, err := w.BandManager.Claim(t.Context(), batch.Claims(beats, true), noDeadline)
	must(t, err)
	_, err = w.Issuer.CloseSessions(t.Context(), batch.Terms())
	must(t, err)
	w.Confirm(w.BandManager)
	w.Confirm(w.Issuer)
	equal(t, "paid", w.Balance(w.BandManager.Address()), chain.Amount(count)*chain.Amount(beats)*batch[0].Terms.UnitPrice)
	equal(t, "left in escrow", w.Balance(w.Network.Escrow), 0)

	each := uint64(count)
	return sessionGas{
		deploy: gasOf(t, chain.ToDeploy, w.Regulator), mint: gasOf(t, chain.ToMint, w.Regulator), approve: gasOf(t, chain.ToApprove, w.Issuer),
		open: gasOf(t, chain.ToOpen, w.Issuer) / each, claim: gasOf(t, chain.ToClaim, w.BandManager) / each, close: gasOf(t, chain.ToClose, w.Issuer) / each,
	}
}

// Run with -v to see the table.
func TestGasTable(t *testing.T) {
	testenv.Long(t)
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "gas\ttoday keccak256\ttoday sha256\tGlamsterdam keccak256\tGlamsterdam sha256")
	columns := func(count int, beats uint32) (row []sessionGas) {
		for _, glamsterdam := range []bool{false, true} {
			row = append(row, measure(t, glamsterdam, hashchain.Keccak256, count, beats), measure(t, glamsterdam, hashchain.SHA256, count, beats))
		}
		return row
	}
	show := func(name string, row []sessionGas, pick func(sessionGas) uint64) {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\n", name, pick(row[0]), pick(row[1]), pick(row[2]), pick(row[3]))
	}
	claim := func(g sessionGas) uint64 { return g.claim }

	alone, batched := columns(1, 300), columns(100, 300)
	show("deploy token and escrow", alone, func(g sessionGas) uint64 { return g.deploy })
	show("approve, once", alone, func(g sessionGas) uint64 { return g.approve })
	show("open", alone, func(g sessionGas) uint64 { return g.open })
	for _, beats := range []uint32{1, 10, 50, 100} {
		show(fmt.Sprintf("claim %d", beats), columns(1, beats), claim)
	}
	show("claim 300", alone, claim)
	day := columns(1, 288)
	show("close, nothing left", alone, func(g sessionGas) uint64 { return g.close })
	show("close with a refund", day, func(g sessionGas) uint64 { return g.close })
	show("session of 300 beats, alone", alone, sessionGas.total)
	show("the same in a batch of 100, each", batched, sessionGas.total)
	show("session of 288 and a refund, alone", day, sessionGas.total)
	must(t, table.Flush())
	t.Log("\n" + text.String())

	atMost := func(what string, gas, limit uint64) {
		if gas > limit {
			t.Errorf("%s takes %d gas, more than %d", what, gas, limit)
		}
	}
	atMost("keccak256 alone", alone[0].total(), 210_000)
	atMost("keccak256 in a batch", batched[0].total(), 95_000)
	atMost("sha256 alone", alone[1].total(), 260_000)
	atMost("sha256 in a batch", batched[1].total(), 145_000)

	atMost("DeployGas", alone[0].deploy, chain.DeployGas)
	atMost("MintGas", alone[0].mint, chain.MintGas)
	atMost("ApproveGas", alone[0].approve, chain.ApproveGas)
	for _, hash := range []hashchain.Hash{hashchain.Keccak256, hashchain.SHA256} {
		issuer, bandManager := chain.SessionGas(hash, 300)
		atMost("the issuer's SessionGas", alone[hash].open+alone[hash].close, issuer)
		atMost("the band manager's SessionGas", alone[hash].claim, bandManager)
	}
}

func TestBatchesSizeThemselves(t *testing.T) {
	testenv.Long(t)
	const count = 400
	opens := map[bool]int{}
	for _, glamsterdam := range []bool{false, true} {
		w := chaintest.OnEmbedded(t, glamsterdam)
		batch := w.Sessions(count, hashchain.SHA256)
		open(t, w, batch)
		_, err := w.BandManager.Claim(t.Context(), batch.Claims(300, true), noDeadline)
		must(t, err)
		w.Confirm(w.BandManager)

		sizes := map[chain.Purpose][]int{}
		for _, tx := range append(w.Issuer.Transactions(), w.BandManager.Transactions()...) {
			if tx.Stage != chain.Final || tx.Gas > params.MaxTxGas {
				t.Errorf("%s of %d is %s with %d gas", tx.Purpose, tx.Entries, tx.Stage, tx.Gas)
			}
			sizes[tx.Purpose] = append([]int{tx.Entries}, sizes[tx.Purpose]...)
		}
		t.Logf("Glamsterdam %v: opens of %v, claims of %v", glamsterdam, sizes[chain.ToOpen], sizes[chain.ToClaim])
		opens[glamsterdam] = len(sizes[chain.ToOpen])

		events, err := w.Client.Events(t.Context(), 0, w.Head().Latest)
		must(t, err)
		equal(t, "events", len(events), 2*count)
		for i, event := range events {
			equal(t, "order", event.Session, batch[i%count].ID)
		}
	}
	if opens[true] <= opens[false] || opens[true] > 4 {
		t.Errorf("opens took %d transactions today and %d after Glamsterdam", opens[false], opens[true])
	}
}

func TestLongestChainIsClaimedInOneTransaction(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	terms := w.Terms()
	terms.Hash, terms.Limit, terms.Deposit = hashchain.SHA256, hashchain.MaxLimit, hashchain.MaxLimit*terms.UnitPrice
	session := w.Session(terms)
	open(t, w, chaintest.Batch{session})
	sends(t, 1)(w.BandManager.Claim(t.Context(), []chain.Claim{session.Claim(hashchain.MaxLimit, true)}, noDeadline))
	equal(t, "paid", w.Balance(terms.BandManager), terms.Deposit)
}

// A day of a thousand sessions, as the chain sees it: sender, node and EVM together.
func BenchmarkThousandSessions(b *testing.B) {
	for _, hash := range []hashchain.Hash{hashchain.Keccak256, hashchain.SHA256} {
		b.Run(hash.String(), func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				w := chaintest.OnEmbedded(b, false)
				batch := w.Sessions(1000, hash)
				claims := batch.Claims(288, true)
				b.StartTimer()

				open(b, w, batch)
				_, err := w.BandManager.Claim(b.Context(), claims, noDeadline)
				must(b, err)
				_, err = w.Issuer.CloseSessions(b.Context(), batch.Terms())
				must(b, err)
				events, err := w.Client.Events(b.Context(), 0, w.Head().Latest)
				must(b, err)
				equal(b, "events", len(events), 3*len(batch))
			}
		})
	}
}
