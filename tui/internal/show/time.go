package show

import (
	"fmt"
	"time"

	"spexpay/tui/internal/draw"
)

// Span writes a duration in its two largest units, cut short rather than rounded up.
func Span(d time.Duration) string {
	const day = 24 * time.Hour
	two := func(large, small time.Duration, largeUnit, smallUnit string) string {
		if rest := d % large / small; rest > 0 {
			return fmt.Sprintf("%d%s %d%s", d/large, largeUnit, rest, smallUnit)
		}
		return fmt.Sprintf("%d%s", d/large, largeUnit)
	}
	d = max(d, 0)
	switch {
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

// Date is a day in UTC.
func Date(t time.Time) string { return t.UTC().Format(time.DateOnly) }

// TimeOfDay is in UTC.
func TimeOfDay(t time.Time) string { return t.UTC().Format(time.TimeOnly) }

// Moment is a date and a time, or nothing if it is not set.
func Moment(t time.Time) draw.Text {
	if t.IsZero() {
		return nil
	}
	return Plain(t.UTC().Format(time.DateTime) + " UTC")
}
