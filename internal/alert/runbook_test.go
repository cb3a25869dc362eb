package alert

import (
	"fmt"
	"strings"
	"testing"

	"spexpay/internal/door"
	"spexpay/internal/testenv"
)

func TestEveryKindSaysWhatIsAtStakeAndWhatToDo(t *testing.T) {
	seen := map[door.AlertKind]bool{}
	for _, kind := range Kinds() {
		checked := kind.check != nil || kind.granted != nil || kind.issued != nil || kind.held != nil
		if seen[kind.Name] || kind.Severity == "" || !checked {
			t.Errorf("%s is declared twice, or lacks its severity or a check", kind.Name)
		}
		if kind.Stake == "" || kind.Action == "" || kind.Meaning == "" || len(kind.Steps) == 0 {
			t.Errorf("%s lacks its stake, its action or its runbook entry", kind.Name)
		}
		seen[kind.Name] = true
	}
}

func TestTheRunbookHasEveryKind(t *testing.T) {
	var entries []string
	for _, kind := range Kinds() {
		entries = append(entries, fmt.Sprintf("## %s\n\n%s", kind.Name, kind.Entry()))
	}
	testenv.Generated(t, "docs/runbook.md", "alerts", strings.Join(entries, "\n"))
}

const prometheusRule = `      - alert: SpexPay%s
        expr: spexpay_alerts{kind="%s"} > 0
        annotations:
          summary: %q
          runbook: docs/runbook.md#%[2]s
`

func TestPrometheusHasARuleForEveryKind(t *testing.T) {
	var rules strings.Builder
	for _, kind := range Kinds() {
		var name strings.Builder
		for word := range strings.SplitSeq(string(kind.Name), "_") {
			name.WriteString(strings.ToUpper(word[:1]) + word[1:])
		}
		summary, _, _ := strings.Cut(kind.Runbook().Meaning+" ", ". ")
		fmt.Fprintf(&rules, prometheusRule, &name, kind.Name, strings.ReplaceAll(summary, "`", ""))
	}
	rules.WriteString("      # ") // so that the closing mark is a comment
	testenv.Generated(t, "docs/alerts.yml", "alerts", rules.String())
}
