package inventory

import (
	"fmt"
	"slices"

	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

// box is a part of the map, in degrees north and east.
type box struct{ south, north, west, east float64 }

// unitedStates covers where CBRS is licensed, with a margin. It only decides what earns a warning.
var unitedStates = []box{
	{23.5, 50, -126, -66},      // the 48 states
	{50, 72, -180, -129},       // Alaska
	{50, 55, 171, 180},         // the western Aleutians
	{16, 29, -179, -154},       // Hawaii, Midway and Johnston
	{17, 19.5, -75.5, -64},     // Puerto Rico, the Virgin Islands and Navassa
	{12.5, 21, 144, 147},       // Guam and the Northern Marianas
	{-15, -10.5, -172, -167.5}, // American Samoa
	{19, 20, 166, 167},         // Wake
	{5.5, 7, -163, -161.5},     // Palmyra and Kingman
}

func touchesUS(area box) bool {
	return slices.ContainsFunc(unitedStates, func(b box) bool {
		return area.north >= b.south && area.south <= b.north && area.east >= b.west && area.west <= b.east
	})
}

func nearUS(latitude, longitude float64) bool {
	return touchesUS(box{latitude, latitude, longitude, longitude})
}

// zoneNearUS takes a valid square, which is one degree high and two wide.
func zoneNearUS(z credential.Zone) bool {
	west := float64(z[0]-'A')*20 + float64(z[2]-'0')*2 - 180
	south := float64(z[1]-'A')*10 + float64(z[3]-'0') - 90
	return touchesUS(box{south, south + 1, west, west + 2})
}

// doubtAbout says what is probably wrong with a position far from the US, and in which field.
func doubtAbout(at protocol.Position) (field, string) {
	const (
		zero     = "the %s is 0, so it is probably missing: give both coordinates, or only a zone"
		swapped  = "the latitude and longitude look swapped: did you mean %v, %v?"
		lostSign = "the %s %v is outside the US and may have lost its minus sign: did you mean %v?"
		hasSign  = "the %s %v is outside the US and may have a minus sign too many: did you mean %v?"
	)
	wrongSign := func(f field, degrees float64) (field, string) {
		if degrees > 0 {
			return f, fmt.Sprintf(lostSign, f, degrees, -degrees)
		}
		return f, fmt.Sprintf(hasSign, f, degrees, -degrees)
	}
	switch north, east := at.Latitude, at.Longitude; {
	case nearUS(north, east):
		return latitude, ""
	case north == 0:
		return latitude, fmt.Sprintf(zero, latitude)
	case east == 0:
		return longitude, fmt.Sprintf(zero, longitude)
	case nearUS(east, north):
		return latitude, fmt.Sprintf(swapped, east, north)
	case nearUS(north, -east):
		return wrongSign(longitude, east)
	case nearUS(-north, east):
		return wrongSign(latitude, north)
	case nearUS(east, -north):
		return latitude, fmt.Sprintf(swapped, east, -north)
	default:
		return latitude, fmt.Sprintf("%v, %v is far from the US and its territories: check both coordinates",
			north, east)
	}
}
