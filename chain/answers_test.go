package chain_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/rpc"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
)

// tape is a node that gives one fixed answer to each method: a result or an error, as JSON members.
type tape struct {
	answers map[string]string
	source  http.Handler // fills in the answers that are missing
}

func (p *tape) RoundTrip(request *http.Request) (*http.Response, error) {
	body, _ := io.ReadAll(request.Body)
	var call struct{ Method string }
	_ = json.Unmarshal(body, &call)
	if _, known := p.answers[call.Method]; !known && p.source != nil {
		recorder := httptest.NewRecorder()
		request.Body = io.NopCloser(bytes.NewReader(body))
		p.source.ServeHTTP(recorder, request)
		var answer struct{ Result json.RawMessage }
		_ = json.Unmarshal(recorder.Body.Bytes(), &answer)
		p.answers[call.Method] = `"result":` + string(answer.Result)
	}
	answer := `{"jsonrpc":"2.0","id":1,` + p.answers[call.Method] + `}`
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(answer))}, request.Context().Err()
}

// conn opens no socket: the tape is the transport.
func (p *tape) conn(t testing.TB, clock *chaintest.Clock) *chain.Conn {
	client, err := rpc.DialOptions(context.Background(), "http://tape.invalid", rpc.WithHTTPClient(&http.Client{Transport: p}))
	must(t, err)
	return chain.Attach(client, chain.Options{Now: clock.Now, Sleep: clock.Advance})
}

func TestNodesWordOneThingInManyWays(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	for message, problem := range map[string]string{
		"already known": "", "Known transaction": "", "AlreadyKnown": "", "transaction already imported": "",
		"nonce too low: next nonce 5, tx nonce 4": "", "Nonce too low": "", "OldNonce": "",
		"insufficient funds for gas * price + value": "send coins", "Upfront cost exceeds account balance": "send coins",
		"Your app has exceeded its compute units per second capacity": "(429)",
		"transaction indexing is in progress":                         "not yet accepted",
		"txpool is full":                                              "not yet accepted",
	} {
		node := &tape{source: w.Embedded.Handler(), answers: map[string]string{
			"eth_sendRawTransaction": fmt.Sprintf(`"error":{"code":-32000,"message":%q}`, message),
		}}
		sender := w.Sender(node.conn(t, w.Clock), chaintest.Stranger, new(chaintest.Journal))
		sent := sends(t, 1)(sender.Fund(t.Context(), w.Issuer.Address(), gwei(1)))[0]
		contains(t, sent.Problem, problem)
		equal(t, "no problem with "+message, sent.Problem == "", problem == "")
	}
}

func TestStrayLogsAreIgnored(t *testing.T) {
	w := chaintest.OnEmbedded(t, false)
	events := history(t, w, 3)
	node := &tape{source: w.Embedded.Handler(), answers: map[string]string{}}
	client := chain.NewClient(node.conn(t, w.Clock), w.Network)
	last := events[3].Block
	all, err := client.Events(t.Context(), 0, last)
	must(t, err)
	equal(t, "events", len(all), 4)
	repeated, err := client.Events(t.Context(), last, last)
	must(t, err)
	equal(t, "events of the last block, from a node that repeats them all", len(repeated), 1)
	node.answers["eth_getLogs"] = strings.Replace(node.answers["eth_getLogs"], `"removed":false`, `"removed":true`, 1)
	kept, err := client.Events(t.Context(), 0, last)
	must(t, err)
	equal(t, "events that were not removed", len(kept), 3)
}

// Whatever a node says to one method, nothing panics, and no error carries its control characters.
func FuzzNodeAnswers(f *testing.F) {
	w := chaintest.OnEmbedded(f, false)
	batch := w.Sessions(2, hashchain.Keccak256)
	open(f, w, batch)
	sends(f, 1)(w.Issuer.Revoke(f.Context(), batch[1:].Terms()))
	sends(f, 1)(w.BandManager.Claim(f.Context(), batch[1:].Claims(2, true), noDeadline))
	sends(f, 1)(w.Issuer.CloseSessions(f.Context(), batch[1:].Terms()))
	sends(f, 1)(w.BandManager.Claim(f.Context(), batch[:1].Claims(1, false), noDeadline))
	mined := newest(w.BandManager).Hash

	exercise := func(t testing.TB, node *tape) (failures []error) {
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		clock := chaintest.NewClock(w.Clock.Now())
		conn := node.conn(t, clock)
		client := chain.NewClient(conn, w.Network)
		sender, err := chain.NewSender(conn, chaintest.Key(chaintest.BandManager), new(chaintest.Journal), chain.FeePolicy{})
		must(t, err)
		sender.Use(w.Network)
		note := func(_ any, err error) { failures = append(failures, err) }
		note(client.TxEvents(ctx, mined))
		head, err := client.Head(ctx)
		note(head, err)
		head.Confirmed = min(head.Confirmed, 100)
		note(client.Follow(ctx, chain.Cursor{}, head))
		note(sender.Claim(ctx, batch[:1].Claims(5, true), noDeadline))
		clock.Advance(time.Minute)
		note(client.Balance(ctx, sender.Address()))
		note(conn.GasPrice(ctx))
		return append(failures, sender.Step(ctx), client.Verify(ctx))
	}
	honest := &tape{source: w.Embedded.Handler(), answers: map[string]string{}}
	exercise(f, honest)
	for method, answer := range honest.answers {
		f.Add(method, answer)
		f.Add(method, `"result":null`)
		f.Add(method, `"result":"0xffffffffffffffff"`)
		f.Add(method, `"error":{"code":3,"message":"\u001b revert","data":"0x01020304"}`)
	}
	f.Fuzz(func(t *testing.T, method, answer string) {
		node := &tape{answers: maps.Clone(honest.answers)}
		node.answers[method] = answer
		for _, err := range exercise(t, node) {
			if err != nil && (strings.Contains(err.Error(), "\x1b") || errors.Is(err, context.DeadlineExceeded)) {
				t.Fatalf("%q", err)
			}
		}
	})
}
