package gateway

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	"spexpay/internal/sas"
	"spexpay/internal/sas/sastest"
)

// raw sends bytes as they are, and returns the status and body of so many answers.
func (r *rig) raw(request string, answers int) (got []string) {
	conn := must(tls.Dial("tcp", r.radio.Address, r.radio.TLS))
	defer conn.Close()
	must(io.WriteString(conn, request))
	reader := bufio.NewReader(conn)
	for range answers {
		response, err := http.ReadResponse(reader, nil)
		if err != nil {
			r.t.Fatal(err)
		}
		got = append(got, fmt.Sprintf("%d %s", response.StatusCode, must(io.ReadAll(response.Body))))
		_ = response.Body.Close()
	}
	return got
}

var registrationBody = string(sastest.Body("registration", sastest.Registration("ACME", "S0")))

func post(path, headers string) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\n%sContent-Length: %d\r\n\r\n%s",
		path, headers, len(registrationBody), registrationBody)
}

// The body has no location, which is Nokia's habit.
func TestRequestsAsRealClientsWriteThem(t *testing.T) {
	r := newRig(t, 1)
	const host = "Host: sas\r\n"
	for habit, request := range map[string]string{
		"Sercomm's, with no Host": post("/v1.2/registration", ""),
		"a doubled slash":         post("//v1.2//registration", host),
		"a trailing slash":        post("/v1.2/registration/", host),
		"a whole URL":             post("https://sas/v1.2/registration", host),
		"a line after the body":   post("/v1.2/registration", host) + "\r\n",
		"chunks": "POST /v1.2/registration HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n" +
			fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", len(registrationBody), registrationBody),
	} {
		for _, answer := range r.raw(request+request, 2) {
			if !strings.HasPrefix(answer, "200 ") || !strings.Contains(answer, `"responseCode":0`) {
				t.Errorf("%s: %s", habit, answer)
			}
		}
	}
	got := r.raw(post("/v1.2/registration", "Expect: 100-continue\r\n"), 2)
	if got[0] != "100 " || got[1][:3] != "200" {
		t.Errorf("a client that waits for leave to send: %q", got)
	}

	floats := `{"grantRequest":[{"cbsdId":"` + r.register() + `","operationParam":{"maxEirp":10.0,
		"operationFrequencyRange":{"lowFrequency":3.62e9,"highFrequency":3630000000.0}}}]}`
	_, answer, _ := r.radio.Post("/v1.2/grant", []byte(floats))
	if !bytes.Contains(answer, []byte(`"responseCode":0`)) {
		t.Errorf("frequencies as floats: %s", answer)
	}
}

// Virginia Tech's client reads responseMessage from every answer, and responseData from every refusal.
func TestEveryAnswerHasAMessageAndEveryRefusalData(t *testing.T) {
	r := newRig(t, 1)
	granted := r.onAir()
	for _, call := range []struct {
		method string
		entry  sastest.Entry
	}{
		{"spectrumInquiry", sastest.Entry{
			"cbsdId": granted.CBSD, "inquiredSpectrum": []sastest.Entry{sastest.Range(3550, 3700)},
		}},
		{"heartbeat", sastest.Heartbeat(granted)},
		{"relinquishment", sastest.Relinquishment(granted)},
		{"grant", sastest.Grant(granted.CBSD, 3620, 3630)},
		{"grant", sastest.Grant(granted.CBSD, 3550, 3560)},
		{"deregistration", sastest.Entry{"cbsdId": granted.CBSD}},
		{"registration", sastest.Registration("ACME", "S0")},
	} {
		for _, answer := range r.radio.Batch(call.method, call.entry, sastest.Entry{}) {
			response := answer.Response
			if response.Message == "" || response.Code != sas.Success && response.Data == nil {
				t.Errorf("%s: %+v", call.method, response)
			}
		}
	}
}

// Magma ignores a suggested channel and repeats its request. That must not keep the device paying, and
// must succeed once the channel is free.
func TestARepeatedRequestForATakenChannelCostsLittle(t *testing.T) {
	r := newRig(t, 1)
	r.change(func(d *Device) { d.Session.Channel = second })
	request := sastest.Grant(r.register(), 3620, 3630)
	paying := 0
	for range 30 {
		answer := r.radio.Call("grant", request)
		r.expect(answer, sas.Interference, "3660-3680 MHz")
		r.expectSuggestion(answer, 3660, 3670)
		if device, _ := r.fleet.Device(device0[0]); device.Started {
			paying++
		}
		r.pass(time.Minute)
	}
	outages := r.Outages()
	if r.fleet.starts != 1 || paying != 2 || len(outages) != 1 || !strings.Contains(outages[0].Why, "3660") {
		t.Errorf("%d starts, %d minutes paid, and outages %+v", r.fleet.starts, paying, outages)
	}
	if times := r.logged("was refused a grant"); times > 3 {
		t.Errorf("the refusal was logged %d times", times)
	}
	r.change(func(d *Device) { d.Session.Channel, d.Session.LeaseEnds = first, start.Add(time.Hour) })
	r.radio.Must("heartbeat", sastest.Heartbeat(r.radio.Must("grant", request)))
}

// Magma registers again on 103 and 105, and takes a terminated grant as gone without giving it back.
func TestARadioThatRegistersAgainRecovers(t *testing.T) {
	r := newRig(t, 1)
	granted := r.onAir()
	r.change(func(d *Device) { d.ID[0]++ })
	r.expect(r.radio.Call("heartbeat", sastest.Heartbeat(granted)), sas.MustDeregister, "")
	r.expect(r.radio.Call("heartbeat", sastest.Heartbeat(granted)), sas.InvalidValue, "register again")
	granted = r.onAir()

	r.change(func(d *Device) { d.Session.MaxEIRP = 0 })
	r.expect(r.radio.Call("heartbeat", sastest.Heartbeat(granted)), sas.Terminated, "")
	r.change(func(d *Device) { d.Session.MaxEIRP = 20 })
	r.radio.Must("grant", sastest.Grant(granted.CBSD, 3620, 3630))
}

func TestBadRequestsChangeNothing(t *testing.T) {
	r := newRig(t, 1)
	granted := r.onAir()
	before := r.Radio(device0[0])
	leaving := string(sastest.Body("deregistration", sastest.Entry{"cbsdId": granted.CBSD}))
	tooMany := strings.Replace(leaving, "]", strings.Repeat(",{}", sas.MaxEntries)+"]", 1)
	for _, c := range []struct {
		path, body string
		status     int
		words      string
	}{
		{"/v1.2/deregistration", leaving[:len(leaving)-1], 400, "deregistrationRequest"},
		{"/v1.2/heartbeat", leaving, 400, "heartbeatRequest"},
		{"/v1.2/deregistration", tooMany, 413, "4096 entries"},
		{"/v1.2/deregistration", leaving + strings.Repeat(" ", sas.MaxBodyBytes), 413, "bytes"},
		{"/admin/reset", leaving, 404, "/v1.2/"},
		{"/deregistration", leaving, 404, "/v1.2/"},
		{"/v2.0/deregistration", leaving, 200,
			`{"responseCode":100,"responseMessage":"only v1.2 is served","responseData":["v1.2"]}`},
	} {
		status, answer, err := r.radio.Post(c.path, []byte(c.body))
		if err != nil || status != c.status || !strings.Contains(string(answer), c.words) {
			t.Errorf("%s %.60s: %d %s %v", c.path, c.body, status, answer, err)
		}
	}
	for request, status := range map[string]string{
		"GET /v1.2/heartbeat HTTP/1.1\r\n\r\n":                             "405",
		"POST /v1.2/grant HTTP/1.1\r\nContent-Length: 99999999999\r\n\r\n": "413",
		"hello\r\n\r\n": "400",
		post("/v1.2/registration", "X: "+strings.Repeat("x", 2*sas.MaxHeaderBytes)+"\r\n"): "431",
	} {
		if got := r.raw(request, 1)[0]; got[:3] != status {
			t.Errorf("%.40q: %s", request, got)
		}
	}
	if after := r.Radio(device0[0]); !reflect.DeepEqual(before, after) {
		t.Errorf("before %+v\n after %+v", before, after)
	}
}

func TestNoCertificateNoAnswerButTheOperatorIsTold(t *testing.T) {
	r := newRig(t, 1)
	stranger := sastest.NewClient(t, r.radio.Address, template().radio)
	stranger.TLS.Certificates = nil
	for range 3 {
		if status, _, err := stranger.Post("/v1.2/registration", []byte(registrationBody)); err == nil {
			t.Fatal("answered with", status)
		}
	}

	// A certificate is judged at each request, also on a connection that was opened while it was good.
	r.register()
	r.clock.MoveTo(start.AddDate(30, 0, 0))
	if status, _, _ := r.radio.Post("/v1.2/registration", []byte(registrationBody)); status != http.StatusForbidden {
		t.Error("an expired certificate got", status)
	}
	r.crash() // waits for every connection's notice
	if r.logged("127.0.0.1 could not connect") == 0 || r.logged("is valid only from") != 1 {
		t.Error(r.log)
	}
}
