// Package sshd lets operators reach a home with their own SSH client. It admits
// public keys only, and offers one thing: the spexpay program at the operator's door.
package sshd

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"charm.land/ssh"
	"charm.land/wish/v2"
	gossh "golang.org/x/crypto/ssh"

	"spexpay/internal/door"
)

const (
	handshakeTimeout = 30 * time.Second
	maxHandshakes    = 64
	// These two count for each operator, so that none can lock another out.
	maxConnections = 32
	maxSessions    = 32
	// farewell is the time that a console gets to restore its terminal before the line is cut.
	farewell = 500 * time.Millisecond
)

// Host is the home behind the server. It signals a change when an operator is removed.
type Host interface {
	HostKey() (ed25519.PrivateKey, error)
	OperatorFor(key gossh.PublicKey) (door.Operator, bool)
	HasOperators() bool
	Door(door.Operator) door.Door
}

// ErrNoOperator means that nobody could log in.
var ErrNoOperator = errors.New("nobody could log in over SSH: " +
	"first run `spexpay operator add NAME --key FILE --role admin`")

var (
	errRemoved  = errors.New("your key is no longer admitted here")
	errStopping = errors.New("the host is stopping")
)

// Server is an SSH host.
type Server struct {
	host    Host
	program Program
	log     *slog.Logger
	hostKey gossh.Signer

	programs sync.RWMutex // each running program holds it for reading

	mu          sync.Mutex
	connections []*connection // oldest first
}

// New prepares a host. It refuses a home with no operator.
func New(host Host, program Program, log *slog.Logger) (*Server, error) {
	if !host.HasOperators() {
		return nil, ErrNoOperator
	}
	key, err := host.HostKey()
	if err != nil {
		return nil, fmt.Errorf("read the SSH host key: %w", err)
	}
	hostKey, err := gossh.NewSignerFromKey(key)
	if err != nil {
		return nil, fmt.Errorf("read the SSH host key: %w", err)
	}
	return &Server{host: host, program: program, log: log, hostKey: hostKey}, nil
}

// Fingerprint is the host key's, as ssh shows it.
func (s *Server) Fingerprint() string { return gossh.FingerprintSHA256(s.hostKey.PublicKey()) }

// Serve admits operators until ctx ends, and returns once their programs have.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	life, stop := context.WithCancelCause(context.WithoutCancel(ctx))
	defer stop(errStopping)
	server, err := wish.NewServer(s.configure(life), wish.WithPublicKeyAuth(s.knows))
	if err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { listener.Close() })()

	var watching sync.WaitGroup
	changes := s.host.Door(door.Owner()).Changes(life)
	watching.Go(func() {
		for range changes {
			s.dismissRemoved()
		}
	})
	err = server.Serve(listener)
	stop(errStopping)
	watching.Wait()
	s.programs.Lock()
	defer s.programs.Unlock()
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// configure names the one kind of channel that exists here. With no other
// handler, every kind of forwarding is refused.
func (s *Server) configure(life context.Context) ssh.Option {
	return func(server *ssh.Server) error {
		server.AddHostKey(s.hostKey)
		server.Version = "SpexPay"
		server.HandshakeTimeout = handshakeTimeout
		server.ChannelHandlers = map[string]ssh.ChannelHandler{"session": s.openSession}
		server.RequestHandlers = map[string]ssh.RequestHandler{}
		server.SubsystemHandlers = map[string]ssh.SubsystemHandler{}
		server.Handler = s.runProgram
		server.ConnCallback = func(ctx ssh.Context, conn net.Conn) net.Conn {
			ctx.SetValue(connectionKey{}, s.track(life, ctx, conn))
			return conn
		}
		server.ServerConfigCallback = func(ctx ssh.Context) *gossh.ServerConfig {
			// The defaults still take DSA, and SHA-1 in signatures and key exchange.
			sound := gossh.SupportedAlgorithms()
			return &gossh.ServerConfig{
				Config: gossh.Config{
					KeyExchanges: sound.KeyExchanges, Ciphers: sound.Ciphers, MACs: sound.MACs,
				},
				PublicKeyAuthAlgorithms: sound.PublicKeyAuths,
				VerifiedPublicKeyCallback: func(_ gossh.ConnMetadata, key gossh.PublicKey, granted *gossh.Permissions, _ string) (*gossh.Permissions, error) {
					return granted, s.logIn(connectionOf(ctx), key)
				},
			}
		}
		server.ConnectionFailedCallback = func(conn net.Conn, _ error) {
			s.log.Warn("ssh login failed", "from", conn.RemoteAddr().String())
		}
		return nil
	}
}

// knows is asked about keys that the client may never prove, so it remembers nothing.
func (s *Server) knows(_ ssh.Context, key ssh.PublicKey) bool {
	_, ok := s.host.OperatorFor(key)
	return ok
}
