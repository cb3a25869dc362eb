package sshd

import (
	"context"
	"errors"
	"net"
	"slices"
	"time"

	"charm.land/ssh"
	gossh "golang.org/x/crypto/ssh"

	"spexpay/internal/door"
)

// connection is one client. Its key and operator are set once, when the key is proven.
type connection struct {
	conn     net.Conn
	life     context.Context
	end      context.CancelCauseFunc
	key      gossh.PublicKey
	operator door.Operator
	sessions int // guarded by the server's lock
}

type connectionKey struct{}

func connectionOf(ctx ssh.Context) *connection { return ctx.Value(connectionKey{}).(*connection) }

func (c *connection) proven() bool { return c.key != nil }

// track follows a connection until its line is down. When too many have not yet
// logged in, the oldest goes, so that idle strangers cannot lock operators out.
func (s *Server) track(server, line context.Context, conn net.Conn) *connection {
	c := &connection{conn: conn}
	c.life, c.end = context.WithCancelCause(server)

	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.connections)-s.loggedIn() >= maxHandshakes {
		oldest := slices.IndexFunc(s.connections, func(c *connection) bool { return !c.proven() })
		s.connections[oldest].conn.Close()
		s.connections = slices.Delete(s.connections, oldest, oldest+1)
	}
	s.connections = append(s.connections, c)

	context.AfterFunc(c.life, func() { time.AfterFunc(farewell, func() { conn.Close() }) })
	context.AfterFunc(line, func() {
		c.end(nil)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.connections = slices.DeleteFunc(s.connections, func(other *connection) bool { return other == c })
	})
	return c
}

func (s *Server) loggedIn() (count int) {
	for _, c := range s.connections {
		if c.proven() {
			count++
		}
	}
	return count
}

func (s *Server) heldBy(operator door.Operator) (connections, sessions int) {
	for _, c := range s.connections {
		if c.proven() && c.operator == operator {
			connections++
			sessions += c.sessions
		}
	}
	return connections, sessions
}

func (s *Server) reserveSession(c *connection) (release func(), ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, sessions := s.heldBy(c.operator); sessions >= maxSessions {
		return nil, false
	}
	c.sessions++
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		c.sessions--
	}, true
}

// logIn takes the operator from the key that the client has proven, never from its user name.
func (s *Server) logIn(c *connection, key gossh.PublicKey) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	operator, ok := s.host.OperatorFor(key)
	if !ok {
		return errRemoved
	}
	if connections, _ := s.heldBy(operator); connections >= maxConnections {
		s.log.Warn("ssh login refused: the operator has too many connections", "operator", operator.Name, "limit",
			maxConnections)
		return errors.New("too many connections")
	}
	c.key, c.operator = key, operator
	s.log.Info("ssh login", "operator", operator.Name, "role", operator.Role, "from", c.conn.RemoteAddr().String())
	return nil
}

// admitted is false too if the key has come back with other rights.
func (s *Server) admitted(c *connection) bool {
	operator, ok := s.host.OperatorFor(c.key)
	return ok && operator == c.operator
}

func (s *Server) dismissRemoved() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.connections {
		if c.proven() && c.life.Err() == nil && !s.admitted(c) {
			s.log.Info("ssh connection ended: the operator was removed", "operator", c.operator.Name)
			c.end(errRemoved)
		}
	}
}
