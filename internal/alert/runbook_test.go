package alert

import (
	"fmt"
	"strings"
	"testing"

	"spexpay/internal/door"
	"spexpay/internal/testenv"
)

func TestTheRunbookHasEveryKind(t *testing.T) {
	var entries []string
	seen := map[door.AlertKind]bool{}
	for _, kind := range Kinds() {
		checked := kind.check != nil || kind.granted != nil || kind.issued != nil || kind.held != nil
		if seen[kind.Name] || kind.Severity == "" || kind.Meaning == "" || !checked {
			t.Errorf("%s is declared twice, or lacks its severity, its runbook entry or a check", kind.Name)
		}
		seen[kind.Name] = true
		entries = append(entries, fmt.Sprintf("## %s\n\n%s", kind.Name, kind.Entry()))
	}
	testenv.Generated(t, "docs/runbook.md", "alerts", strings.Join(entries, "\n"))
}
