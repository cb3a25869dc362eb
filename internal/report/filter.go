package report

import (
	"bytes"
	"strings"

	"spexpay/crypto/hashchain"
)

func appendFolded(text []byte, field string) []byte {
	text = append(text, ' ')
	start := len(text)
	for i := range len(field) {
		switch c := field[i]; {
		case c >= 0x80:
			return append(text[:start], strings.ToLower(field)...)
		case c >= 'A' && c <= 'Z':
			text = append(text, c+'a'-'A')
		default:
			text = append(text, c)
		}
	}
	return text
}

func filterWords(filter string) [][]byte {
	words := bytes.Fields([]byte(strings.ToLower(strings.ReplaceAll(filter, "–", "-"))))
	for i, word := range words {
		// A pasted session ID finds its row.
		if digits := bytes.TrimPrefix(word, []byte("0x")); len(digits) == 2*len(hashchain.SessionID{}) {
			words[i] = digits[:8]
		}
	}
	return words
}

func holdsAll(text []byte, words [][]byte) bool {
	for _, word := range words {
		if !bytes.Contains(text, word) {
			return false
		}
	}
	return true
}
