package draw

import (
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// standIns replace one cell each, so that a layout is the same in ASCII.
var standIns = map[rune]byte{
	'╭': '+', '╮': '+', '╰': '+', '╯': '+', '─': '-', '│': '|', '┃': '#', '╌': '.', '┄': '.',
	'█': '#', '▓': '%', '▒': '=', '░': '.', '■': '#', '□': '=', '·': '.', '╳': 'X', '▌': '|',
	'▁': '_', '▂': '_', '▃': '=', '▄': '=', '▅': '=', '▆': '#', '▇': '#',
	'▸': '>', '◂': '<', '▴': '^', '▾': 'v', '‹': '<', '›': '>', '→': '>', '←': '<', '↑': '^', '↓': 'v',
	'●': '*', '○': 'o', '◆': '*', '▲': '!', '•': '*', '✓': '+', '✗': 'x',
	'–': '-', '—': '-', '−': '-', '×': 'x', 'µ': 'u', 'μ': 'u', '…': '~', '°': 'o', '±': '~', '≈': '~', '≤': '<', '≥': '>',
	'‘': '\'', '’': '\'', '“': '"', '”': '"',
	'⠋': '|', '⠙': '/', '⠸': '-', '⠴': '\\', '⠦': '|', '⠇': '/',
}

func toASCII(r rune) byte {
	if r < utf8.RuneSelf {
		return byte(r)
	}
	if standIn, ok := standIns[r]; ok {
		return standIn
	}
	if unaccented := norm.NFKD.String(string(r))[0]; unaccented >= ' ' && unaccented <= '~' {
		return unaccented
	}
	return '?'
}
