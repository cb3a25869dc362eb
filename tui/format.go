package tui

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
	"spexpay/tui/internal/draw"
)

func plain(text string) draw.Text  { return draw.Plain.Text(text) }
func dim(text string) draw.Text    { return draw.Dim.Text(text) }
func strong(text string) draw.Text { return draw.Bold.Text(text) }
func keycap(key string) draw.Text  { return (draw.Accent | draw.Bold).Text(key) }

// none stands where there is no value.
func none() draw.Text { return draw.Frame.Text("–") }

// phrase joins texts with blanks.
func phrase(texts ...draw.Text) draw.Text { return draw.Between(draw.Space(1), texts...) }

// dotted joins texts with dots.
func dotted(texts ...draw.Text) draw.Text { return draw.Between(dim(" · "), texts...) }

func labelled(label string, value draw.Text) draw.Text { return phrase(dim(label), value) }

func money(tone draw.Tone, amount chain.Amount) draw.Text {
	if amount == 0 {
		return dim(amount.String())
	}
	whole, fraction, _ := strings.Cut(amount.Decimal(), ".")
	return draw.Join(tone.Text(thousands(whole)+"."+fraction), dim(" SPX"))
}

// ether leaves out the fraction of a balance too great for it to matter.
func ether(amount chain.Wei) draw.Text {
	const mostDigits = 4
	figure, unit, _ := strings.Cut(amount.String(), " ")
	if whole, _, _ := strings.Cut(figure, "."); len(whole) > mostDigits {
		figure = thousands(whole)
	}
	return phrase(plain(figure), dim(unit))
}

func number[N int | uint32 | uint64](n N) string { return thousands(strconv.FormatUint(uint64(n), 10)) }

func thousands(digits string) string {
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

// tally is a count with its label, or nothing if it is zero.
func tally(tone draw.Tone, n int, label string) draw.Text {
	if n == 0 {
		return nil
	}
	return phrase((tone | draw.Bold).Text(number(n)), tone.Text(label))
}

// span writes a duration in its two largest units, cut short rather than rounded up.
func span(d time.Duration) string {
	const day = 24 * time.Hour
	two := func(large, small time.Duration, largeUnit, smallUnit string) string {
		if rest := d % large / small; rest > 0 {
			return fmt.Sprintf("%d%s %d%s", d/large, largeUnit, rest, smallUnit)
		}
		return fmt.Sprintf("%d%s", d/large, largeUnit)
	}
	switch d = max(d, 0); {
	case d >= day:
		return two(day, time.Hour, "d", "h")
	case d >= time.Hour:
		return two(time.Hour, time.Minute, "h", "m")
	case d >= 10*time.Minute:
		return fmt.Sprintf("%dm", d/time.Minute)
	case d >= time.Minute:
		return two(time.Minute, time.Second, "m", "s")
	}
	return fmt.Sprintf("%ds", d/time.Second)
}

// until is the time left before a moment, if it is still ahead.
func (m *model) until(moment time.Time) draw.Text {
	if !moment.After(m.now()) {
		return none()
	}
	return plain(span(moment.Sub(m.now())))
}

func date(t time.Time) string      { return t.UTC().Format(time.DateOnly) }
func timeOfDay(t time.Time) string { return t.UTC().Format(time.TimeOnly) }

func moment(t time.Time) draw.Text {
	if t.IsZero() {
		return nil
	}
	return plain(t.UTC().Format(time.DateTime) + " UTC")
}

// frequencies is a channel under a heading that names the unit.
func frequencies(c protocol.Channel) draw.Text {
	if isZero(c) {
		return none()
	}
	return draw.Plain.Textf("%d–%d", c.Low, c.High)
}

// abridged is a hash or an address that keeps both ends within a width.
func abridged(text string, width int) string {
	const tail = 4
	if len(text) <= width || width < 2*tail {
		return text
	}
	return text[:width-tail-1] + "…" + text[len(text)-tail:]
}

func hexPrefix(value [32]byte, digits int) string { return hex.EncodeToString(value[:])[:digits] }

func nameOf(d *door.Device) string { return cmp.Or(d.Name, d.Serial) }

func spaced[T ~string](name T) string {
	return strings.NewReplacer("_", " ", "-", " ").Replace(string(name))
}

func capitalized(ascii string) string {
	if ascii == "" {
		return ""
	}
	return strings.ToUpper(ascii[:1]) + ascii[1:]
}

// sessionState gives each state a word, a shape and a hue.
func (m *model) sessionState(s *door.Session) draw.Text {
	word := spaced(s.State)
	switch s.State {
	case door.OnAir:
		return draw.Good.Text("● " + word)
	case door.Late:
		if !s.Since.IsZero() {
			largest, _, _ := strings.Cut(span(m.now().Sub(s.Since)), " ")
			word += " " + largest
		}
		return draw.Warn.Text("▲ " + word)
	case door.LeaseExpired:
		return draw.Warn.Text("▲ lease ran out")
	case door.Stopping, door.Suspended, door.Lapsed:
		return draw.Warn.Text("▲ " + word)
	case door.Revoked, door.Terminated:
		return draw.Bad.Text("✗ " + word)
	case door.Ended, door.Released, door.Expired:
		return draw.Brand.Text("◆ " + word)
	case door.Closed:
		return dim("✓ " + word)
	}
	return draw.Accent.Text("○ " + word)
}

func deviceState(d *door.Device) draw.Text {
	word := spaced(d.State)
	switch d.State {
	case door.Live:
		return draw.Good.Text("● " + word)
	case door.Waiting:
		return draw.Warn.Text("▲ " + word)
	case door.Withdrawn:
		return draw.Bad.Text("✗ " + word)
	case door.Funded:
		return draw.Accent.Text("● " + word)
	case door.Idle:
		return plain("○ " + word)
	}
	return dim("○ " + word)
}

func crowd(size int) draw.Text {
	switch size {
	case 0:
		return none()
	case 1:
		return draw.Warn.Text("▲ 1")
	}
	return plain(number(size))
}

func stage(s chain.Stage) draw.Text {
	switch s {
	case chain.Pending:
		return draw.Warn.Text("○ pending")
	case chain.Confirmed:
		return draw.Accent.Text("● confirmed")
	case chain.Final:
		return draw.Good.Text("✓ final")
	}
	return draw.Bad.Text("✗ " + string(s))
}
