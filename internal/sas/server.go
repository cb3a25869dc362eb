package sas

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"strings"
	"sync"
	"syscall"
	"time"
)

// The limits on connections.
const (
	MaxConnections = 4096
	// maxGreetings bounds one address's unfinished handshakes, so that no host without a certificate
	// can use up the connections.
	maxGreetings   = 256
	MaxHeaderBytes = 16 << 10
	handshakeTime  = 10 * time.Second
	transferTime   = 30 * time.Second
	idleTime       = 2 * time.Minute
)

// Server serves the protocol over TLS.
//
// It reads its own connections with http.ReadRequest, because http.Server refuses a request that has no
// Host header, and Sercomm's radios send none.
type Server struct {
	Service Service
	// TLS must require a client certificate.
	TLS *tls.Config
	Now func() time.Time
	// Refused hears why a client got no answer, or none that it can use.
	Refused func(error)

	mu        sync.Mutex
	open      int
	greetings map[string]int // by the client's address
}

// Serve answers on a listener, which it closes, until ctx ends. It returns when no call is left running.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	var connections sync.WaitGroup
	defer connections.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer listener.Close()
	context.AfterFunc(ctx, func() { _ = listener.Close() })

	s.greetings = map[string]int{}
	for {
		conn, err := listener.Accept()
		switch {
		case err == nil:
			connections.Go(func() { s.converse(ctx, conn) })
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, syscall.EMFILE), errors.Is(err, syscall.ENFILE):
			s.Refused(err)
			time.Sleep(time.Second) // until a connection closes and frees a file
		default:
			return fmt.Errorf("the gateway stopped listening: %w", err)
		}
	}
}

// converse answers one connection's requests, in turn.
func (s *Server) converse(ctx context.Context, raw net.Conn) {
	defer raw.Close()
	defer context.AfterFunc(ctx, func() { _ = raw.Close() })()
	client, _, _ := net.SplitHostPort(raw.RemoteAddr().String())
	if !s.admit(client) {
		s.Refused(fmt.Errorf("%s was turned away: too many connections are open", client))
		return
	}
	defer s.leave()

	conn := tls.Server(raw, s.TLS)
	_ = conn.SetDeadline(time.Now().Add(handshakeTime))
	err := conn.HandshakeContext(ctx)
	s.greeted(client)
	if err != nil {
		s.failedGreeting(ctx, client, err)
		return
	}
	defer conn.Close()

	limited := &io.LimitedReader{R: conn}
	reader := bufio.NewReader(limited)
	for open := true; open; {
		open = s.exchange(ctx, conn, limited, reader)
	}
}

// failedGreeting reports a refused handshake, but not a client that only looked whether the port is open.
func (s *Server) failedGreeting(ctx context.Context, client string, err error) {
	if errors.Is(err, io.EOF) || ctx.Err() != nil {
		return
	}
	if failed, ok := errors.AsType[*net.OpError](err); ok && failed.Op == "remote error" {
		err = fmt.Errorf("it refused the gateway's certificate (%w): give it the gateway's CA, "+
			"and put the name that it calls in sas.names", failed.Err)
	} else if ok {
		err = failed.Err // without the port, which differs each time
	}
	s.Refused(fmt.Errorf("%s could not connect: %w", client, err))
}

// exchange answers one request, and reports whether the connection can take another.
func (s *Server) exchange(ctx context.Context, conn *tls.Conn, limited *io.LimitedReader, reader *bufio.Reader) bool {
	limited.N = MaxHeaderBytes
	_ = conn.SetDeadline(time.Now().Add(idleTime))
	if !awaitRequest(reader) {
		return false
	}
	_ = conn.SetDeadline(time.Now().Add(transferTime))
	request, err := http.ReadRequest(reader)
	var answer reply
	switch {
	case err != nil && limited.N == 0:
		answer = problem(http.StatusRequestHeaderFieldsTooLarge, "headers hold at most %d bytes", MaxHeaderBytes)
	case err != nil:
		answer = problem(http.StatusBadRequest, "the request is not HTTP")
	default:
		limited.N = math.MaxInt64 // the body has a limit of its own
		if strings.EqualFold(request.Header.Get("Expect"), "100-continue") && request.ContentLength <= MaxBodyBytes {
			_, _ = io.WriteString(conn, "HTTP/1.1 100 Continue\r\n\r\n")
		}
		answer = s.answer(ctx, conn.ConnectionState().PeerCertificates, request)
	}

	// Only an answered request was read to its end, so that the next one can be found.
	answered := answer.status == http.StatusOK
	last := !answered || request.Close || !request.ProtoAtLeast(1, 1)
	_ = conn.SetDeadline(time.Now().Add(transferTime))
	if s.write(conn, answer, last) != nil {
		return false
	}
	if !answered {
		linger(conn)
	}
	return !last
}

// awaitRequest skips the empty line that some clients send after a body.
func awaitRequest(reader *bufio.Reader) bool {
	for {
		first, err := reader.ReadByte()
		if err != nil {
			return false
		}
		if first != '\r' && first != '\n' {
			return reader.UnreadByte() == nil
		}
	}
}

func (s *Server) write(conn net.Conn, answer reply, last bool) error {
	contentType := "text/plain; charset=utf-8"
	if answer.status == http.StatusOK {
		contentType = "application/json"
	}
	response := http.Response{
		StatusCode: answer.status, ProtoMajor: 1, ProtoMinor: 1, Close: last,
		// The standard has radios set their clocks by Date.
		Header:        http.Header{"Content-Type": {contentType}, "Date": {s.Now().UTC().Format(http.TimeFormat)}},
		ContentLength: int64(len(answer.body)), Body: io.NopCloser(bytes.NewReader(answer.body)),
	}
	buffered := bufio.NewWriter(conn)
	return errors.Join(response.Write(buffered), buffered.Flush())
}

// linger lets a client finish sending. To close on unread bytes resets the connection, and loses the answer.
func linger(conn *tls.Conn) {
	_ = conn.CloseWrite()
	_ = conn.SetReadDeadline(time.Now().Add(2 * time.Second))
	_, _ = io.Copy(io.Discard, conn.NetConn())
}

func (s *Server) admit(client string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open >= MaxConnections || s.greetings[client] >= maxGreetings {
		return false
	}
	s.open++
	s.greetings[client]++
	return true
}

func (s *Server) greeted(client string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.greetings[client]--
	if s.greetings[client] == 0 {
		delete(s.greetings, client)
	}
}

func (s *Server) leave() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.open--
}
