package api

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

const another = "192.0.2.2"

// stalling returns a party whose costly methods wait until they are released.
func stalling() (_ *fake, release func()) {
	released := make(chan struct{})
	return &fake{hook: func(ctx context.Context, method string) error {
		if method == "Request" || method == "Join" || method == "Accept" || method == "Enrol" {
			select {
			case <-released:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return nil
	}}, func() { close(released) }
}

func wantBusyUnread(t *testing.T, h http.Handler, from string, rt route) {
	t.Helper()
	body := emptyEntries(1)
	got := send(h, from, rt, body)
	wantStatus(t, got, http.StatusTooManyRequests)
	if got.Header().Get("Retry-After") == "" || int64(body.Len()) != body.Size() {
		t.Errorf("%s: Retry-After is %q, and %d of %d bytes are unread", rt.path, got.Header().Get("Retry-After"), body.Len(), body.Size())
	}
}

// The clock here moves only when every goroutine is waiting, so a heartbeat that waited
// for anything at all would show as time gone by.
func TestAFloodOfProofsDoesNotDelayHeartbeats(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		party, release := stalling()
		limits := DefaultLimits()
		h := Handler(party.parties(), limits, nil)
		costly := []route{joinRoute, acceptRoute, enrolRoute}
		const flood = 1000
		statuses := make(chan int, flood)
		for i := range flood {
			go func() { statuses <- send(h, fmt.Sprint("192.0.2.", i%10), costly[i%len(costly)], emptyEntries(1)).Code }()
		}
		synctest.Wait()
		if running, turnedAway := len(party.heard()), len(statuses); running != limits.ProofWorkers || turnedAway != flood-limits.Queue.Total {
			t.Fatalf("%d calls are running and %d were turned away", running, turnedAway)
		}
		for _, rt := range costly {
			wantBusyUnread(t, h, "192.0.2.99", rt)
		}

		start := time.Now()
		for _, rt := range []route{heartbeatRoute, relinquishRoute, heartbeatRoute.via(bandManager.Hex()), syncRoute} {
			wantStatus(t, send(h, someone, rt, emptyEntries(100)), http.StatusOK)
		}
		if waited := time.Since(start); waited != 0 {
			t.Errorf("heartbeats waited %v", waited)
		}

		release()
		count := map[int]int{}
		for range flood {
			count[<-statuses]++
		}
		if count[http.StatusOK] != limits.Queue.Total || count[http.StatusTooManyRequests] != flood-limits.Queue.Total {
			t.Errorf("statuses: %v", count)
		}
		wantNothingHeld(t, h)
	})
}

func TestAccessRequestsThatArriveTogetherReachTheBandManagerTogether(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		party, release := stalling()
		limits := DefaultLimits()
		h := Handler(party.parties(), limits, nil)
		var flood sync.WaitGroup
		for i := range limits.Queue.Total {
			flood.Go(func() { send(h, fmt.Sprint("192.0.2.", i), requestRoute, emptyEntries(1)) })
		}
		synctest.Wait()
		if held := len(party.heard()); held != limits.RequestWorkers {
			t.Errorf("the band manager holds %d calls", held)
		}
		wantBusyUnread(t, h, "198.51.100.1", requestRoute)
		wantStatus(t, send(h, someone, heartbeatRoute, emptyEntries(100)), http.StatusOK)
		release()
		flood.Wait()
		wantNothingHeld(t, h)
	})
}

func wantNothingHeld(t *testing.T, h http.Handler) {
	t.Helper()
	for class, g := range h.(*handler).gates {
		if g.bytes.total != 0 || len(g.bytes.held) > 0 || g.lane != nil && g.lane.places.total+len(g.lane.workers)+len(g.lane.lines) != 0 {
			t.Errorf("class %d still holds bytes, places or workers", class)
		}
	}
}

func TestTheQueueIsSharedAndTimed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		party, _ := stalling()
		limits := DefaultLimits()
		limits.RequestWorkers, limits.Queue = 1, Share{Total: 10, PerAddress: 1}
		h := Handler(party.parties(), limits, nil)
		start, first := time.Now(), make(chan int)
		go func() { first <- send(h, someone, requestRoute, emptyEntries(1)).Code }()
		synctest.Wait()
		wantBusyUnread(t, h, someone, requestRoute)

		wantStatus(t, send(h, another, requestRoute, emptyEntries(1)), http.StatusTooManyRequests)
		if waited := time.Since(start); waited != limits.QueueTime {
			t.Errorf("another address waited %v", waited)
		}
		if status := <-first; status != http.StatusServiceUnavailable || time.Since(start) != proving.callTime() {
			t.Errorf("the stalled call ended with %d after %v", status, time.Since(start))
		}
		wantNothingHeld(t, h)
	})
}

func TestAddressesTakeTurnsAtTheWorkers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const work = time.Second
		limits := DefaultLimits()
		limits.RequestWorkers = 1
		h := Handler((&fake{hook: func(context.Context, string) error {
			time.Sleep(work)
			return nil
		}}).parties(), limits, nil)
		var flood sync.WaitGroup
		for range limits.Queue.PerAddress {
			flood.Go(func() { send(h, someone, requestRoute, emptyEntries(1)) })
		}
		synctest.Wait()

		start := time.Now()
		got := send(h, another, requestRoute, emptyEntries(1))
		if took := time.Since(start); got.Code != http.StatusOK || took != 3*work {
			t.Errorf("status %d after %v: want it to follow the running call and one more", got.Code, took)
		}
		flood.Wait()
		wantNothingHeld(t, h)
	})
}

func TestSlowSendersHoldBytesButNoWorker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits := DefaultLimits()
		limits.RequestWorkers, limits.BytesInFlight = 1, Share{Total: 8 * mib, PerAddress: 4 * mib}
		h := Handler((&fake{}).parties(), limits, nil)
		slow, writer := io.Pipe()
		stall := func(from string) {
			go send(h, from, requestRoute, slow)
			synctest.Wait()
		}
		stall(someone)
		wantBusyUnread(t, h, someone, requestRoute)
		wantStatus(t, send(h, another, requestRoute, emptyEntries(1)), http.StatusOK)
		stall(another)
		wantBusyUnread(t, h, "192.0.2.3", requestRoute)
		wantStatus(t, send(h, someone, heartbeatRoute, emptyEntries(1)), http.StatusOK)
		writer.Close()
		synctest.Wait()
		wantNothingHeld(t, h)
	})
}

type slowReader struct {
	http.ResponseWriter
	read chan struct{}
}

func (s slowReader) Write(p []byte) (int, error) {
	<-s.read
	return len(p), nil
}

func TestUnreadAnswersCountAsInFlight(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits := DefaultLimits()
		limits.BytesInFlight.PerAddress = 100
		h := Handler((&fake{}).parties(), limits, nil)
		request := httptest.NewRequest(http.MethodGet, "/v1/offer", nil)
		request.RemoteAddr = someone + ":1"
		reader := slowReader{httptest.NewRecorder(), make(chan struct{})}
		go h.ServeHTTP(reader, request)
		synctest.Wait()
		wantStatus(t, send(h, someone, offerRoute, nil), http.StatusTooManyRequests)
		close(reader.read)
		synctest.Wait()
		wantStatus(t, send(h, someone, offerRoute, nil), http.StatusOK)
	})
}

func TestRatesCountEntriesByAddressAndClass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits := DefaultLimits()
		limits.Proving = Rate{PerSecond: 10, Burst: 20}
		h := Handler((&fake{}).parties(), limits, nil)
		for _, c := range []struct{ first, same, other string }{
			{someone, "::ffff:" + someone, another},
			{"2001:db8::1", "2001:db8::2", "2001:db8:0:1::1"},
		} {
			wantStatus(t, send(h, c.first, requestRoute, emptyEntries(20)), http.StatusOK)
			wantBusyUnread(t, h, c.same, requestRoute)
			wantStatus(t, send(h, c.other, requestRoute, emptyEntries(1)), http.StatusOK)
			wantStatus(t, send(h, c.first, heartbeatRoute, emptyEntries(1)), http.StatusOK)
			time.Sleep(time.Second)
			wantStatus(t, send(h, c.first, requestRoute, emptyEntries(1)), http.StatusOK)
		}
	})
}

func TestTheTableOfAddressesIsBounded(t *testing.T) {
	limits := DefaultLimits()
	limits.Addresses = 8
	h := Handler((&fake{}).parties(), limits, nil)
	for i := range 100 {
		wantStatus(t, send(h, fmt.Sprint("192.0.2.", i), offerRoute, nil), http.StatusOK)
	}
	if kept := h.(*handler).gates[general].rates.clients.Len(); kept != limits.Addresses {
		t.Errorf("%d addresses are kept", kept)
	}
}

func TestHugeBodiesAreRefusedUnread(t *testing.T) {
	h := handlerOf(&fake{})
	for rt, mostRead := range map[route]int64{requestRoute: 16 * kib, heartbeatRoute: 0} {
		body := emptyEntries(1_000_000)
		wantStatus(t, send(h, someone, rt, body), http.StatusRequestEntityTooLarge)
		if read := body.Size() - int64(body.Len()); read > mostRead {
			t.Errorf("%s read %d bytes", rt.path, read)
		}
	}
}

func TestFullBatchesFit(t *testing.T) {
	client := dial(t, serve(t, handlerOf(&fake{})))
	proof := make(hexutil.Bytes, credential.PresentationSize) // the longest of the proofs
	for _, x := range everyExchange(client, protocol.MaxBatch) {
		for i := range protocol.MaxBatch {
			switch entries := x.input.(type) {
			case []protocol.AccessRequest:
				entries[i].Proof = proof
			case []protocol.Joining:
				entries[i].Proof = proof
			case []protocol.Acceptance:
				entries[i].Proof = proof
			}
		}
		if _, err := x.do(t.Context()); err != nil {
			t.Errorf("%s: %v", x.method, err)
		}
	}
}

func TestARefusalOfALargeCallReachesTheClient(t *testing.T) {
	limits := DefaultLimits()
	limits.Queue = Share{}
	client := dial(t, serve(t, Handler((&fake{}).parties(), limits, nil)))
	for range 3 {
		if _, err := client.BandManager().Request(t.Context(), samples[protocol.AccessRequest](protocol.MaxBatch)); !errors.Is(err, protocol.Busy) {
			t.Errorf("got %v", err)
		}
	}
}

func TestTextIsNotCountedAsShape(t *testing.T) {
	for text, fits := range map[string]bool{
		`[1, 2]`: true, `[[],[ ]]`: true, `["a,b,c","\",[,,,"]`: true, `{"a":1,"b":2,"c":3,"d":4}`: true,
		`[1,2,3]`: false, `["\\",2,3]`: false, `[{"a":[]},{},{}]`: false, `[[1],[2]]`: false,
	} {
		if _, err := readJSON(strings.NewReader(text), 0, kib, shape{longest: 2, total: 3}); (err == nil) != fits {
			t.Errorf("%s: %v", text, err)
		}
	}
}
