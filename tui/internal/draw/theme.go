package draw

import (
	"image/color"
	"strings"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/colorprofile"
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

// Theme turns tones into one terminal's escape sequences. Hues are the terminal's
// own 16 colors. Greys are mixed from its background once that is known.
type Theme struct {
	ascii bool
	// tints is whether the selected row can have a background of its own.
	tints     bool
	sequences [toneCount]string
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
	for i := range theme.sequences {
		tone := Tone(i)
		style := hues[tone&hueMask].Bold(tone&Bold != 0).Reverse(tone&Reverse != 0)
		if tone&tinted != 0 && theme.tints {
			style = style.Background(towardInk(background, 0.11))
		}
		theme.sequences[i], _, _ = strings.Cut(style.Render("x"), "x")
	}
	return theme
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
