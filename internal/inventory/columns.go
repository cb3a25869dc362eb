package inventory

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// field is one of the things that a row can say about a device.
type field int

const (
	name field = iota
	serial
	fccID
	category
	tier
	zone
	latitude
	longitude
	// The rest are other ways to give a position.
	latitudeMinutes
	latitudeSeconds
	latitudeSide
	longitudeMinutes
	longitudeSeconds
	longitudeSide
	coordinates
	fieldCount
)

func (f field) String() string {
	return [fieldCount]string{
		"name", "serial", "FCC ID", "category", "tier", "zone", "latitude", "longitude",
		"latitude's minutes", "latitude's seconds", "latitude's hemisphere",
		"longitude's minutes", "longitude's seconds", "longitude's hemisphere", "position",
	}[f]
}

// auxiliary fields only help to give the latitude and longitude.
func (f field) auxiliary() bool { return f > longitude }

// column is a heading or a JSON key that names a field.
type column struct {
	title string
	field field
	// rank settles which of two columns gives a field: the lower.
	rank int
	// southOrWest is set by a heading such as "Longitude (W)".
	southOrWest bool
}

// mayBeOwnZone is true under the bare heading "Zone", which owners also use for their own districts.
func (c column) mayBeOwnZone() bool { return c.field == zone && c.rank > 0 }

// spellings lists each field's headings, squeezed, by rank.
var spellings = [fieldCount][]string{
	name: {"displayname devicename cbsdname radioname", "name", "label nickname sitename"},
	serial: {"serial serialnumber serialno serialnum serialnr sn cbsdserialnumber cbsdserial cbsdsn " +
		"deviceserial deviceserialnumber", "radioserial radioserialnumber"},
	fccID:    {"fccid fcc fccidentifier fccidnumber cbsdfccid", "fccidno devicefccid radiofccid"},
	category: {"cbsdcategory devicecategory", "cbsdcat categoryab catab categoryaorb cataorb catacatb", "category cat"},
	tier: {"palgaa gaapal palorgaa gaaorpal palvsgaa gaavspal tierpalgaa tiergaapal",
		"tier accesstier licensetier channeltype", "licencetier cbrstier spectrumtier"},
	zone:      {"maidenhead gridsquare maidenheadlocator gridlocator", "zone"},
	latitude:  {"lat latitude latdeg latitudedeg latitudedegrees gpslat gpslatitude"},
	longitude: {"lon long lng longitude londeg longdeg longitudedeg longitudedegrees gpslon gpslong gpslongitude"},

	latitudeSide:  {"ns northsouth"},
	longitudeSide: {"ew eastwest"},
	coordinates: {"latlong latlon latlng latitudelongitude", "coordinates coords gpscoordinates", "gps",
		"position", "location"},
}

var bySpelling = func() map[string]column {
	columns := map[string]column{}
	for f, ranks := range spellings {
		for rank, words := range ranks {
			for word := range strings.FieldsSeq(words) {
				columns[word] = column{field: field(f), rank: rank}
			}
		}
	}
	return columns
}()

// preloaded is Google's configuration as typed in. The active one, as registered, outranks it.
const preloaded = "preloadedconfig"

var (
	// containers are the objects that fields nest in, which a flattened export puts before a heading.
	containers = regexp.MustCompile(`^(?:activeconfig|` + preloaded +
		`|installationparams?|position|location|registration(?:request)?|cpisigneddata)+`)
	remark = regexp.MustCompile(`\(.*\)|\[.*\]`)
)

// squeeze keeps a heading's letters and digits in lower case, so that "FCC ID", fccId and fcc_id are one.
func squeeze(title string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, title)
}

const maxTitleBytes = 200

// columnNamed looks up a heading, or a path of JSON keys.
func columnNamed(title string) (column, bool) {
	if len(title) > maxTitleBytes {
		return column{}, false
	}
	folded := width.Fold.String(title)
	word := squeeze(remark.ReplaceAllString(folded, ""))
	within := ""
	c, found := bySpelling[word]
	if !found {
		within = containers.FindString(word)
		c, found = bySpelling[word[len(within):]]
	}
	switch {
	case !found:
		c, found = coordinateColumn(folded)
	case c.field == latitude:
		c = northSouth.refine(c, folded)
	case c.field == longitude:
		c = eastWest.refine(c, folded)
	}
	if !found || within != "" && c.field == name {
		return column{}, false
	}
	if strings.Contains(within, preloaded) {
		c.rank += 10
	}
	c.title = label(trim(title))
	return c, true
}

var (
	camelHump   = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	headingWord = regexp.MustCompile(`[a-z0-9]+`)
)

// wordsOf cuts a heading such as "Lat (deg N)" or longitudeWest into words in lower case.
func wordsOf(title string) []string {
	return headingWord.FindAllString(strings.ToLower(camelHump.ReplaceAllString(title, "$1 $2")), -1)
}

// holdsAny reports whether one of the words is in a list, which is separated by spaces.
func holdsAny(words []string, list string) bool {
	return slices.ContainsFunc(strings.Fields(list), func(word string) bool { return slices.Contains(words, word) })
}

// holdsOnly reports whether there are words, and all of them are in a list.
func holdsOnly(words []string, list string) bool {
	allowed := strings.Fields(list)
	foreign := func(word string) bool { return !slices.Contains(allowed, word) }
	return len(words) > 0 && !slices.ContainsFunc(words, foreign)
}

// trim removes the spaces that can be seen and those that cannot.
func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\u200b' || r == '\ufeff' || r == '\u2060' ||
			unicode.Is(unicode.Bidi_Control, r)
	})
}
