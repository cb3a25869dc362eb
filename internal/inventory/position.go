package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

// location returns the record's zone, and its position if it gives one.
func (r *record) location() (credential.Zone, *protocol.Position) {
	before := len(r.problems)
	stated := checked(r, zone, readZone)
	if r.text[latitude] == "" && r.text[longitude] == "" {
		if r.text[zone] == "" {
			f := latitude
			if r.columns[latitude].title == "" {
				f = zone
			}
			r.refuse(f, "the device has no place: give its latitude and longitude, or a zone such as FM17")
		}
		return stated, nil
	}
	at := protocol.Position{Latitude: checked(r, latitude, northSouth.read), Longitude: checked(r, longitude, eastWest.read)}
	if len(r.problems) > before {
		return "", nil
	}

	found, _ := credential.ZoneAt(at.Latitude, at.Longitude) // both are in range
	lostSign := mirrorsUS(at) && !strings.ContainsAny(r.text[longitude], "eE+")
	switch {
	case at == protocol.Position{}:
		r.refuse(latitude, "0, 0 is what a radio reports with no GPS fix: give its real place, or only a zone")
	case stated != "" && stated != found && lostSign:
		r.refuse(longitude, fmt.Sprintf("the longitude %v is in zone %s, not %s, and may have lost its minus sign: correct one of them", at.Longitude, found, stated))
	case stated != "" && stated != found:
		r.refuse(zone, fmt.Sprintf("the zone is %s, but the coordinates are in %s: correct one, or leave the zone empty", stated, found))
	case lostSign:
		r.warn(longitude, fmt.Sprintf("the longitude %v is outside the US and may have lost its minus sign: did you mean %v?", at.Longitude, -at.Longitude))
	}
	return found, &at
}

// mirrorsUS reports whether a point would be near the US with its longitude negated.
// Guam and the Marianas, which do lie east, are south of the first box.
func mirrorsUS(at protocol.Position) bool {
	within := func(south, north, least float64) bool {
		return south <= at.Latitude && at.Latitude <= north && at.Longitude >= least
	}
	return within(17, 72, 64) || within(-15, -11, 168) // the second is American Samoa
}

// axis is latitude or longitude.
type axis struct {
	field              field
	limit              float64
	positive, negative string
	example            string
}

var (
	northSouth = axis{latitude, 90, "n", "s", "39.0119 or 39°0.714′N"}
	eastWest   = axis{longitude, 180, "e", "w", "-98.4842 or 98°29.052′W"}
)

var (
	plainDegrees = regexp.MustCompile(`^[+-]?\d+(?:\.\d+)?(?:[eE][+-]\d+)?$`)
	angleMarks   = strings.NewReplacer(
		"north", "n", "south", "s", "east", "e", "west", "w", ",", ".", "−", "-", "–", "-", "—", "-", "‑", "-", "‐", "-",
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
	case math.Abs(degrees) <= eastWest.limit:
		return 0, fmt.Errorf("the latitude %.40s is beyond ±90°: check whether latitude and longitude are swapped", text)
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
