package show

import (
	"strconv"
	"strings"

	"spexpay/chain"
	"spexpay/roles/protocol"
	"spexpay/tui/internal/draw"
)

// Money is an amount with its unit.
func Money(tone draw.Tone, amount chain.Amount) draw.Text {
	if amount == 0 {
		return Dim(amount.String())
	}
	whole, fraction, _ := strings.Cut(amount.Decimal(), ".")
	return draw.Join(tone.Text(thousands(whole)+"."+fraction), Dim(" SPX"))
}

// Ether leaves out the fraction of a balance too great for it to matter.
func Ether(amount chain.Wei) draw.Text {
	const mostDigits = 4
	figure, unit, _ := strings.Cut(amount.String(), " ")
	if whole, _, _ := strings.Cut(figure, "."); len(whole) > mostDigits {
		figure = thousands(whole)
	}
	return Phrase(Plain(figure), Dim(unit))
}

// Number has commas between its thousands.
func Number[N int | uint32 | uint64](n N) string { return thousands(strconv.FormatUint(uint64(n), 10)) }

func thousands(digits string) string {
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// Counted is a number with its noun.
func Counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Tally is a count with its label, or nothing if it is zero.
func Tally(tone draw.Tone, n int, label string) draw.Text {
	if n == 0 {
		return nil
	}
	return Phrase((tone | draw.Bold).Text(Number(n)), tone.Text(label))
}

// Bar is one value against the greatest of its kind.
func Bar(tone draw.Tone, width int, value, peak uint64) draw.Text {
	return draw.Gauge(
		width,
		draw.Share{Size: value, Glyph: "■", Tone: tone},
		draw.Share{Size: max(peak, value, 1) - value, Glyph: "·", Tone: draw.Frame},
	)
}

// Frequencies is a channel under a heading that names the unit.
func Frequencies(c protocol.Channel) draw.Text {
	if IsZero(c) {
		return None()
	}
	return draw.Plain.Textf("%d–%d", c.Low, c.High)
}
