package alert

import (
	"fmt"
	"strings"
)

// Entry is the kind's part of the runbook, in Markdown and without its heading.
func (k Kind) Entry() string {
	var entry strings.Builder
	entry.WriteString(k.Meaning + "\n")
	if len(k.Steps) > 0 {
		entry.WriteString("\n")
	}
	for i, step := range k.Steps {
		fmt.Fprintf(&entry, "%d. %s\n", i+1, step)
	}
	return entry.String()
}
