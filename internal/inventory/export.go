package inventory

import (
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"spexpay/internal/inert"
	"spexpay/roles/protocol"
)

// WriteCSV writes devices as a file that imports again unchanged. No cell acts on a terminal or a spreadsheet.
func WriteCSV(to io.Writer, devices []protocol.Profile) error {
	file := csv.NewWriter(to)
	// The writer keeps its first error for the end.
	_ = file.Write([]string{"Name", "Serial Number", "FCC ID", "Category", "Tier", "Zone", "Latitude", "Longitude"})
	for _, device := range devices {
		f := FieldsOf(device)
		_ = file.Write([]string{
			inert.Cell(escaped(f.Name)), inert.Cell(f.Serial), inert.Cell(f.FCCID),
			f.Category, f.Tier, f.Zone, f.Latitude, f.Longitude,
		})
	}
	file.Flush()
	return file.Error()
}

// escapeForm is how spreadsheets write a character that a cell cannot hold: _x001B_ is the escape character.
var escapeForm = regexp.MustCompile(`_x[0-9A-F]{4}_`)

func isUnsafe(r rune) bool { return inert.Line(string(r)) != string(r) }

// escaped writes a name's control characters as text, and with them whatever an import would take for a mark.
func escaped(text string) string {
	var out strings.Builder
	for i, r := range text {
		startsEscape := strings.HasPrefix(text[i:], "_x") && escapeForm.MatchString(text[i:min(len(text), i+6)]+"_")
		keepsText := i == 0 && r == '\'' && keptAsText.MatchString(text)
		if isUnsafe(r) || startsEscape || keepsText {
			fmt.Fprintf(&out, "_x%04X_", r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// unescaped undoes escaped. It leaves other text of that form alone, such as mast_x2024_north.
func unescaped(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapeForm.ReplaceAllStringFunc(text, func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16) // the pattern admits only hex digits
		if r := rune(code); r == '_' || r == '\'' || isUnsafe(r) {
			return string(r)
		}
		return escape
	})
}
