package report

import (
	"bytes"
	"encoding/hex"
	"strconv"
	"strings"

	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
)

// sessionText is what a filter searches: only what the row itself holds. The ID is cut
// to what is shown, or any few digits would match by chance.
func sessionText(text []byte, row *door.Session) []byte {
	text = hex.AppendEncode(append(text[:0], "0x"...), row.ID[:4])
	for _, field := range [...]string{string(row.State), string(row.Zone), string(row.Tier), row.Device, string(row.DeviceKey), row.Plan} {
		text = appendFolded(text, field)
	}
	if row.Lost > 0 {
		text = append(text, " lost"...)
	}
	if !row.SilentSince.IsZero() {
		text = append(text, " silent"...)
	}
	if row.Channel.Low > 0 {
		text = strconv.AppendUint(append(text, ' '), uint64(row.Channel.Low), 10)
		text = strconv.AppendUint(append(text, '-'), uint64(row.Channel.High), 10)
	}
	return text
}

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
