// Package draw puts text on a Lip Gloss canvas. Whatever it is given, no line
// overflows and no control character reaches the terminal.
package draw

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"

	"spexpay/internal/inert"
)

// Text is one line of inert text in any number of tones.
//
// It is a type of our own for safety: Lip Gloss passes on any escape sequence in a string, and a
// device's name may hold one. The only way to make a Text is through inert.Line, so nothing that
// is drawn can act on the terminal. TestHostileTextStaysText holds that.
type Text []span

type span struct {
	text string
	tone Tone
}

// Text makes any string inert, in this tone.
func (t Tone) Text(text string) Text {
	if text == "" {
		return nil
	}
	return Text{{strings.Map(steady, inert.Line(text)), t}}
}

// Textf is Text of a format.
func (t Tone) Textf(format string, values ...any) Text { return t.Text(fmt.Sprintf(format, values...)) }

// Repeat is a run of one glyph.
func (t Tone) Repeat(glyph string, count int) Text {
	return t.Text(strings.Repeat(glyph, max(count, 0)))
}

// Space is a run of blanks.
func Space(count int) Text { return Text{{text: strings.Repeat(" ", max(count, 0))}} }

// steady takes apart the emoji sequences whose width terminals disagree on.
func steady(r rune) rune {
	const flagA, flagZ, lightSkin, darkSkin = 0x1F1E6, 0x1F1FF, 0x1F3FB, 0x1F3FF
	switch {
	case r == '\u200D', r == '\u20E3', r >= '\uFE00' && r <= '\uFE0F', r >= lightSkin && r <= darkSkin:
		return -1
	case r >= flagA && r <= flagZ:
		return 'A' + r - flagA
	}
	return r
}

func runeWidth(r rune) int {
	if boxesAndShapes := r >= 0x2500 && r <= 0x25FC; r < utf8.RuneSelf || boxesAndShapes {
		return 1
	}
	return ansi.StringWidthWc(string(r))
}

// Join sets texts end to end.
func Join(texts ...Text) Text { return slices.Concat(texts...) }

// Between joins the texts that are not empty, with a separator.
func Between(separator Text, texts ...Text) (joined Text) {
	for _, text := range texts {
		if len(text) > 0 && len(joined) > 0 {
			joined = append(joined, separator...)
		}
		joined = append(joined, text...)
	}
	return joined
}

// Fitting is Between for as many of the first texts as fit whole.
func Fitting(width int, separator Text, texts ...Text) Text {
	for len(texts) > 1 && Between(separator, texts...).Width() > width {
		texts = texts[:len(texts)-1]
	}
	return Between(separator, texts...)
}

func (t Text) String() string {
	var plain strings.Builder
	for _, s := range t {
		plain.WriteString(s.text)
	}
	return plain.String()
}

// Width is in cells.
func (t Text) Width() (width int) {
	for _, s := range t {
		for _, r := range s.text {
			width += runeWidth(r)
		}
	}
	return width
}

// split cuts after as many runes as fit in a width.
func (t Text) split(width int) (head, tail Text) {
	for i, s := range t {
		for at, r := range s.text {
			width -= runeWidth(r)
			if width < 0 {
				return Join(t[:i], Text{{s.text[:at], s.tone}}), Join(Text{{s.text[at:], s.tone}}, t[i+1:])
			}
		}
	}
	return t, nil
}

// Cut shortens a text to a width, and marks the cut.
func (t Text) Cut(width int) Text {
	if t.Width() <= width {
		return t
	}
	if width <= 0 {
		return nil
	}
	head, _ := t.split(width - 1)
	return Join(head, Text{{"…", head[len(head)-1].tone}})
}

// Tail is as much of a text's end as fits in a width.
func (t Text) Tail(width int) Text {
	for excess := t.Width() - max(width, 0); excess > 0; excess++ {
		if _, tail := t.split(excess); tail.Width() <= max(width, 0) {
			return tail
		}
	}
	return t
}

// Left makes a text exactly so wide, with any blanks after it.
func (t Text) Left(width int) Text {
	t = t.Cut(width)
	return Join(t, Space(width-t.Width()))
}

// Right makes a text exactly so wide, with any blanks before it.
func (t Text) Right(width int) Text {
	t = t.Cut(width)
	return Join(Space(width-t.Width()), t)
}

// Wrap breaks a text into lines, at blanks where it can.
func (t Text) Wrap(width int) (lines []Text) {
	const widestRune = 2
	width = max(width, widestRune)
	for {
		if _, rest := t.split(width); rest == nil {
			return append(lines, t)
		}
		probe, _ := t.split(width + 1)
		plain := probe.String()
		var line Text
		if blank := strings.LastIndexByte(plain, ' '); blank > 0 {
			line, t = t.split(Text{{text: plain[:blank]}}.Width())
			_, t = t.split(1)
		} else {
			line, t = t.split(width)
		}
		lines = append(lines, line)
		if t == nil {
			return lines
		}
	}
}

// Hang wraps a text to the right of a lead, which stands on the first line only.
func Hang(lead, text Text, width int) []Text {
	lines := text.Wrap(width - lead.Width())
	for i := range lines {
		lines[i] = Join(lead, lines[i])
		lead = Space(lead.Width())
	}
	return lines
}
