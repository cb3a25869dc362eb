package parse

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Text returns a text file as UTF-8 with no byte-order mark. It reads UTF-8, UTF-16 and
// UTF-32. Anything else is taken for Windows-1252, which is a guess and reported as one.
func Text(file []byte) (text []byte, guessed bool, err error) {
	const mark = "\ufeff"
	text = file
	source := wideEncoding(file)
	if source != nil {
		if text, err = source.NewDecoder().Bytes(file); err != nil {
			return nil, false, err
		}
	}
	if nul := bytes.IndexByte(text, 0); nul >= 0 {
		return nil, false, fmt.Errorf("line %d holds a NUL byte, so it is damaged or is not text", 1+bytes.Count(text[:nul], []byte("\n")))
	}
	if text = bytes.TrimLeft(text, mark); utf8.Valid(text) {
		return text, false, nil
	}
	return fromWindows1252(text), true, nil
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
	starts := func(mark string) bool { return bytes.HasPrefix(file, []byte(mark)) }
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
