package draw

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// standIns replace one cell each, so that a layout is the same in ASCII.
var standIns = map[rune]byte{
	'╭': '+', '╮': '+', '╰': '+', '╯': '+', '─': '-', '│': '|', '┃': '#', '╌': '.', '┄': '.',
	'━': '=', '┗': '+', '┛': '+',
	'█': '#', '▓': '%', '▒': '=', '░': '.', '■': '#', '□': '=', '·': '.', '╳': 'X', '▌': '|',
	'▁': '_', '▂': '_', '▃': '=', '▄': '=', '▅': '=', '▆': '#', '▇': '#',
	'▸': '>', '◂': '<', '▴': '^', '▾': 'v', '‹': '<', '›': '>', '→': '>', '←': '<', '↑': '^', '↓': 'v',
	'●': '*', '○': 'o', '◆': '*', '▲': '!', '•': '*', '✓': '+', '✗': 'x',
	'–': '-', '—': '-', '−': '-', '×': 'x', 'µ': 'u', 'μ': 'u',
	'…': '~', '°': 'o', '±': '~', '≈': '~', '≤': '<', '≥': '>',
	'‘': '\'', '’': '\'', '“': '"', '”': '"',
	'⠋': '|', '⠙': '/', '⠹': '-', '⠸': '\\', '⠼': '|', '⠴': '/', '⠦': '-', '⠧': '\\', '⠇': '|', '⠏': '/',
}

// toASCII rewrites a frame cell for cell.
func toASCII(frame string) string {
	var ascii strings.Builder
	ascii.Grow(len(frame))
	for _, r := range frame {
		switch {
		case r < utf8.RuneSelf:
			ascii.WriteByte(byte(r))
		case runeWidth(r) > 0:
			ascii.WriteByte(standIn(r))
			ascii.WriteString(strings.Repeat("?", runeWidth(r)-1))
		}
	}
	return ascii.String()
}

func standIn(r rune) byte {
	if standIn, ok := standIns[r]; ok {
		return standIn
	}
	if unaccented := norm.NFKD.String(string(r))[0]; unaccented >= ' ' && unaccented <= '~' {
		return unaccented
	}
	return '?'
}
