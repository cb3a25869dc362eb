package alert

import (
	"fmt"
	"regexp"
	"strings"

	"spexpay/internal/door"
	"spexpay/internal/slice"
	"spexpay/internal/words"
)

// Find returns the kind that a name means. An alert's ID will do.
func Find(name string) (Kind, error) {
	typed, _, _ := strings.Cut(strings.ToLower(strings.TrimSpace(name)), ":")
	typed = strings.NewReplacer("-", "_", " ", "_").Replace(typed)
	for _, kind := range Kinds() {
		if string(kind.Name) == typed {
			return kind, nil
		}
	}
	return Kind{}, fmt.Errorf("%.40q is no kind of alert: choose from %s", name, words.Listed(Names()))
}

// Names lists the kinds.
func Names() []door.AlertKind {
	return slice.Map(Kinds(), func(kind Kind) door.AlertKind { return kind.Name })
}

// Entry is the kind's part of the runbook, in Markdown and without its heading.
func (k Kind) Entry() string {
	var entry strings.Builder
	entry.WriteString(k.Meaning + "\n\n")
	for i, step := range k.Steps {
		fmt.Fprintf(&entry, "%d. %s\n", i+1, step)
	}
	return entry.String()
}

var (
	entryLink = regexp.MustCompile(`\[[^]]+\]\(#(\w+)\)`)
	pageLink  = regexp.MustCompile(`\[[^]]+\]\(([^)#]+)[^)]*\)`)
)

// Runbook is the same entry for a terminal, where a link is no help.
func (k Kind) Runbook() door.Runbook {
	plain := func(markdown string) string {
		return pageLink.ReplaceAllString(entryLink.ReplaceAllString(markdown, "$1"), "docs/$1")
	}
	return door.Runbook{Kind: k.Name, Meaning: plain(k.Meaning), Steps: slice.Map(k.Steps, plain)}
}
