package textfile

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		file, text string
		guessed    bool
	}{
		{"\ufeffCafé", "Café", false},
		{"\xff\xfea\x00\xe9\x00", "aé", false},
		{"\xfe\xff\x00a\x00\xe9", "aé", false},
		{"a\x00b\x00", "ab", false},
		{"\x00a\x00b", "ab", false},
		{"\xff\xfe\x00\x00a\x00\x00\x00", "a", false},
		{"Caf\xe9 JOS\xc9\x92S", "Café JOSÉ’S", true},
		{"Café Müller \xe9", "Café Müller é", true},
	} {
		text, guessed, err := Decode([]byte(c.file))
		if string(text) != c.text || guessed != c.guessed || err != nil {
			t.Errorf("%q reads as %q, guessed %v, %v", c.file, text, guessed, err)
		}
	}
	_, _, err := Decode([]byte("some text\nand\x00more of it"))
	if err == nil || !strings.Contains(err.Error(), "line 2 holds a NUL") {
		t.Errorf("a NUL byte: %v", err)
	}
}

func TestEverySavedFormOfAPassphraseSealsAlike(t *testing.T) {
	for _, given := range []string{
		" café", " café\n", "\ufeff café\r\n", " cafe\u0301\n", " caf\xe9\r\n",
		"\xff\xfe \x00c\x00a\x00f\x00\xe9\x00\r\x00\n\x00", "\xfe\xff\x00 \x00c\x00a\x00f\x00e\x03\x01\x00\r\x00\n",
	} {
		if got := NewPassphrase([]byte(given)); string(got) != " café" {
			t.Errorf("%q seals as %q", given, got)
		}
		if !slices.ContainsFunc(Spellings([]byte(given)), func(s []byte) bool { return string(s) == " cafe\u0301" }) {
			t.Errorf("%q would not open what was sealed with a separate accent", given)
		}
	}
}

func TestRandomBytesStayAsTheyAre(t *testing.T) {
	for _, given := range []string{"\x9d\x01\xf7k\x81", "\xc3\x00\xff\x10ab", "\xff\xfe\x01\xd8ab"} {
		if got := NewPassphrase([]byte(given)); string(got) != given {
			t.Errorf("%q seals as %q", given, got)
		}
	}
}

func TestAPlainPassphraseIsTriedOnce(t *testing.T) {
	if got := Spellings([]byte("\ufeffcorrect horse\r\n")); len(got) != 1 {
		t.Errorf("%q", got)
	}
}

func FuzzPassphrase(f *testing.F) {
	for _, seed := range []string{"cafe\u0301 é\n", "\xfe\xff\x00a\x01\r", "\ufeff\ufeffa", "\xff\xfea\x00\n\x00", "\xe9\x81"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, given []byte) {
		if text, _, err := Decode(given); err == nil && !utf8.Valid(text) {
			t.Fatalf("%q decodes to %q", given, text)
		}
		released := bytes.TrimRight(bytes.TrimPrefix(given, []byte("\ufeff")), "\r\n")
		if !slices.ContainsFunc(Spellings(given), func(s []byte) bool { return bytes.Equal(s, released) }) {
			t.Fatalf("%q no longer opens a home that the first release sealed with it", given)
		}
	})
}
