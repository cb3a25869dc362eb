package parse

import (
	"bytes"
	"errors"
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
	if source == nil && !utf8.Valid(file) {
		source, guessed = charmap.Windows1252, true
		text = bytes.TrimPrefix(text, []byte(mark))
	}
	if source != nil {
		text, err = source.NewDecoder().Bytes(text)
	}
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return nil, false, errors.New("it is not a text file: save it as UTF-8 text")
	}
	return bytes.TrimLeft(text, mark), guessed, nil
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
