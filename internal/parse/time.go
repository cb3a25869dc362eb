package parse

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"
)

var span = quantity{
	name: "duration", example: "90m, 1h 30m or 2d", finest: "a nanosecond", bits: 63, units: timeUnits(),
}

func timeUnits() map[string]uint64 {
	units := map[string]uint64{}
	for unit, spellings := range map[time.Duration]string{
		time.Millisecond:   "ms msec millisecond milliseconds",
		time.Second:        "s sec secs second seconds",
		time.Minute:        "m min mins minute minutes",
		time.Hour:          "h hr hrs hour hours",
		24 * time.Hour:     "d day days",
		7 * 24 * time.Hour: "w wk week weeks",
	} {
		for spelling := range strings.FieldsSeq(spellings) {
			units[spelling] = uint64(unit)
		}
	}
	return units
}

var durationTerm = regexp.MustCompile(`^(\PL*)(\pL*)(?:, )? ?(?:and )?`)

// Duration reads a positive length of time, such as "90m", "1h 30m" or "2 days".
func Duration(text string) (time.Duration, error) {
	rest, err := tidy(text)
	if err != nil {
		return 0, err
	}
	var total time.Duration
	for previous := uint64(math.MaxUint64); ; {
		term := durationTerm.FindStringSubmatch(rest)
		value, err := span.term(strings.TrimSpace(term[1]), term[2])
		switch {
		case err != nil:
			return 0, span.refuse(text, err)
		case span.units[term[2]] >= previous:
			return 0, span.refuse(text, errors.New("its units must go from large to small"))
		case time.Duration(value.Int64()) > math.MaxInt64-total:
			return 0, span.refuse(text, errTooLarge)
		}
		total += time.Duration(value.Int64())
		previous = span.units[term[2]]
		rest = rest[len(term[0]):]
		if rest == "" {
			break
		}
	}
	if total == 0 {
		return 0, span.refuse(text, errors.New("it must be more than zero"))
	}
	return total, nil
}

// Time reads a date or an RFC 3339 time. Without an offset it is in UTC, as are all times on screen.
func Time(text string) (time.Time, error) {
	typed, err := tidy(text)
	if err != nil {
		return time.Time{}, err
	}
	typed = strings.ToUpper(strings.TrimSpace(strings.TrimSuffix(typed, "utc")))
	typed = strings.ReplaceAll(strings.Replace(typed, " ", "T", 1), " ", "")
	for _, layout := range []string{
		time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05Z0700",
		"2006-1-2T15:04:05", "2006-1-2T15:04", "2006-1-2", "2006/1/2",
	} {
		if moment, err := time.Parse(layout, typed); err == nil {
			return moment.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is no date: write year, month and day, "+
		"like 2027-03-31 or 2027-03-31T14:00:00Z", text)
}

// TimeOfDay reads a time in UTC, such as "06:30", as its offset from midnight.
func TimeOfDay(text string) (time.Duration, error) {
	typed, err := tidy(text)
	if err != nil {
		return 0, err
	}
	typed = strings.TrimSuffix(strings.TrimSuffix(strings.ReplaceAll(typed, " ", ""), "utc"), "z")
	for _, layout := range []string{"15:04", "15:04:05", "3:04pm", "3pm"} {
		if moment, err := time.Parse(layout, typed); err == nil {
			return moment.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)), nil
		}
	}
	return 0, fmt.Errorf("%.40q is no time of day: write it in UTC, from 00:00 to 23:59", text)
}
