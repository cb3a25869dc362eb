package inventory

import (
	"fmt"
	"regexp"
	"strings"

	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

// location returns the record's zone, and its position if it gives one.
func (r *record) location() (credential.Zone, *protocol.Position) {
	before := len(r.problems)
	r.splitCoordinates()
	if !r.hasCoordinates() {
		return r.zoneAlone(), nil
	}
	stated := r.zoneBesideCoordinates()
	at := protocol.Position{
		Latitude:  checked(r, latitude, northSouth.readerFor(r)),
		Longitude: checked(r, longitude, eastWest.readerFor(r)),
	}
	if len(r.problems) > before {
		return "", nil
	}

	found, _ := credential.ZoneAt(at.Latitude, at.Longitude) // both are in range
	doubted, doubt := doubtAbout(at)
	switch {
	case at == protocol.Position{}:
		r.refuse(latitude, "0, 0 is what a radio reports with no GPS fix: give its real place, or only a zone")
	case stated != "" && stated != found && doubt != "":
		r.zoneDisputed = true
		r.refuse(doubted, fmt.Sprintf("the coordinates are in zone %s, not %s, and %s", found, stated, doubt))
	case stated != "" && stated != found:
		r.zoneDisputed = true
		r.refuse(zone, fmt.Sprintf("the zone is %s, but the coordinates are in %s: correct one, or leave it empty",
			stated, found))
	case doubt != "":
		r.warn(doubted, doubt)
	}
	return found, &at
}

func (r *record) hasCoordinates() bool { return r.text[latitude] != "" || r.text[longitude] != "" }

func (r *record) zoneAlone() credential.Zone {
	const advice = "give its latitude and longitude, or a zone such as FM17"
	stated := checked(r, zone, readZone)
	switch {
	case stated != "" && !zoneNearUS(stated):
		r.warn(zone, fmt.Sprintf("the zone %s is far from the US and its territories: check it", stated))
	case r.text[zone] != "", r.placeOptional && r.text[coordinates] == "":
	case r.text[coordinates] != "":
		r.refuse(coordinates, fmt.Sprintf("%.40q is no pair of coordinates: %s", r.text[coordinates], advice))
	case r.columns[latitude].title != "":
		r.refuse(latitude, "the device has no place: "+advice)
	default:
		r.refuse(zone, "the device has no place: "+advice)
	}
	return stated
}

// zoneBesideCoordinates returns nothing for a column of the owner's own districts.
func (r *record) zoneBesideCoordinates() credential.Zone {
	if _, err := readZone(r.text[zone]); err != nil && r.columns[zone].mayBeOwnZone() {
		r.ownZone = true
	}
	if !r.ownZone {
		return checked(r, zone, readZone)
	}
	r.note(r.title(zone), "this column holds the owner's own zones, not grid squares such as FM17, "+
		"so the coordinates give the zone")
	return ""
}

// pairs are the ways to write both coordinates in one cell, the surest first.
var pairs = []*regexp.Regexp{
	regexp.MustCompile(`^([^;/]+)[;/]([^;/]+)$`),
	regexp.MustCompile(`^([^,]+),([^,]+)$`),
	regexp.MustCompile(`^(\S+?),? +(\S+)$`),
	regexp.MustCompile(`(?i)^(\d.*[ns]),? *(\d.*[ew])$`),
	regexp.MustCompile(`(?i)^([ns].*?),? *([ew].*)$`),
}

// splitCoordinates takes the latitude and longitude from a cell that holds both, if they are not given apart.
func (r *record) splitCoordinates() {
	const longest = 130
	text := strings.Trim(r.text[coordinates], "()[]")
	if text == "" || len(text) > longest || r.hasCoordinates() {
		return
	}
	// Whole numbers alone are more likely a shelf or a floor, or one number with a decimal comma.
	if !strings.ContainsAny(text, ".°") && strings.Count(text, ",") < 2 {
		return
	}
	for _, pair := range pairs {
		parts := pair.FindStringSubmatch(text)
		if parts != nil && isAngle(parts[1]) && isAngle(parts[2]) {
			r.text[latitude], r.text[longitude] = trim(parts[1]), trim(parts[2])
			r.columns[latitude], r.columns[longitude] = r.columns[coordinates], r.columns[coordinates]
			return
		}
	}
}

// isAngle reports whether text is a coordinate on either axis.
func isAngle(text string) bool {
	_, notLatitude := northSouth.degrees(trim(text))
	_, notLongitude := eastWest.degrees(trim(text))
	return notLatitude == nil || notLongitude == nil
}

// readerFor reads a record's coordinate with all that its heading and its other columns add.
func (a axis) readerFor(r *record) func(string) (float64, error) {
	return func(text string) (float64, error) {
		if text == "" {
			return a.read(text)
		}
		minutes, seconds := r.text[a.minutes], r.text[a.seconds]
		switch {
		case seconds != "" && minutes == "":
			text += " 0 " + seconds
		case minutes != "":
			text = strings.TrimSpace(text + " " + minutes + " " + seconds)
		}
		lettered := hemisphereLetter.MatchString(text)
		if side := r.text[a.side]; !lettered && a.isSide(side) {
			return a.read(text + " " + side)
		}
		degrees, err := a.read(text)
		if r.columns[a.field].southOrWest && !lettered && degrees > 0 {
			degrees = -degrees
		}
		return degrees, err
	}
}

// hemisphereLetter finds a hemisphere at either end of a coordinate.
var hemisphereLetter = regexp.MustCompile(`(?i)^[nsew]|(?:[nsew]|north|south|east|west)$`)

// isSide reports whether a cell holds only one of the axis's hemispheres.
func (a axis) isSide(text string) bool {
	if text == "" || len(text) > len("north") || text[0] < 'A' {
		return false
	}
	return holdsOnly([]string{strings.ToLower(text)}, a.positiveSide+" "+a.negativeSide)
}

// columnPlace is a column of one file or sheet.
type columnPlace struct{ file, sheet, title string }

// zoneColumns remembers which Zone columns hold the owner's own districts. A district may look like
// a grid square, as NE01 does, so one value that is none speaks for its whole column.
type zoneColumns struct{ own, disputed map[columnPlace]bool }

func zoneColumnOf(row *record) columnPlace {
	return columnPlace{row.file, row.sheet, row.columns[zone].title}
}

func (z zoneColumns) isOwn(row *record) bool { return z.own[zoneColumnOf(row)] }

func (z zoneColumns) learn(row *record) {
	if row.ownZone {
		z.own[zoneColumnOf(row)] = true
	}
	if row.zoneDisputed {
		z.disputed[zoneColumnOf(row)] = true
	}
}

// misjudged reports whether a row was refused before its column was known to be the owner's own.
func (z zoneColumns) misjudged() bool {
	for column := range z.disputed {
		if z.own[column] {
			return true
		}
	}
	return false
}
