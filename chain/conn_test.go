package chain_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/chaintest"
)

const apiKey = "s3cr3t-api-key"

func TestErrorsNeverShowTheURL(t *testing.T) {
	answer := func(status int, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			_, password, _ := r.BasicAuth()
			w.WriteHeader(status)
			fmt.Fprint(w, strings.ReplaceAll(body, "URL", r.Host+r.URL.String()+" "+password))
		}
	}
	const refusal = `{"jsonrpc":"2.0","id":1,"error":{"code":-32000,"message":"\u001b[2Jno such key: URL"}}`
	for want, handler := range map[string]http.HandlerFunc{
		"HTTP 401":         answer(http.StatusUnauthorized, "URL"),
		"(429)":            answer(http.StatusTooManyRequests, "URL"),
		"(402)":            answer(http.StatusPaymentRequired, "URL"),
		"malformed answer": answer(http.StatusOK, "<html>URL"),
		"no such key":      answer(http.StatusOK, refusal),
		"answered:":        answer(http.StatusBadRequest, refusal),
		"broke off":        func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"HTTP 307": func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		},
	} {
		server := httptest.NewServer(handler)
		host := strings.TrimPrefix(server.URL, "http://")
		for _, form := range []string{"http://%s/v2/" + apiKey, "http://%s/?key=" + apiKey, "http://me:" + apiKey + "@%s", "ws://%s/" + apiKey, "https://%s/" + apiKey} {
			conn, err := chain.Dial([]string{fmt.Sprintf(form, host)}, chain.Options{})
			must(t, err)
			_, err = conn.ChainID(t.Context())
			wantError(t, err, chain.ErrUnreachable)
			if strings.HasPrefix(form, "http:") {
				wantMessage(t, err, want)
			}
			if text := fmt.Sprintf("%v %+v", err, err); strings.Contains(text, apiKey) || strings.Contains(text, "127.0.0.1") || strings.Contains(text, "\x1b") {
				t.Errorf("%s: %q", form, text)
			}
			conn.Close()
		}
		server.Close()
	}
}

func TestMalformedURLsAreRefused(t *testing.T) {
	for _, url := range []string{"", apiKey, "/run/" + apiKey + ".ipc", "ftp://node.invalid/" + apiKey, "https:///" + apiKey, "https://[" + apiKey} {
		_, err := chain.Dial([]string{"https://node.invalid", url}, chain.Options{})
		wantMessage(t, err, "the URL of node 2 is malformed")
		equal(t, "shows the key", strings.Contains(err.Error(), apiKey), false)
	}
}

func TestSilentNodeTimesOut(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}))
	defer server.Close()
	conn, err := chain.Dial([]string{server.URL}, chain.Options{Timeout: 20 * time.Millisecond})
	must(t, err)
	_, err = conn.ChainID(t.Context())
	wantMessage(t, err, "did not answer in time")
}

func TestEndlessAnswerIsCutOff(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		digits := bytes.Repeat([]byte("1"), 1<<16)
		for _, err := io.WriteString(w, `{"result":"0x`); err == nil; {
			_, err = w.Write(digits)
		}
	}))
	defer server.Close()
	conn, err := chain.Dial([]string{server.URL}, chain.Options{Timeout: time.Minute})
	must(t, err)
	_, err = conn.ChainID(t.Context())
	wantMessage(t, err, "too large")
}

func TestAnvilOverHTTPAndWebSocket(t *testing.T) {
	w := chaintest.OnAnvil(t, 2)
	batch := opened(t, w)
	for i, url := range []string{w.Anvil.URL, w.Anvil.WebSocketURL} {
		conn, beats := w.Dial(url), uint32(i+1)
		sender, client := w.Sender(conn, chaintest.BandManager, new(chaintest.Journal)), chain.NewClient(conn, w.Network)
		sends(t, 1)(sender.Claim(t.Context(), batch.Claims(beats, false), noDeadline))
		paidOnce(t, w, sender, chain.Amount(beats))
		wantError(t, client.TryClaim(t.Context(), sender.Address(), batch[0].Claim(beats, false)), chain.ErrNotNewer)
		conn.Close()
		wantError(t, client.Verify(t.Context()), chain.ErrUnreachable)
	}
}
