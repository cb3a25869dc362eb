package tui

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/charmbracelet/colorprofile"
)

// environment is one terminal's variables, as NAME=value.
type environment []string

func (e environment) get(name string) string {
	for _, entry := range slices.Backward(e) {
		if value, ok := strings.CutPrefix(entry, name+"="); ok {
			return value
		}
	}
	return ""
}

// isOn reports a switch that is set to anything but 0 or false.
func (e environment) isOn(name string) bool {
	return !slices.Contains([]string{"", "0", "false"}, e.get(name))
}

// antique reports a terminal that knows neither UTF-8 nor color.
func (e environment) antique() bool {
	termType := e.get("TERM")
	decModel := len(termType) > 2 && strings.HasPrefix(termType, "vt") && termType[2] >= '0' && termType[2] <= '9'
	return decModel || termType == "dumb"
}

func (e environment) wantsASCII() bool {
	if e.get("SPEXPAY_ASCII") != "" {
		return e.isOn("SPEXPAY_ASCII")
	}
	locale := strings.ToLower(cmp.Or(e.get("LC_ALL"), e.get("LC_CTYPE"), e.get("LANG")))
	notUTF8 := locale != "" && !strings.Contains(strings.ReplaceAll(locale, "-", ""), "utf8")
	return notUTF8 || e.antique() || e.get("TERM") == "ansi"
}

// colors judges by the variables alone: a client's must not make this host open files or run tmux.
func (e environment) colors() colorprofile.Profile {
	if e.get("NO_COLOR") != "" || e.antique() {
		return colorprofile.ASCII
	}
	return max(colorprofile.Env(e), colorprofile.ANSI)
}

// expanded understands ~/, since no shell has seen a path that is typed in a form.
func (e environment) expanded(path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok && e.get("HOME") != "" {
		return filepath.Join(e.get("HOME"), rest)
	}
	return path
}

func (e environment) reading(read func(string) ([]byte, error)) func(string) ([]byte, error) {
	if read == nil {
		return nil
	}
	return func(path string) ([]byte, error) { return read(e.expanded(path)) }
}

func (e environment) writing(write func(string, []byte) error) func(string, []byte) error {
	if write == nil {
		return nil
	}
	return func(path string, content []byte) error { return write(e.expanded(path), content) }
}
