package chaintest

import (
	"bufio"
	"context"
	"io"
	"math/big"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/core/vm/program"
	"github.com/ethereum/go-ethereum/rpc"

	"spexpay/internal/testenv"
)

// AnvilOptions say how anvil mines. By default it seals a block for each transaction.
type AnvilOptions struct {
	Interval time.Duration // seals a block this often
	Manual   bool          // seals only when Mine is called
	Start    time.Time     // of the genesis block; zero is now
	Flags    []string      // anything more, such as --hardfork
}

// Anvil is a node on loopback that ends with its test. Its methods fail the test on error.
type Anvil struct {
	URL          string
	WebSocketURL string

	t      testing.TB
	client *rpc.Client
}

// StartAnvil starts a node, or skips the test where anvil is not installed.
func StartAnvil(t testing.TB, options AnvilOptions) *Anvil {
	t.Helper()
	flags := append([]string{"--host", "127.0.0.1", "--port", "0", "--accounts", "1", "--cache-path", t.TempDir()},
		options.Flags...)
	if options.Interval > 0 {
		flags = append(flags, "--block-time", strconv.FormatFloat(options.Interval.Seconds(), 'f', -1, 64))
	}
	if options.Manual {
		flags = append(flags, "--no-mining")
	}
	if !options.Start.IsZero() {
		flags = append(flags, "--timestamp", strconv.FormatInt(options.Start.Unix(), 10))
	}
	process := exec.Command(testenv.Program(t, "anvil"), flags...)
	output, err := process.StdoutPipe()
	must(t, err)
	must(t, process.Start())
	t.Cleanup(func() {
		_ = process.Process.Kill()
		_ = process.Wait()
	})

	for lines := bufio.NewScanner(output); lines.Scan(); {
		if address, ok := strings.CutPrefix(lines.Text(), "Listening on "); ok {
			go io.Copy(io.Discard, output) //nolint:errcheck // It ends with the process.
			a := &Anvil{URL: "http://" + address, WebSocketURL: "ws://" + address, t: t}
			a.client, err = rpc.Dial(a.URL)
			must(t, err)
			t.Cleanup(a.client.Close)
			return a
		}
	}
	t.Fatal("anvil ended before it listened")
	return nil
}

// Call makes any request of the node.
func (a *Anvil) Call(result any, method string, args ...any) {
	a.t.Helper()
	if err := a.client.CallContext(context.Background(), result, method, args...); err != nil {
		a.t.Fatalf("%s: %v", method, err)
	}
}

// Fund gives each account 10,000 coins.
func (a *Anvil) Fund(accounts ...common.Address) {
	a.t.Helper()
	for _, account := range accounts {
		a.Call(nil, "anvil_setBalance", account, (*hexutil.Big)(new(big.Int).Exp(big.NewInt(10), big.NewInt(22), nil)))
	}
}

// ChargeForL1 makes an anvil that runs with `--network optimism` take an L1 fee of so many wei for each
// compressed byte. Anvil has none of an OP chain's contracts, so this also gives it an oracle to quote the fee.
func (a *Anvil) ChargeForL1(perByte uint64) {
	a.t.Helper()
	const (
		l1Block, oracle          = "0x4200000000000000000000000000000000000015", "0x420000000000000000000000000000000000000F"
		baseFeeSlot, scalarsSlot = "0x1", "0x3"
		gasPerByte               = 16
	)
	// The base fee's scalar is in millionths, and lies 96 bits into its slot.
	scalars := new(big.Int).Lsh(big.NewInt(1e6), 96)
	a.Call(nil, "anvil_setStorageAt", l1Block, baseFeeSlot,
		common.BigToHash(new(big.Int).SetUint64(perByte/gasPerByte)))
	a.Call(nil, "anvil_setStorageAt", l1Block, scalarsSlot, common.BigToHash(scalars))
	quote := program.New().Op(vm.CALLDATASIZE).Push(perByte).Op(vm.MUL).Push(0).Op(vm.MSTORE).Return(0,
		common.HashLength)
	a.Call(nil, "anvil_setCode", oracle, hexutil.Bytes(quote.Bytes()))
	// Anvil bills reading calls too, and those come from the zero address.
	a.Fund(common.Address{})
}

// Mine seals blocks now.
func (a *Anvil) Mine(blocks int) {
	a.t.Helper()
	a.Call(nil, "anvil_mine", hexutil.Uint64(blocks), hexutil.Uint64(0))
}

// MineAt seals one block at a time, so that the chain can follow an injected
// clock. Where the chain is already past it, the block follows as soon as it can.
func (a *Anvil) MineAt(at time.Time) {
	a.t.Helper()
	a.Call(nil, "evm_setNextBlockTimestamp", max(at.Unix(), int64(a.block("latest").Timestamp)+1))
	a.Call(nil, "evm_mine")
}

// Height is the latest block's number.
func (a *Anvil) Height() uint64 {
	a.t.Helper()
	return uint64(a.block("latest").Number)
}

type anvilBlock struct {
	Number, Timestamp hexutil.Uint64
	Transactions      []struct {
		Hash common.Hash
		From common.Address
	}
}

func (a *Anvil) block(number string) (block anvilBlock) {
	a.t.Helper()
	a.Call(&block, "eth_getBlockByNumber", number, true)
	return block
}

// Undo reorganizes the chain to one of the same height without the given
// transactions, or any later one of their senders. The node forgets those; the
// others are mined again. It returns how many blocks were replaced.
func (a *Anvil) Undo(undone ...common.Hash) (depth uint64) {
	a.t.Helper()
	var interval *uint64
	a.Call(&interval, "anvil_getIntervalMining")
	if interval != nil {
		// Anvil reports whole seconds only.
		a.Call(nil, "evm_setIntervalMining", 0)
		defer a.Call(nil, "evm_setIntervalMining", max(*interval, 1))
	}
	height := a.Height()
	first := height + 1
	for _, hash := range undone {
		var receipt *struct{ BlockNumber hexutil.Uint64 }
		a.Call(&receipt, "eth_getTransactionReceipt", hash)
		if receipt == nil {
			a.t.Fatalf("cannot undo %s, which is not mined", hash)
			return 0
		}
		first = min(first, uint64(receipt.BlockNumber))
	}

	kept := [][2]any{}
	cut := map[common.Address]bool{}
	for number := first; number <= height; number++ {
		for _, tx := range a.block(hexutil.EncodeUint64(number)).Transactions {
			cut[tx.From] = cut[tx.From] || slices.Contains(undone, tx.Hash)
			if !cut[tx.From] {
				var raw hexutil.Bytes
				a.Call(&raw, "eth_getRawTransactionByHash", tx.Hash)
				kept = append(kept, [2]any{raw, number - first})
			}
		}
	}
	depth = height + 1 - first
	a.Call(nil, "anvil_reorg", depth, kept)
	return depth
}
