package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// axis is latitude or longitude.
type axis struct {
	field, minutes, seconds, side field
	limit                         float64
	// positive and negative are the hemispheres' letters.
	positive, negative string
	// names and sides are the words of a heading for the axis and its hemispheres.
	names, positiveSide, negativeSide string
	example                           string
}

var (
	northSouth = axis{
		field: latitude, minutes: latitudeMinutes, seconds: latitudeSeconds, side: latitudeSide,
		limit: 90, positive: "n", negative: "s",
		names: "lat latitude", positiveSide: "n north", negativeSide: "s south",
		example: "39.0119 or 39°0.714′N",
	}
	eastWest = axis{
		field: longitude, minutes: longitudeMinutes, seconds: longitudeSeconds, side: longitudeSide,
		limit: 180, positive: "e", negative: "w",
		names: "lon long lng longitude", positiveSide: "e east", negativeSide: "w west",
		example: "-98.4842 or 98°29.052′W",
	}
)

var (
	plainDegrees = regexp.MustCompile(`^[+-]?\d+(?:\.\d+)?(?:[eE][+-]\d+)?$`)
	angleMarks   = strings.NewReplacer(
		"north", "n", "south", "s", "east", "e", "west", "w", ",", ".",
		"−", "-", "–", "-", "—", "-", "‑", "-", "‐", "-",
		"degrees", "°", "deg", "°", "d", "°", "º", "°", "˚", "°", "min", "'", "sec", `"`,
		"′′", `"`, "''", `"`, "’’", `"`, "″", `"`, "”", `"`, "“", `"`, "′", "'", "’", "'", "‘", "'", "´", "'",
	)
	// letteredSeconds is 29m03s, whose s is not south.
	letteredSeconds = regexp.MustCompile(`m ?(?:([\d.]+) ?s)?`)
	// angle captures hemisphere, sign, degrees, minutes, seconds and hemisphere again.
	angle = regexp.MustCompile(strings.ReplaceAll(
		`^([nsew]?) ?([+-]?) ?#(?: ?[°: -] ?#(?: ?[': -] ?# ?"?| ?'?)| ?°?) ?([nsew]?)$`, "#", `(\d+(?:\.\d+)?|\.\d+)`))
)

func (a axis) read(text string) (float64, error) {
	if text == "" {
		return 0, fmt.Errorf("the %s is missing: give both coordinates, or only a zone", a.field)
	}
	degrees, err := a.degrees(text)
	switch {
	case err != nil:
		return 0, fmt.Errorf("%.40q is no %s: %w", text, a.field, err)
	case math.Abs(degrees) <= a.limit:
		// Nine decimals are a tenth of a millimetre, and drop the noise of binary fractions. Adding zero clears a minus from it.
		return math.Round(degrees*1e9)/1e9 + 0, nil
	case a.field == longitude && 180 < degrees && degrees < 360:
		return 0, fmt.Errorf("the longitude %.40s is beyond ±180°: if it counts east all the way round, write %.6g",
			text, degrees-360)
	case math.Abs(degrees) <= eastWest.limit:
		return 0, fmt.Errorf("the latitude %.40s is beyond ±90°: check whether latitude and longitude are swapped",
			text)
	}
	return 0, fmt.Errorf("the %s %.40s is beyond ±%v°: check its decimal point", a.field, text, a.limit)
}

func (a axis) degrees(text string) (float64, error) {
	if len(text) > 64 {
		return 0, errors.New("it is too long")
	}
	if plainDegrees.MatchString(text) {
		degrees, _ := strconv.ParseFloat(text, 64) // too large comes back as infinity
		return degrees, nil
	}
	text = angleMarks.Replace(strings.ToLower(strings.Join(strings.Fields(text), " ")))
	parts := angle.FindStringSubmatch(letteredSeconds.ReplaceAllString(text, "'$1"))
	if parts == nil || parts[1] != "" && parts[6] != "" {
		return 0, fmt.Errorf("write it like %s", a.example)
	}
	hemisphere, sign := cmp.Or(parts[1], parts[6]), parts[2]
	degrees, err := sexagesimal(parts[3:6])
	switch {
	case err != nil:
		return 0, err
	case hemisphere != "" && hemisphere != a.positive && hemisphere != a.negative:
		return 0, errors.New("check whether latitude and longitude are swapped")
	case hemisphere == a.positive && sign == "-", hemisphere == a.negative && sign == "+":
		return 0, errors.New("its sign and its letter disagree, so keep only one")
	case hemisphere == a.negative || sign == "-":
		return -degrees, nil
	}
	return degrees, nil
}

// sexagesimal adds up degrees, minutes and seconds.
func sexagesimal(parts []string) (degrees float64, err error) {
	unit := 1.0
	for i, part := range parts {
		if part == "" {
			break
		}
		value, _ := strconv.ParseFloat(part, 64) // the pattern admits only numbers
		if i > 0 && (value >= 60 || strings.Contains(parts[i-1], ".")) {
			return 0, errors.New("minutes and seconds must be below 60, and only the last part may have decimals")
		}
		degrees += value / unit
		unit *= 60
	}
	return degrees, nil
}
