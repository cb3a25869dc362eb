package node

import (
	"os"
	"sync"
	"time"

	"spexpay/internal/config"
	"spexpay/internal/door"
)

// settingsFile is the settings in force. A bad edit leaves them so, and raises an alert.
type settingsFile struct {
	path string // empty if the settings are fixed

	mu       sync.Mutex
	settings config.Settings
	seen     fileStamp
	trouble  error
}

type fileStamp struct {
	modified time.Time
	size     int64
}

func (s *settingsFile) load(h home, fixed *config.Settings) error {
	if fixed != nil {
		s.settings = *fixed
		return nil
	}
	s.path = h.settings()
	_, err := s.reload(true)
	return err
}

func (s *settingsFile) current() config.Settings {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.settings
}

func (s *settingsFile) problem() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.trouble
}

// reload reads the file if it has changed, or if forced, and reports whether it did.
func (s *settingsFile) reload(force bool) (read bool, _ error) {
	var stamp fileStamp
	if info, err := os.Stat(s.path); err == nil {
		stamp = fileStamp{info.ModTime(), info.Size()}
	}
	s.mu.Lock()
	unchanged := s.path == "" || stamp == s.seen && !force
	s.mu.Unlock()
	if unchanged {
		return false, nil
	}
	settings, err := config.Load(s.path)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.seen, s.trouble = stamp, err; err == nil {
		s.settings = settings
	}
	return true, err
}

// applySettings hands the file's settings to the parties, if it has changed.
func (n *Node) applySettings(force bool) error {
	read, err := n.settings.reload(force)
	if !read {
		return nil
	}
	defer n.changes.bump()
	if err != nil {
		return err
	}
	for _, a := range n.chain.accounts {
		a.sender.SetPolicy(n.feePolicy())
	}
	if n.bandManager != nil {
		n.bandManager.SetPolicy(n.bandManagerPolicy())
	}
	if n.issuer != nil {
		n.issuer.SetPolicy(n.issuerPolicy())
	}
	if n.devices != nil {
		n.devices.SetRetention(n.settings.current().Retention.Settled)
	}
	n.tasks.refresh.Wake()
	n.wakeChain()
	if !force {
		n.logEvent(door.Event{Text: "the settings file has changed, and is in force"}, false)
	}
	return nil
}

// WebhookURL is where alerts are posted, or empty.
func (n *Node) WebhookURL() string { return n.settings.current().Webhook.URL }
