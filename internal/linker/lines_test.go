package linker

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"testing"
	"time"

	"spexpay/internal/api"
)

// network joins machines by lines, each with its own delay. It reaches only what a test has had listen on it.
type network struct {
	t testing.TB
	// loopback puts a real socket at the end of each line, and not a pipe.
	loopback bool

	mu        sync.Mutex
	listeners map[string]net.Listener
}

// listen takes a free port on loopback, and the dialer knows it by the address asked for.
func (n *network) listen(address string) net.Listener {
	at := netip.MustParseAddrPort(address)
	var l net.Listener = newPipeListener(at)
	if n.loopback {
		var err error
		l, err = net.Listen("tcp", at.Addr().String()+":0")
		must(n.t, err)
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.listeners[address] = l
	return l
}

// dialer connects from a host, over a line whose delay is the same each way.
func (n *network) dialer(host string, delay time.Duration) api.Dialer {
	from := &net.TCPAddr{IP: net.ParseIP(host)}
	return func(ctx context.Context, _, address string) (far net.Conn, err error) {
		n.mu.Lock()
		l := n.listeners[address]
		n.mu.Unlock()
		time.Sleep(2 * delay) // TCP's handshake
		switch l := l.(type) {
		case nil:
			err = fmt.Errorf("nothing listens at %s", address)
		case *pipeListener:
			far, err = l.connect(from)
		default:
			far, err = (&net.Dialer{LocalAddr: from}).DialContext(ctx, "tcp", l.Addr().String())
		}
		if err != nil {
			return nil, err
		}
		client, near := net.Pipe()
		go carry(near, far, delay)
		go carry(far, near, delay)
		return client, nil
	}
}

type pipeListener struct {
	address net.Addr
	arrived chan net.Conn
	closed  chan struct{}
	close   func()
}

func newPipeListener(at netip.AddrPort) *pipeListener {
	l := &pipeListener{address: net.TCPAddrFromAddrPort(at), arrived: make(chan net.Conn), closed: make(chan struct{})}
	l.close = sync.OnceFunc(func() { close(l.closed) })
	return l
}

func (l *pipeListener) Addr() net.Addr { return l.address }

func (l *pipeListener) Close() error {
	l.close()
	return nil
}

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.arrived:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) connect(from net.Addr) (net.Conn, error) {
	client, server := net.Pipe()
	select {
	case l.arrived <- addressed{server, l.address, from}:
		return client, nil
	case <-l.closed:
		return nil, fmt.Errorf("%s has stopped listening", l.address)
	}
}

type addressed struct {
	net.Conn
	local, remote net.Addr
}

func (a addressed) LocalAddr() net.Addr  { return a.local }
func (a addressed) RemoteAddr() net.Addr { return a.remote }

// carry is one direction of a line.
func carry(from, to net.Conn, delay time.Duration) {
	type packet struct {
		due  time.Time
		data []byte
	}
	underWay := make(chan packet, 256)
	go func() {
		defer to.Close()
		for p := range underWay {
			time.Sleep(time.Until(p.due))
			_, _ = to.Write(p.data) // a closed end drops what is still on its way
		}
	}()
	defer close(underWay)
	buffer := make([]byte, 16<<10)
	for {
		size, err := from.Read(buffer)
		if err != nil {
			return
		}
		underWay <- packet{time.Now().Add(delay), bytes.Clone(buffer[:size])}
	}
}
