package config

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"spexpay/internal/testenv"
)

func TestManualHasEverySettingAndItsDefault(t *testing.T) {
	manual := contentOf(t, filepath.Join(testenv.Root(), "docs", "settings.md"))
	defaults, plan := Default(), ForNewHome(true).plan()
	for _, table := range append(defaults.otherTables(), defaults.offerTable(), plan.table()) {
		for _, s := range table.settings {
			if row := fmt.Sprintf("| `%s.%s` | `%s` |", table.name, s.key, s.write()); !strings.Contains(manual, row) {
				t.Errorf("the manual lacks %s", row)
			}
		}
	}
	_, example, _ := strings.Cut(manual, "```toml\n")
	example, _, _ = strings.Cut(example, "```")
	if settings, err := (Defaults{}).decode([]byte(example)); err != nil || len(settings.Plans) != 2 {
		t.Errorf("the manual's example: %v", err)
	}
}
