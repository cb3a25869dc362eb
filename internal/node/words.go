package node

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// count writes "1 beat" or "2 beats".
func count[Number int | uint32 | uint64](n Number, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return grouped(uint64(n)) + " " + noun + "s"
}

// grouped writes 1234567 as 1,234,567.
func grouped(n uint64) string {
	digits := strconv.FormatUint(n, 10)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// span writes a length of time to the second, with no zero units at its end.
func span(d time.Duration) string {
	text := d.Round(time.Second).String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}

// measured writes how long something took.
func measured(d time.Duration) string {
	if d >= time.Second {
		return fmt.Sprintf("%.1f s", d.Seconds())
	}
	return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
}

func moment(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

// firstLine is an error's first cause, where several were joined.
func firstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}

func degrees(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
