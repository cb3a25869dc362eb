// Package show words values for the screen, so that an amount, a time or a state reads the same in every pane.
package show

import (
	"encoding/hex"
	"slices"
	"strings"

	"spexpay/tui/internal/draw"
)

// Plain is text in the terminal's own color.
func Plain(text string) draw.Text { return draw.Plain.Text(text) }

// Dim is text that stands back.
func Dim(text string) draw.Text { return draw.Dim.Text(text) }

// Strong is text that stands out.
func Strong(text string) draw.Text { return draw.Bold.Text(text) }

// Keycap is a key, or what is in front.
func Keycap(key string) draw.Text { return (draw.Accent | draw.Bold).Text(key) }

// None stands where there is no value.
func None() draw.Text { return draw.Frame.Text("–") }

// OrNone is a text, or the mark for no value.
func OrNone(text string) draw.Text {
	if text == "" {
		return None()
	}
	return Plain(text)
}

// Phrase joins texts with blanks.
func Phrase(texts ...draw.Text) draw.Text { return draw.Between(draw.Space(1), texts...) }

// Dotted joins texts with dots.
func Dotted(texts ...draw.Text) draw.Text { return draw.Between(Dim(" · "), texts...) }

// Labelled is a value after its name.
func Labelled(label string, value draw.Text) draw.Text { return Phrase(Dim(label), value) }

// Spaced turns a name such as on_air into words.
func Spaced[T ~string](name T) string {
	return strings.NewReplacer("_", " ", "-", " ").Replace(string(name))
}

// Capitalized starts a word with a capital.
func Capitalized(ascii string) string {
	if ascii == "" {
		return ""
	}
	return strings.ToUpper(ascii[:1]) + ascii[1:]
}

// YesOrNo words a truth.
func YesOrNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}

// Abridged is a hash or an address that keeps both ends within a width.
func Abridged(text string, width int) string {
	const tail = 4
	if len(text) <= width || width < 2*tail {
		return text
	}
	return text[:width-tail-1] + "…" + text[len(text)-tail:]
}

// HexPrefix is the first digits of a hash.
func HexPrefix(value [32]byte, digits int) string { return hex.EncodeToString(value[:])[:digits] }

// HoldsAll reports whether a text has every one of some lower-case words.
func HoldsAll(text string, words []string) bool {
	text = strings.ToLower(text)
	return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
}

// IsZero reports a value that is not set.
func IsZero[T comparable](value T) bool {
	var zero T
	return value == zero
}

// Hint is a key and what it does.
func Hint(key, label string) draw.Text { return Phrase(Keycap(key), Dim(label)) }

// Prose is a sentence in which what stands between backquotes is to be typed.
func Prose(sentence string) (text draw.Text) {
	for i, part := range strings.Split(sentence, "`") {
		tone := draw.Plain
		if i%2 == 1 {
			tone = draw.Accent | draw.Bold
		}
		text = append(text, tone.Text(part)...)
	}
	return text
}
