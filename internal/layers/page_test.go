package layers

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"spexpay/internal/testenv"
)

func TestTheArchitecturePageListsTheLayersInOrder(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "architecture.md"))
	if err != nil {
		t.Fatal(err)
	}
	var listed []string
	for _, cell := range regexp.MustCompile(`(?m)^\|[^|]*\|`).FindAllString(string(page), -1) {
		for _, name := range regexp.MustCompile("`[^`]*`").FindAllString(cell, -1) {
			listed = append(listed, strings.Trim(name, "`"))
		}
	}
	tooSmall := []string{".", "internal/consoletest", "crypto/internal"}
	want := slices.DeleteFunc(slices.Clone(layers), func(layer string) bool { return slices.Contains(tooSmall, layer) })
	if !slices.Equal(listed, want) {
		t.Errorf("the page lists\n%v\nand the layers are\n%v", listed, want)
	}
}
