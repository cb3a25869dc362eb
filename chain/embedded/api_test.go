package embedded

import (
	"encoding/json"
	"errors"
	"math/big"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/core/vm/program"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/params"
	"github.com/ethereum/go-ethereum/rpc"
)

// deployClock creates a contract that logs the block's time as a topic, and returns it.
func (r *rig) deployClock() common.Address {
	code := program.New().Op(vm.TIMESTAMP, vm.PUSH0, vm.PUSH0, vm.LOG1, vm.TIMESTAMP, vm.PUSH0, vm.MSTORE).Return(0, 32)
	return r.send(r.sign(nil, 0, program.New().ReturnViaCodeCopy(code.Bytes()).Bytes())).ContractAddress
}

func asTopic(at time.Time) common.Hash { return common.BigToHash(big.NewInt(at.Unix())) }

func TestBlocksHaveTheClocksExactTime(t *testing.T) {
	r := start(t, "")
	clock := r.deployClock()
	stamp := func() common.Hash { return r.send(r.sign(&clock, 0, nil)).Logs[0].Topics[0] }
	for _, at := range []time.Time{midnight, midnight, midnight.Add(time.Second), midnight.AddDate(1, 0, 0)} {
		r.now = at
		foreseen, err := r.eth.CallContract(t.Context(), ethereum.CallMsg{To: &clock}, nil)
		must(t, err)
		equal(t, "a call's time", common.Hash(foreseen), asTopic(at))
		equal(t, "a transaction's time", stamp(), asTopic(at))
		equal(t, "the head's time", r.HeadTime(), at)
	}
	r.now = midnight
	equal(t, "the time after the clock went back", stamp(), asTopic(midnight.AddDate(1, 0, 0)))
}

func TestStandardClientReadsTheChain(t *testing.T) {
	r, ctx := start(t, ""), t.Context()
	server := httptest.NewServer(r.Handler())
	defer server.Close()
	var err error
	r.eth, err = ethclient.Dial(server.URL)
	must(t, err)

	clock := r.deployClock()
	r.send(r.sign(&clock, 0, nil))
	must(t, r.Seal())
	r.now = midnight.Add(time.Minute)
	sent := r.sign(&clock, 0, nil)
	receipt := r.send(sent)

	block, err := r.eth.BlockByHash(ctx, receipt.BlockHash)
	must(t, err)
	equal(t, "the block's own hash", block.Hash(), receipt.BlockHash)
	equal(t, "its transaction", block.Transactions()[0].Hash(), sent.Hash())
	parent, err := r.eth.HeaderByNumber(ctx, big.NewInt(3))
	must(t, err)
	equal(t, "its parent", block.ParentHash(), parent.Hash())
	found, pending, err := r.eth.TransactionByHash(ctx, sent.Hash())
	must(t, err)
	equal(t, "found as mined", !pending && found.Hash() == sent.Hash(), true)
	history, err := r.eth.FeeHistory(ctx, 100, nil, []float64{50})
	must(t, err)
	equal(t, "blocks of fee history", len(history.GasUsedRatio), 5)

	_, err = r.eth.BlockByNumber(ctx, big.NewInt(5))
	wantError(t, err, ethereum.NotFound)
	_, err = r.eth.TransactionReceipt(ctx, receipt.BlockHash)
	wantError(t, err, ethereum.NotFound)

	for _, test := range []struct {
		query ethereum.FilterQuery
		logs  int
	}{
		{ethereum.FilterQuery{}, 2},
		{ethereum.FilterQuery{FromBlock: big.NewInt(3)}, 1},
		{ethereum.FilterQuery{BlockHash: &receipt.BlockHash}, 1},
		{ethereum.FilterQuery{Addresses: []common.Address{payee}}, 0},
		{ethereum.FilterQuery{Addresses: []common.Address{payee, clock}, Topics: [][]common.Hash{{asTopic(midnight)}}}, 1},
	} {
		logs, err := r.eth.FilterLogs(ctx, test.query)
		must(t, err)
		equal(t, "logs", len(logs), test.logs)
	}
}

func TestBadTransactionsMakeNoBlock(t *testing.T) {
	r := start(t, "")
	mined := r.sign(&payee, 1, nil)
	r.send(mined)
	changed := func(signer types.Signer, change func(*types.LegacyTx)) *types.Transaction {
		tx := &types.LegacyTx{Nonce: 1, To: &payee, Gas: params.TxGas, GasPrice: big.NewInt(baseFee)}
		change(tx)
		return types.MustSignNewTx(payerKey, signer, tx)
	}
	ours := types.LatestSigner(r.ledger.config)
	for reason, tx := range map[string]*types.Transaction{
		"already known":      mined,
		"nonce too low":      changed(ours, func(tx *types.LegacyTx) { tx.Nonce = 0 }),
		"nonce too high":     changed(ours, func(tx *types.LegacyTx) { tx.Nonce = 2 }),
		"insufficient funds": changed(ours, func(tx *types.LegacyTx) { tx.Value = new(big.Int).Lsh(big.NewInt(1), 200) }),
		"base fee":           changed(ours, func(tx *types.LegacyTx) { tx.GasPrice = big.NewInt(1) }),
		"gas limit too high": changed(ours, func(tx *types.LegacyTx) { tx.Gas = params.MaxTxGas + 1 }),
		"oversized":          changed(ours, func(tx *types.LegacyTx) { tx.Data = make([]byte, maxTxBytes) }),
		"invalid chain id":   changed(types.NewEIP155Signer(big.NewInt(1)), func(*types.LegacyTx) {}),
		"replay-protected":   changed(types.HomesteadSigner{}, func(*types.LegacyTx) {}),
	} {
		wantMessage(t, r.eth.SendTransaction(t.Context(), tx), reason)
	}
	equal(t, "blocks", r.ledger.CurrentHeader().Number.Int64(), 1)
}

func TestHandlerSharesEthMethodsAndNoOthers(t *testing.T) {
	server := httptest.NewServer(start(t, "").Handler())
	defer server.Close()
	client, err := rpc.Dial(server.URL)
	must(t, err)
	must(t, client.Call(nil, "eth_blockNumber"))
	for _, method := range []string{
		"rpc_modules", "admin_nodeInfo", "debug_setHead", "miner_start", "personal_unlockAccount", "engine_forkchoiceUpdatedV3",
		"txpool_content", "net_version", "web3_clientVersion", "evm_mine", "eth_accounts", "eth_sign", "eth_sendTransaction",
	} {
		var refusal rpc.Error
		if err := client.Call(nil, method); !errors.As(err, &refusal) || refusal.ErrorCode() != -32601 {
			t.Errorf("%s: got %v, want no such method", method, err)
		}
	}
}

func (r *rig) post(body string) *httptest.ResponseRecorder {
	request := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body))
	request.Header.Set("Content-Type", "application/json")
	answer := httptest.NewRecorder()
	r.Handler().ServeHTTP(answer, request)
	return answer
}

func TestHandlerLimitsBodiesAndBatches(t *testing.T) {
	r := start(t, "")
	const call = `{"jsonrpc":"2.0","id":1,"method":"eth_blockNumber"}`
	results := func(calls int) int {
		return strings.Count(r.post("["+strings.Join(slices.Repeat([]string{call}, calls), ",")+"]").Body.String(), `"result"`)
	}
	equal(t, "answers to a full batch", results(maxBatchItems), maxBatchItems)
	equal(t, "answers to a larger one", results(maxBatchItems+1), 0)
	equal(t, "status of a full body", r.post(call+strings.Repeat(" ", maxBodyBytes-len(call))).Code, http.StatusOK)
	equal(t, "status of a larger one", r.post(call+strings.Repeat(" ", maxBodyBytes)).Code, http.StatusRequestEntityTooLarge)
}

func FuzzHandler(f *testing.F) {
	r := start(f, "")
	clock := r.deployClock()
	raw, err := r.sign(&clock, 0, nil).MarshalBinary()
	must(f, err)
	to := `"` + clock.Hex() + `"`
	for _, call := range [][2]string{
		{"sendRawTransaction", `"0x` + common.Bytes2Hex(raw) + `"`},
		{"call", `{"to":` + to + `,"gas":"0xffff","value":"0x0","input":"0x01"},"pending"`},
		{"estimateGas", `{"to":` + to + `},{"blockNumber":"0x1"}`},
		{"getLogs", `{"fromBlock":"earliest","address":[` + to + `],"topics":[null]}`},
		{"getBlockByNumber", `"pending",true`},
		{"getStorageAt", to + `,"0x0","safe"`},
		{"feeHistory", `"0x5","latest",[10]`},
	} {
		f.Add(call[0], call[1])
	}
	f.Fuzz(func(t *testing.T, method, args string) {
		answer := r.post(`{"jsonrpc":"2.0","id":1,"method":"eth_` + method + `","params":[` + args + `]}`)
		// The server recovers from a panic, and says so in these words.
		if body := answer.Body.String(); strings.Contains(body, "method handler crashed") || body != "" && answer.Code == http.StatusOK && !json.Valid([]byte(body)) {
			t.Fatal(body)
		}
	})
}
