// Package words writes numbers, times and errors as messages for people need them.
package words

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Count writes "1 beat" or "2 beats".
func Count[Number int | uint32 | uint64](n Number, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Grouped(uint64(n)) + " " + noun + "s"
}

// Grouped writes 1234567 as 1,234,567.
func Grouped(n uint64) string {
	digits := strconv.FormatUint(n, 10)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// Span writes a length of time to the second, with no zero units at its end.
func Span(d time.Duration) string {
	text := d.Round(time.Second).String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}

// Measured writes how long something took.
func Measured(d time.Duration) string {
	if d >= time.Second {
		return fmt.Sprintf("%.1f s", d.Seconds())
	}
	return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
}

// Moment writes a time to the minute, in UTC.
func Moment(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

// FirstLine is an error's first cause, where several were joined.
func FirstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}

// Strings returns named words as plain ones.
func Strings[Word ~string](list []Word) []string {
	all := make([]string, len(list))
	for i, word := range list {
		all[i] = string(word)
	}
	return all
}

// Listed joins words with commas.
func Listed[Word ~string](list []Word) string { return strings.Join(Strings(list), ", ") }
