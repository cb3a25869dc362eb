package textfile

import (
	"bytes"
	"slices"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Passphrase returns what was typed or saved as UTF-8, without an editor's byte-order mark and last
// line end. Blanks count. A file that is not text, such as one of random bytes, is taken as it is.
func Passphrase(given []byte) []byte {
	text, guessed, err := Decode(given)
	text = bytes.TrimRight(text, "\r\n")
	isGarbled := func(r rune) bool { return r == unicode.ReplacementChar || guessed && unicode.IsControl(r) }
	if err != nil || bytes.ContainsFunc(text, isGarbled) {
		return undecoded(given)
	}
	return text
}

// NewPassphrase is the one spelling under which a new secret is sealed: its accents are composed.
func NewPassphrase(given []byte) []byte { return norm.NFC.Bytes(Passphrase(given)) }

// Spellings lists, once each, the bytes under which a passphrase may have sealed something. The first
// release and other programs use them as they come, and keyboards differ in how they compose accents.
func Spellings(given []byte) [][]byte {
	text := Passphrase(given)
	var spellings [][]byte
	for _, spelling := range [][]byte{NewPassphrase(given), undecoded(given), text, norm.NFD.Bytes(text)} {
		if !slices.ContainsFunc(spellings, func(listed []byte) bool { return bytes.Equal(listed, spelling) }) {
			spellings = append(spellings, spelling)
		}
	}
	return spellings
}

// Unseen names what a passphrase holds that its owner may not see, or is empty. The `echo` of Windows,
// for one, saves the blank before the > too.
func Unseen(given []byte) string {
	text := Passphrase(given)
	switch {
	case !utf8.Valid(text):
		return ""
	case len(bytes.TrimSpace(text)) < len(text):
		return "it starts or ends with a blank, which counts as part of it"
	case bytes.ContainsAny(text, "\r\n"):
		return "it has several lines, which all count as part of it"
	case bytes.ContainsRune(text, '\u00a0'):
		return "it holds a no-break space, as text copied from a web page does"
	}
	return ""
}

// undecoded is how the first release read a passphrase file.
func undecoded(file []byte) []byte {
	return bytes.TrimRight(bytes.TrimPrefix(file, []byte(mark)), "\r\n")
}
