package home

import (
	"os"
	"sync"
	"time"

	"spexpay/internal/config"
)

// Settings is the settings in force. A bad edit leaves them so, and raises an alert.
type Settings struct {
	path     string // empty if the settings are fixed
	defaults config.Defaults

	mu       sync.Mutex
	settings config.Settings
	seen     fileStamp
	trouble  error
}

type fileStamp struct {
	modified time.Time
	size     int64
}

func readSettings(path string, defaults config.Defaults) (*Settings, error) {
	s := &Settings{path: path, defaults: defaults}
	_, err := s.Reload(true)
	return s, err
}

// FixedSettings never change, whatever a file says.
func FixedSettings(settings config.Settings) *Settings { return &Settings{settings: settings} }

// useDefaults is for a home that is being made, whose file was read before its record was known.
func (s *Settings) useDefaults(defaults config.Defaults) error {
	s.defaults = defaults
	_, err := s.Reload(true)
	return err
}

// Current returns the last good settings.
func (s *Settings) Current() config.Settings {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.settings
}

// Problem is why the file as it stands is not in force, if it is not.
func (s *Settings) Problem() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.trouble
}

// Reload reads the file if it has changed, or if forced, and reports whether it did.
func (s *Settings) Reload(force bool) (read bool, _ error) {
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
	settings, err := s.defaults.Load(s.path)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.seen, s.trouble = stamp, err
	if err == nil {
		s.settings = settings
	}
	return true, err
}
