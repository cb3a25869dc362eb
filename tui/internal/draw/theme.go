package draw

import (
	"image/color"
	"strings"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/colorprofile"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
)

// Tone is what a text means: one hue, with any of the marks.
type Tone uint8

// The hues.
const (
	Plain Tone = iota
	Dim
	Frame
	Accent
	Good
	Warn
	Bad
	Brand
	hueMask Tone = 0x0F
)

// The marks.
const (
	Bold Tone = 0x10 << iota
	Reverse
	tinted
	toneCount = int(tinted) << 1
)

// Theme is one terminal's table of styles, one for each tone. Hues are the terminal's
// own 16 colors. Greys are mixed from its background once that is known.
type Theme struct {
	ascii bool
	// tints is whether the selected row can have a background of its own.
	tints  bool
	styles [toneCount]lipgloss.Style
	// cells are the same styles, in the form that a canvas stores.
	cells [toneCount]uv.Style
}

// NewTheme makes a theme. The background is nil while it is not known.
func NewTheme(profile colorprofile.Profile, background color.Color, ascii bool) *Theme {
	theme := &Theme{ascii: ascii, tints: background != nil && profile >= colorprofile.ANSI256}
	style := lipgloss.NewStyle()
	hues := [hueMask + 1]lipgloss.Style{Dim: style.Faint(true), Frame: style.Faint(true)}
	if profile >= colorprofile.ANSI {
		hues[Accent] = style.Foreground(lipgloss.Cyan)
		hues[Good] = style.Foreground(lipgloss.Green)
		hues[Warn] = style.Foreground(lipgloss.Yellow)
		hues[Bad] = style.Foreground(lipgloss.Red)
		hues[Brand] = style.Foreground(lipgloss.Magenta)
	}
	if theme.tints {
		hues[Dim] = style.Foreground(towardInk(background, 0.58))
		hues[Frame] = style.Foreground(towardInk(background, 0.28))
		if isLight(background) { // where many palettes' own are too pale to read
			hues[Accent] = style.Foreground(lipgloss.ANSIColor(25))
			hues[Good] = style.Foreground(lipgloss.ANSIColor(28))
			hues[Warn] = style.Foreground(lipgloss.ANSIColor(130))
		}
	}
	for i := range theme.styles {
		tone := Tone(i)
		style := hues[tone&hueMask].Bold(tone&Bold != 0).Reverse(tone&Reverse != 0)
		if tone&tinted != 0 && theme.tints {
			style = style.Background(towardInk(background, 0.11))
		}
		theme.styles[i] = style
		theme.cells[i] = uv.NewStyledString(style.Render("x")).Lines(ansi.WcWidth)[0][0].Style
	}
	return theme
}

// IsASCII reports a terminal that gets stand-ins for all other glyphs.
func (t *Theme) IsASCII() bool { return t.ascii }

// Style is how a tone looks on this terminal.
func (t *Theme) Style(tone Tone) lipgloss.Style { return t.styles[tone] }

// Render gives a text its escape sequences, for a component that takes strings.
func (t *Theme) Render(text Text) string {
	var styled strings.Builder
	for _, s := range text {
		if s.tone == Plain || s.text == "" {
			styled.WriteString(s.text)
			continue
		}
		styled.WriteString(t.styles[s.tone].Render(s.text))
	}
	return styled.String()
}

func isLight(c color.Color) bool {
	const half = 0x80
	grey, _ := color.GrayModel.Convert(c).(color.Gray)
	return grey.Y >= half
}

// towardInk moves a background part of the way to black if it is light, and to white if it is dark.
func towardInk(background color.Color, part float64) color.Color {
	ink := 255.0
	if isLight(background) {
		ink = 0
	}
	mix := func(channel uint32) uint8 { return uint8(float64(channel>>8)*(1-part) + ink*part) }
	r, g, b, _ := background.RGBA()
	return color.RGBA{mix(r), mix(g), mix(b), 0xFF}
}
