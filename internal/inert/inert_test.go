package inert

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func TestLine(t *testing.T) {
	for text, want := range map[string]string{
		"屋顶 👩\u200d🔧 Café":        "屋顶 👩\u200d🔧 Café",
		"a\r\nb\tc\u2028d":        "a  b c d",
		"\x1b[2Jgone":             "\ufffd[2Jgone",
		"\x1b]0;title\a":          "\ufffd]0;title\ufffd",
		"\u009b31m\x9b31m":        "\ufffd31m\ufffd31m",
		"a\u202eb\u2066c\x00\x7f": "a\ufffdb\ufffdc\ufffd\ufffd",
	} {
		if got := Line(text); got != want {
			t.Errorf("Line(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestExcerpt(t *testing.T) {
	if got := Excerpt("屋\n顶 mast", 3); got != "屋 顶" {
		t.Errorf("got %q", got)
	}
}

func TestCell(t *testing.T) {
	for text, want := range map[string]string{
		"": "", "roof-1": "roof-1", "1+1=2": "1+1=2", "=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)",
		"\t=1": "' =1", "\u200b=1": "'\u200b=1", "＝1": "'＝1", "a\n=1": "a =1",
	} {
		if got := Cell(text); got != want {
			t.Errorf("Cell(%q) = %q, want %q", text, got, want)
		}
	}
}

func FuzzLine(f *testing.F) {
	f.Add("\x1b[2J\xff\u202e=1\n")
	f.Fuzz(func(t *testing.T, text string) {
		line := Line(text)
		if !utf8.ValidString(line) || strings.ContainsFunc(line, unicode.IsControl) || Line(line) != line {
			t.Fatalf("Line(%q) = %q", text, line)
		}
		if cell := strings.TrimSpace(Cell(text)); strings.IndexAny(cell, "=+-@") == 0 {
			t.Fatalf("Cell(%q) = %q", text, cell)
		}
	})
}
