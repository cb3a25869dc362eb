package compat

import (
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
)

const releasedList = "testdata/released.txt"

// surface is all that a version offers to programs and scripts, a line for each thing.
type surface map[string]bool

func (s surface) add(words ...string) { s[strings.TrimSpace(strings.Join(words, " "))] = true }

func (s surface) lines() []string { return slices.Sorted(maps.Keys(s)) }

func surfaceOf(t *testing.T, v version) surface {
	s := surface{}
	s.addGo(t, v)
	s.addCommands(t, v, "")
	s.addRoutes(t, v)
	s.addABI(t, v)
	s.addTour(t, v)
	return s
}

func listed(t *testing.T) []string {
	text, err := os.ReadFile(releasedList)
	must(t, err)
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

func TestAllThatTheReleaseOffersIsStillThere(t *testing.T) {
	t.Parallel()
	offered := surfaceOf(t, current(t))
	for _, line := range listed(t) {
		if !offered[line] {
			t.Errorf("gone or changed: %s", line)
		}
	}
}

func TestTheListIsTheReleases(t *testing.T) {
	if os.Getenv("CI") == "" && os.Getenv("SPEXPAY_UPDATE") == "" {
		t.Skip("it changes only with the list, so only CI checks it")
	}
	released := surfaceOf(t, release(t))
	if os.Getenv("SPEXPAY_UPDATE") != "" {
		must(t, os.WriteFile(releasedList, []byte(strings.Join(released.lines(), "\n")+"\n"), 0o644))
	}
	for _, line := range listed(t) {
		if !released[line] {
			t.Errorf("the release never offered: %s", line)
		}
		delete(released, line)
	}
	for _, line := range released.lines() {
		t.Errorf("the list lacks: %s", line)
	}
}
