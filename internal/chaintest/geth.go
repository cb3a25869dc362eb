package chaintest

import (
	"bufio"
	"io"
	"math/big"
	"os/exec"
	"regexp"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/params"
	"github.com/ethereum/go-ethereum/rpc"

	"spexpay/internal/testenv"
)

var gethListens = regexp.MustCompile(`HTTP server started +endpoint=(\S+) +auth=false`)

// StartGeth starts geth in dev mode on loopback, with no peers, and returns its URL. It seals a block
// each second. The funded account is sent 10,000 coins. The test is skipped where geth is not installed.
func StartGeth(t testing.TB, funded common.Address) string {
	t.Helper()
	process := exec.Command(testenv.Program(t, "geth"),
		"--dev", "--dev.period", "1", "--ipcdisable", "--http", "--http.addr", "127.0.0.1", "--http.port", "0")
	log, err := process.StderrPipe()
	must(t, err)
	must(t, process.Start())
	t.Cleanup(func() {
		_ = process.Process.Kill()
		_ = process.Wait()
	})

	var last string
	for lines := bufio.NewScanner(log); lines.Scan(); {
		last = lines.Text()
		if match := gethListens.FindStringSubmatch(last); match != nil {
			go io.Copy(io.Discard, log) //nolint:errcheck // It ends with the process.
			url := "http://" + match[1]
			fundFromDeveloper(t, url, funded)
			return url
		}
	}
	t.Fatalf("geth ended before it listened: %s", last)
	return ""
}

// fundFromDeveloper pays from the account that dev mode unlocks, and waits for the block.
func fundFromDeveloper(t testing.TB, url string, account common.Address) {
	t.Helper()
	client, err := rpc.Dial(url)
	must(t, err)
	defer client.Close()
	var developers []common.Address
	must(t, client.Call(&developers, "eth_accounts"))
	payment := struct {
		From  common.Address `json:"from"`
		To    common.Address `json:"to"`
		Value *hexutil.Big   `json:"value"`
	}{developers[0], account, (*hexutil.Big)(new(big.Int).Mul(big.NewInt(10_000), big.NewInt(params.Ether)))}
	must(t, client.Call(nil, "eth_sendTransaction", payment))
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		var balance hexutil.Big
		must(t, client.Call(&balance, "eth_getBalance", account, "latest"))
		if balance.ToInt().Sign() > 0 {
			return
		}
	}
	t.Fatal("geth sealed no block")
}
