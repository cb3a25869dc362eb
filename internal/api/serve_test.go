package api

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"spexpay/roles/protocol"
)

// pipes is a listener in memory, so that timeouts can be tested on synctest's clock.
type pipes struct {
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

type pipeFrom struct {
	net.Conn
	from net.Addr
}

func (p pipeFrom) RemoteAddr() net.Addr { return p.from }

func (p *pipes) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 1} }

func (p *pipes) Close() error {
	p.once.Do(func() { close(p.closed) })
	return nil
}

func (p *pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

type rig struct {
	*pipes
	t        *testing.T
	endpoint protocol.Endpoint
	stop     func()
}

func newRig(t *testing.T, h http.Handler, limits Limits) rig {
	listener := &pipes{conns: make(chan net.Conn), closed: make(chan struct{})}
	endpoint, stop := serveOn(t, listener, h, newCertificate(t), limits)
	return rig{listener, t, endpoint, stop}
}

func (r rig) connect(from string) net.Conn {
	near, far := net.Pipe()
	r.t.Cleanup(func() { near.Close() })
	r.conns <- pipeFrom{far, &net.TCPAddr{IP: net.ParseIP(from), Port: 4000}}
	synctest.Wait()
	return near
}

func (r rig) secure(from string) *tls.Conn {
	return tls.Client(r.connect(from), clientTLS(r.endpoint.Pin))
}

func (r rig) client() *Client {
	client := dial(r.t, r.endpoint)
	client.transport.DialContext = func(context.Context, string, string) (net.Conn, error) {
		near, far := net.Pipe()
		r.conns <- far
		return near, nil
	}
	return client
}

const offerCall = "GET /v1/offer HTTP/1.1\r\nHost: home\r\n\r\n"

// ask returns the status of a raw call, or 0 if the connection is closed.
func ask(conn net.Conn, call string) (status int, last bool) {
	defer synctest.Wait()
	go func() { _, _ = io.WriteString(conn, call) }()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return 0, true
	}
	defer response.Body.Close()
	return response.StatusCode, response.Close
}

func works(conn net.Conn) bool {
	status, _ := ask(conn, offerCall)
	return status == http.StatusOK
}

func TestStalledConnectionsAreClosedInTime(t *testing.T) {
	limits := DefaultLimits()
	limits.IdleTime = time.Minute
	for name, c := range map[string]struct {
		sent string
		want time.Duration
	}{
		"no handshake": {"", limits.HeaderTime},
		"half headers": {"GET /v1/offer HTTP/1.1\r\n", limits.HeaderTime},
		"half a body":  {"POST /v1/heartbeats HTTP/1.1\r\nHost: home\r\nContent-Length: 100\r\n\r\n{", limits.TransferTime},
		"idle":         {offerCall, limits.IdleTime},
	} {
		synctest.Test(t, func(t *testing.T) {
			r, start := newRig(t, handlerOf(&fake{}), limits), time.Now()
			conn := r.connect(someone)
			if c.sent != "" {
				conn = tls.Client(conn, clientTLS(r.endpoint.Pin))
				must(io.WriteString(conn, c.sent))
			}
			_, _ = io.Copy(io.Discard, conn)
			if took := time.Since(start); took != c.want {
				t.Errorf("%s: closed after %v, want %v", name, took, c.want)
			}
		})
	}
}

func TestOldConnectionsAndLongHeadersAreClosed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits := DefaultLimits()
		r, start := newRig(t, handlerOf(&fake{}), limits), time.Now()
		for conn := r.secure(someone); ; time.Sleep(limits.IdleTime / 2) {
			status, last := ask(conn, offerCall)
			if status != http.StatusOK || last != (time.Since(start) >= limits.ConnectionAge) {
				t.Fatalf("after %v: status %d, closing %v", time.Since(start), status, last)
			}
			if last {
				break
			}
		}
		long := "GET /v1/offer HTTP/1.1\r\nHost: home\r\nX: " + strings.Repeat("x", 2*limits.HeaderBytes) + "\r\n\r\n"
		if status, _ := ask(r.secure(someone), long); status != http.StatusRequestHeaderFieldsTooLarge {
			t.Errorf("long headers: status %d", status)
		}
	})
}

func TestConnectionsAreSharedAndIdleOnesGiveWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits := DefaultLimits()
		limits.Connections = Share{Total: 3, PerAddress: 2}
		r := newRig(t, handlerOf(&fake{}), limits)
		r.connect(someone)
		r.connect(someone)
		idle := r.secure(another)
		if !works(idle) || works(r.secure(someone)) || !works(idle) {
			t.Fatal("an address past its share must be refused, at no cost to another")
		}
		fresh := r.secure("192.0.2.3")
		if works(idle) || works(r.secure("192.0.2.4")) || !works(fresh) {
			t.Fatal("a full server must drop an idle connection, and refuse when it has none")
		}
	})
}

func TestSlowProofsOutlastTheTransferTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		party, release := stalling()
		time.AfterFunc(proving.callTime()-time.Second, release)
		if _, err := newRig(t, handlerOf(party), DefaultLimits()).client().BandManager().Request(t.Context(), nil); err != nil {
			t.Error(err)
		}
	})
}

func TestTheClientGivesUpAndHangsUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits := DefaultLimits()
		limits.TransferTime = time.Hour
		r, start := newRig(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_ = http.NewResponseController(w).Flush()
			<-r.Context().Done()
		}), limits), time.Now()
		if _, err := r.client().BandManager().Offer(t.Context()); !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != general.callTime()+transitTime {
			t.Errorf("after %v: %v", time.Since(start), err)
		}
	})
	synctest.Test(t, func(t *testing.T) {
		h, from := handlerOf(&fake{}), map[time.Time]bool{}
		client := newRig(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			from[r.Context().Value(openedKey{}).(time.Time)] = true
			h.ServeHTTP(w, r)
		}), DefaultLimits()).client()
		for _, pause := range []time.Duration{0, clientIdleTime - time.Second, clientIdleTime + time.Second} {
			time.Sleep(pause)
			must(client.BandManager().Offer(t.Context()))
		}
		if len(from) != 2 {
			t.Errorf("the client used %d connections, want 2", len(from))
		}
	})
}

func TestStoppingWaitsThenCancels(t *testing.T) {
	limits := DefaultLimits()
	for work, finishes := range map[time.Duration]bool{limits.StopTime / 2: true, time.Hour: false} {
		synctest.Test(t, func(t *testing.T) {
			returned := false
			r := newRig(t, handlerOf(&fake{hook: func(ctx context.Context, _ string) error {
				defer func() { returned = true }()
				select {
				case <-time.After(work):
					return nil
				case <-ctx.Done():
					time.Sleep(time.Second)
					return ctx.Err()
				}
			}}), limits)
			start, result, client := time.Now(), make(chan error, 1), r.client()
			go func() {
				_, err := client.BandManager().Offer(t.Context())
				result <- err
			}()
			synctest.Wait()
			r.stop()
			if !returned || time.Since(start) > limits.StopTime+time.Second {
				t.Errorf("stopped after %v; the call had returned: %v", time.Since(start), returned)
			}
			if err := <-result; (err == nil) != finishes {
				t.Errorf("work of %v: %v", work, err)
			}
		})
	}
}

func TestServeReportsALostListener(t *testing.T) {
	listener := loopback()
	listener.Close()
	if err := Serve(t.Context(), listener, handlerOf(&fake{}), newCertificate(t), DefaultLimits()); !errors.Is(err, net.ErrClosed) {
		t.Errorf("got %v", err)
	}
}

func TestOnlyFreshTLS13IsServedAndNoClientIsLogged(t *testing.T) {
	var logged bytes.Buffer
	defer log.SetOutput(log.Writer())
	log.SetOutput(&logged)
	endpoint, stop := serveOn(t, loopback(), handlerOf(&fake{}), newCertificate(t), DefaultLimits())
	address := strings.TrimPrefix(endpoint.URL, "https://")

	old := clientTLS(endpoint.Pin)
	old.MinVersion, old.MaxVersion = tls.VersionTLS12, tls.VersionTLS12
	if conn, err := tls.Dial("tcp", address, old); err == nil {
		conn.Close()
		t.Error("TLS 1.2 was accepted")
	}
	eager := dial(t, endpoint)
	config := eager.transport.TLSClientConfig
	config.SessionTicketsDisabled, config.ClientSessionCache = false, tls.NewLRUClientSessionCache(1)
	must(eager.BandManager().Offer(t.Context()))
	if _, given := config.ClientSessionCache.Get("127.0.0.1"); given {
		t.Error("the server gave a session ticket")
	}
	stop()
	if logged.Len() > 0 {
		t.Errorf("logged %s", &logged)
	}
}
