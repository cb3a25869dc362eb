// Package sastest is a CBRS radio for tests: a client of the gateway, over real TLS.
package sastest

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"net/http"
	"testing"

	"spexpay/internal/sas"
)

// Entry is one entry of a request. It is untyped so that a test can write what no sound client would.
type Entry map[string]any

// Client is a radio or a domain proxy.
type Client struct {
	// Address is the gateway's HOST:PORT.
	Address string
	TLS     *tls.Config
	// Transport can be given another dialer, before the first call.
	Transport *http.Transport

	t testing.TB
}

// NewClient takes the file that `device certificate` writes.
func NewClient(t testing.TB, address string, file []byte) *Client {
	t.Helper()
	own, err := tls.X509KeyPair(file, file)
	if err != nil {
		t.Fatal(err)
	}
	config := &tls.Config{Certificates: []tls.Certificate{own}, RootCAs: x509.NewCertPool()}
	config.RootCAs.AppendCertsFromPEM(file)
	transport := &http.Transport{TLSClientConfig: config}
	t.Cleanup(transport.CloseIdleConnections)
	return &Client{Address: address, TLS: config, Transport: transport, t: t}
}

// Post sends any body to any path.
func (c *Client) Post(path string, body []byte) (status int, answer []byte, _ error) {
	client := http.Client{Transport: c.Transport}
	response, err := client.Post("https://"+c.Address+path, "application/json", bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	answer, err = io.ReadAll(response.Body)
	return response.StatusCode, answer, err
}

// Body is a request of some entries.
func Body(method string, entries ...Entry) []byte {
	body, _ := json.Marshal(map[string][]Entry{method + "Request": entries})
	return body
}

// Batch sends entries, and fails the test unless each is answered.
func (c *Client) Batch(method string, entries ...Entry) []sas.Answer {
	c.t.Helper()
	status, body, err := c.Post("/"+sas.Version+"/"+method, Body(method, entries...))
	var answers map[string][]sas.Answer
	if err == nil && status == http.StatusOK {
		err = json.Unmarshal(body, &answers)
	}
	if err != nil || len(answers[method+"Response"]) != len(entries) {
		c.t.Fatalf("%s: status %d, %v: %.300s", method, status, err, body)
	}
	return answers[method+"Response"]
}

// Call sends one entry.
func (c *Client) Call(method string, entry Entry) sas.Answer {
	c.t.Helper()
	return c.Batch(method, entry)[0]
}

// Must is Call for an entry that has to succeed.
func (c *Client) Must(method string, entry Entry) sas.Answer {
	c.t.Helper()
	answer := c.Call(method, entry)
	if answer.Response.Code != sas.Success {
		c.t.Fatalf("%s: %+v", method, answer.Response)
	}
	return answer
}

// Registration is the least that a radio can say of itself.
func Registration(fccID, serial string) Entry {
	return Entry{"userId": "trial", "fccId": fccID, "cbsdSerialNumber": serial}
}

// Range is given in MHz.
func Range(low, high float64) Entry {
	return Entry{"lowFrequency": low * 1e6, "highFrequency": high * 1e6}
}

// Grant asks for a range in MHz, at 10 dBm/MHz.
func Grant(cbsd string, low, high float64) Entry {
	return Entry{"cbsdId": cbsd, "operationParam": Entry{"maxEirp": 10, "operationFrequencyRange": Range(low, high)}}
}

// Heartbeat is for the grant in an answer, from a radio that is not yet transmitting.
func Heartbeat(granted sas.Answer) Entry {
	return Entry{"cbsdId": granted.CBSD, "grantId": granted.Grant, "operationState": "GRANTED"}
}

// Relinquishment gives back the grant in an answer.
func Relinquishment(granted sas.Answer) Entry {
	return Entry{"cbsdId": granted.CBSD, "grantId": granted.Grant}
}

// With returns a copy in which one field is set.
func (e Entry) With(name string, value any) Entry {
	changed := Entry{}
	for known, kept := range e {
		changed[known] = kept
	}
	changed[name] = value
	return changed
}
