// Package inert keeps other people's text from acting on the program that shows it.
package inert

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line makes text safe for one line of a terminal or a log. Tabs and line breaks
// become spaces. Other controls, marks that reorder text and invalid UTF-8 become
// U+FFFD, so an escape sequence shows as the plain characters that it was made of.
func Line(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case ' ' <= r && r <= '~':
			return r
		case '\t' <= r && r <= '\r', r == '\u0085', r == '\u2028', r == '\u2029':
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r), '\ufff9' <= r && r <= '\ufffb':
			return utf8.RuneError
		}
		return r
	}, text)
}

// Excerpt is Line for text of any length, cut to at most so many characters.
func Excerpt(text string, most int) string { return Line(fmt.Sprintf("%.*s", most, text)) }

// Cell is Line for a CSV cell. Text that a spreadsheet would run as a formula gets
// a leading apostrophe. Quoting is left to the CSV writer.
func Cell(text string) string {
	text = Line(text)
	visible := strings.TrimLeftFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
	if first, _ := utf8.DecodeRuneInString(visible); strings.ContainsRune("=+-@＝＋－＠", first) {
		return "'" + text
	}
	return text
}
