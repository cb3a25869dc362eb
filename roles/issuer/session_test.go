package issuer

import (
	"testing"
	"time"
)

func TestOnlyASessionThatCanStillServeGetsCredentials(t *testing.T) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	for name, end := range map[string]func(*Session){
		"ended":    func(s *Session) { s.End = now },
		"shelved":  func(s *Session) { s.Shelved = true },
		"revoking": func(s *Session) { s.Revoking = true },
		"revoked":  func(s *Session) { s.Escrow.Revoked = true },
		"released": func(s *Session) { s.Escrow.Released = true },
		"closed":   func(s *Session) { s.Escrow.Closed = true },
	} {
		s := &Session{End: now.Add(time.Second)}
		before := s.live(now)
		end(s)
		if !before || s.live(now) {
			t.Errorf("%s: live %v before, and %v after", name, before, s.live(now))
		}
	}
}
