package tui

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"spexpay/tui/internal/pane"
)

var update = flag.Bool("update", false, "write docs/keys.md")

func testModel() *model { return newModel(nil, Options{}, leastSize) }

func keyReference() string {
	var doc strings.Builder
	doc.WriteString("# Console keys\n\n" +
		"`:` finds every action from any view. Each command of [commands.md](commands.md) is one, with a form for its values.\n" +
		"`?` shows the keys that work in the current tab.\n" +
		"An operator sees only what their role and the home allow.\n\n" +
		"This page comes from the bindings: `go test ./tui -run TestKeyReference -update` writes it.\n")
	m, group := testModel(), ""
	for _, b := range m.bindings() {
		if b.Group != group {
			group = b.Group
			fmt.Fprintf(&doc, "\n## %s\n\n| key | action | in |\n| --- | --- | --- |\n", group)
		}
		var names, places []string
		for _, key := range b.Key.Keys() {
			names = append(names, "`"+key+"`")
		}
		for _, id := range b.On {
			at := slices.IndexFunc(m.panes, func(p pane.Pane) bool { return p.Tab().ID == id })
			tab := m.panes[at].Tab()
			places = append(places, strings.TrimPrefix(tab.View.Name+" › "+tab.Name, "Stage › "))
		}
		switch {
		case len(names) == 0:
			places = []string{"the list of actions"}
		case slices.ContainsFunc(m.front.Bindings(), func(own pane.Binding) bool { return own.Title == b.Title }):
			places = []string{"every list"}
		case len(places) == 0:
			places = []string{"every tab"}
		}
		fmt.Fprintf(&doc, "| %s | %s | %s |\n", strings.Join(names, " "), b.Title, strings.Join(places, ", "))
	}
	return doc.String()
}

func TestKeyReference(t *testing.T) {
	const path = "../docs/keys.md"
	if *update {
		if err := os.WriteFile(path, []byte(keyReference()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if kept, err := os.ReadFile(path); err != nil || string(kept) != keyReference() {
		t.Fatalf("docs/keys.md is stale (%v): run `go test ./tui -run TestKeyReference -update`", err)
	}
}

func TestNoKeyHasTwoMeaningsOnAPage(t *testing.T) {
	m := testModel()
	for _, m.front = range m.panes {
		id := m.front.Tab().ID
		meaning := map[string]string{}
		for _, b := range m.bindings() {
			for _, key := range b.Key.Keys() {
				if other, taken := meaning[key]; taken && b.WorksOn(id) {
					t.Errorf("on %s, %s is both %q and %q", id, key, other, b.Title)
				} else if b.WorksOn(id) {
					meaning[key] = b.Title
				}
			}
		}
	}
}
