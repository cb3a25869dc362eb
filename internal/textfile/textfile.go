// Package textfile reads text and passphrases as people's editors save them.
package textfile

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// mark is the byte-order mark.
const mark = "\ufeff"

// Decode returns a text file as UTF-8 with no byte-order mark. It reads UTF-8, UTF-16 and
// UTF-32. Anything else is taken for Windows-1252, which is a guess and reported as one.
func Decode(file []byte) (text []byte, guessed bool, err error) {
	text = file
	source := wideEncoding(file)
	if source != nil {
		text, err = source.NewDecoder().Bytes(file)
		if err != nil {
			return nil, false, err
		}
	}
	if nul := bytes.IndexByte(text, 0); nul >= 0 {
		line := 1 + bytes.Count(text[:nul], []byte("\n"))
		return nil, false, fmt.Errorf("line %d holds a NUL byte, so it is damaged or is not text", line)
	}
	text = bytes.TrimLeft(text, mark)
	if utf8.Valid(text) {
		return text, false, nil
	}
	return fromWindows1252(text), true, nil
}

// UTF8 is Decode for a reader that has its own words for a file that is not text. Such a file stays as it is.
func UTF8(file []byte) []byte {
	text, guessed, err := Decode(file)
	if guessed || err != nil {
		return file
	}
	return text
}

// fromWindows1252 converts a whole file, or only the stray bytes of one that is mostly UTF-8.
func fromWindows1252(file []byte) []byte {
	lead := 0
	for rest := file; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		if size > 1 {
			lead++
		} else if r == utf8.RuneError {
			lead--
		}
		rest = rest[size:]
	}
	text := make([]byte, 0, len(file))
	for len(file) > 0 {
		r, size := utf8.DecodeRune(file)
		if size == 1 || lead <= 0 {
			r, size = charmap.Windows1252.DecodeByte(file[0]), 1
		}
		text, file = utf8.AppendRune(text, r), file[size:]
	}
	return text
}

// wideEncoding knows UTF-16 by its mark, or else by the zero halves of ASCII characters.
func wideEncoding(file []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(file, []byte(prefix)) }
	var zeros [2]int
	head := file[:min(len(file), 512)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(side int) bool { return zeros[side] > len(head)/4 && zeros[1-side] <= len(head)/32 }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
