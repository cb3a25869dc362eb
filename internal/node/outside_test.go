package node

import (
	"bytes"
	"crypto/ecdsa"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain"
	"spexpay/internal/chaintest"
	"spexpay/internal/demo"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/slice"
	"spexpay/internal/testenv"
	"spexpay/wallet"
)

// onAnvil is the options of a home that founds a network there.
func onAnvil(anvil *chaintest.Anvil, confirmations uint64, urls ...string) InitOptions {
	anvil.Fund(chaintest.Address(chaintest.Regulator))
	return InitOptions{RPC: urls, Funder: chaintest.Key(chaintest.Regulator), Confirmations: confirmations, Passphrase: []byte("short-lived")}
}

// withoutPassphrase spares a test that restarts often the cost of Argon2id.
func (h *testHome) withoutPassphrase() { must(h.t, h.home.Wallet.ChangePassphrase(nil)) }

func (h *testHome) useSettings(text string) {
	h.t.Helper()
	must(h.t, os.WriteFile(h.home.SettingsFile(), []byte(text), 0o600))
	h.reopen()
}

// waitUntil drives a home on the real clock.
func (h *testHome) waitUntil(what string, holds func() bool) {
	h.t.Helper()
	timely, err := h.desk.Runner(h.t.Context(), nil).Await(what, time.Minute, func() (bool, error) { return holds(), nil })
	if !timely {
		h.t.Fatalf("it is still not so that %s (%v): %+v", what, err, h.sessions(door.Query{}))
	}
}

// deadNode cuts every connection.
func deadNode(t *testing.T, anvil *chaintest.Anvil) *chaintest.Proxy {
	proxy := chaintest.NewProxy(t, anvil.URL, 1, nil)
	proxy.Set(chaintest.Faults{Outage: true})
	return proxy
}

func TestDemoSettlesOnAnOutsideChain(t *testing.T) {
	t.Parallel()
	for name, interval := range map[string]time.Duration{"automining": 0, "at an interval": 200 * time.Millisecond} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			anvil := chaintest.StartAnvil(t, chaintest.AnvilOptions{Interval: interval})
			dead := deadNode(t, anvil)
			for _, urls := range [][]string{{dead.WebSocketURL, anvil.URL}, {dead.URL, anvil.WebSocketURL}} {
				report, err := Demo(t.Context(), demo.DayOptions{Devices: 2, Beats: 12, RPC: urls, Funder: onAnvil(anvil, 1).Funder})
				must(t, err)
				if report.ChainID != 31337 || report.BeatsVerified != 24 || report.EscrowBalance != 0 || len(report.Transactions) != 3 {
					t.Errorf("%+v", report)
				}
				for _, hash := range report.Transactions {
					var receipt struct{ Status hexutil.Uint64 }
					anvil.Call(&receipt, "eth_getTransactionReceipt", hash)
					if receipt.Status != 1 {
						t.Errorf("the node has no success for %s", hash)
					}
				}
			}
			t.Logf("%d requests fell back from the dead node", dead.Counts().Outage)
		})
	}
}

func TestASessionByHandOnAnOutsideChainAgreesWithCast(t *testing.T) {
	t.Parallel()
	for name, confirmations := range map[string]uint64{"automining over WebSocket": 0, "at an interval over HTTP": 3} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			anvil := chaintest.StartAnvil(t, chaintest.AnvilOptions{Interval: time.Duration(confirmations) * 50 * time.Millisecond})
			url := anvil.WebSocketURL
			if confirmations > 0 {
				url = anvil.URL
			}
			h := newHome(t, onAnvil(anvil, confirmations, deadNode(t, anvil).URL, url))
			session := one(h.byHand(0).ID.String())
			for _, command := range []door.Command{
				door.Beat{Sessions: session, Count: 5}, door.Claim{Sessions: session}, door.Beat{Sessions: session, Count: 2},
				door.Revoke{Sessions: session}, door.Close{Sessions: session},
			} {
				if _, closing := command.(door.Close); closing {
					h.waitUntil("the band manager has followed the revocation", func() bool { return h.sessions(door.Query{})[0].ClaimedBeats == 7 })
				}
				result := h.do(command)
				for _, tx := range result.Transactions {
					if depth := anvil.Height() + 1 - tx.Block; depth < confirmations {
						t.Errorf("%s returned after %d confirmations", command.Verb(), depth)
					}
				}
				if _, claiming := command.(door.Claim); claiming {
					agreesWithCast(t, anvil.URL, h.home.Record.Network, result.Sessions[0], false)
				}
			}
			shown := h.sessions(door.Query{})[0]
			agreesWithCast(t, anvil.URL, h.home.Record.Network, shown, true)
			if shown.State != door.Closed || shown.ClaimedBeats != 7 {
				t.Errorf("%+v", shown)
			}
			h.settledOnce()
		})
	}
}

// agreesWithCast takes every name and type from the published ABI.
func agreesWithCast(t *testing.T, url string, network chain.Network, shown door.Session, ended bool) {
	t.Helper()
	file, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "escrow.abi.json"))
	must(t, err)
	var published abi.ABI
	must(t, json.Unmarshal(file, &published))
	cast := func(args ...string) []byte {
		t.Helper()
		output, err := exec.CommandContext(t.Context(), testenv.Program(t, "cast"), append(args, "--rpc-url", url)...).Output()
		must(t, err)
		return output
	}
	method, id, escrow := published.Methods["session"], shown.ID.String(), network.Escrow.Hex()
	outputs := slice.Map(method.Outputs, func(output abi.Argument) string { return output.Type.String() })
	state := cast("call", escrow, method.Sig+"("+strings.Join(outputs, ",")+")", id)
	if want := fmt.Sprintf("true\n%t\n%t\n%t\n%d\n%#x\n", ended, ended, ended, shown.ClaimedBeats, shown.LastLink[:28]); string(state) != want {
		t.Errorf("cast reads %q, and `session show` gives %q", state, want)
	}
	for event, want := range map[string]chain.Amount{"Claimed": shown.Paid, "Closed": shown.Refunded} {
		var logs []struct{ Data hexutil.Bytes }
		must(t, json.Unmarshal(cast("logs", "--json", "--from-block", "0", "--address", escrow, published.Events[event].ID.Hex(), id), &logs))
		var sum chain.Amount
		for _, log := range logs {
			values, err := published.Unpack(event, log.Data)
			must(t, err)
			for _, value := range values {
				if amount, is := value.(uint64); is {
					sum += chain.Amount(amount)
				}
			}
		}
		if sum != want {
			t.Errorf("cast's %s events add up to %s, and `session show` gives %s", event, sum, want)
		}
	}
}

func TestInitSaysWhatItNeedsAndOthersJoinOnlyTheRightChain(t *testing.T) {
	t.Parallel()
	anvil := chaintest.StartAnvil(t, chaintest.AnvilOptions{})
	var said []string
	founder := InitOptions{Home: t.TempDir(), RPC: []string{anvil.URL}, Say: func(line string) { said = append(said, line) }}
	refusedWith(t, Init(t.Context(), founder), "needs a passphrase")
	founder.Passphrase = []byte("first")
	err := Init(t.Context(), founder)
	refusedWith(t, err, "fund it")
	if !errors.Is(err, chain.ErrNoGas) || len(said) != 3 || anvil.Height() != 0 {
		t.Fatalf("%v, after saying %q", err, said)
	}
	_, err = Open(t.Context(), Options{Home: founder.Home, Passphrase: func() ([]byte, error) { return founder.Passphrase, nil }})
	refusedWith(t, err, "run it again")
	anvil.Fund(common.HexToAddress(strings.Fields(said[0])[3]))
	must(t, Init(t.Context(), founder))
	network, err := os.ReadFile(home.Folder{Dir: founder.Home}.NetworkFile())
	must(t, err)

	imported := chaintest.Key(chaintest.BandManager)
	joiner := InitOptions{
		Home: t.TempDir(), Roles: []door.Role{door.BandManager}, Join: network, Passphrase: []byte("second"),
		Accounts: map[door.Role]*ecdsa.PrivateKey{door.BandManager: imported},
	}
	otherID := chaintest.StartAnvil(t, chaintest.AnvilOptions{Flags: []string{"--chain-id", "5"}})
	sameID := chaintest.StartAnvil(t, chaintest.AnvilOptions{})
	wrong := map[string]error{otherID.URL: chain.ErrWrongChain, sameID.URL: chain.ErrWrongEscrow}
	for url, want := range wrong {
		joiner.RPC = []string{url}
		if !errors.Is(Init(t.Context(), joiner), want) {
			t.Errorf("joining did not fail with %q", want)
		}
	}
	joiner.RPC = []string{otherID.URL, anvil.WebSocketURL}
	must(t, Init(t.Context(), joiner))
	h := &testHome{t: t, options: Options{Home: joiner.Home, Passphrase: func() ([]byte, error) { return joiner.Passphrase, nil }}}
	h.reopen()
	defer func() { must(t, h.Close()) }()
	h.passesCheck()
	for url, want := range wrong {
		if _, err := h.try(door.SetRPC{URLs: []string{anvil.URL, url}}); !errors.Is(err, want) {
			t.Errorf("`chain rpc` gave %v, want %v", err, want)
		}
	}
	h.do(door.SetRPC{URLs: []string{anvil.URL}})

	_, err = h.try(door.ChangePassphrase{})
	refusedWith(t, err, "needs a passphrase")
	h.do(door.ChangePassphrase{Passphrase: []byte("third")})
	must(t, h.Close())
	if _, err := Open(t.Context(), h.options); !errors.Is(err, wallet.ErrWrongPassphrase) {
		t.Fatalf("the old passphrase gave %v", err)
	}
	joiner.Passphrase = []byte("third")
	h.reopen()
	exported, err := chain.ImportAccount(h.do(door.ExportAccount{Role: door.BandManager, Passphrase: []byte("again")}).File, []byte("again"))
	if err != nil || !exported.Equal(imported) || h.home.Record.RPC[0] != anvil.URL {
		t.Errorf("the exported account differs (%v), or the URL was not kept", err)
	}
	if bytes.Contains(h.backup(), []byte(anvil.URL)) {
		t.Error("the node's URL is in the backup unsealed")
	}
}
