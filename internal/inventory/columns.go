package inventory

import (
	"regexp"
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
	fieldCount
)

func (f field) String() string {
	return [...]string{"name", "serial", "FCC ID", "category", "tier", "zone", "latitude", "longitude"}[f]
}

// column is a heading or a JSON key that names a field.
type column struct {
	title string
	field field
	// rank settles which of two columns gives a field: the lower.
	rank int
}

// spellings lists each field's headings, squeezed, by rank.
var spellings = [fieldCount][]string{
	name:      {"displayname devicename cbsdname radioname", "name", "label nickname sitename"},
	serial:    {"serial serialnumber serialno serialnum serialnr sn cbsdserialnumber cbsdserial cbsdsn deviceserial deviceserialnumber"},
	fccID:     {"fccid fcc fccidentifier fccidnumber cbsdfccid"},
	category:  {"cbsdcategory devicecategory", "category cat"},
	tier:      {"tier accesstier licensetier channeltype"},
	zone:      {"maidenhead gridsquare", "zone"},
	latitude:  {"lat latitude latdeg latitudedeg latitudedegrees gpslat gpslatitude"},
	longitude: {"lon long lng longitude londeg longdeg longitudedeg longitudedegrees gpslon gpslong gpslongitude"},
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
	containers = regexp.MustCompile(`^(?:activeconfig|` + preloaded + `|installationparams?|position|location)+`)
	remark     = regexp.MustCompile(`\(.*\)|\[.*\]`)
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
	word := squeeze(remark.ReplaceAllString(width.Fold.String(title), ""))
	within := containers.FindString(word)
	c, found := bySpelling[word[len(within):]]
	if !found || within != "" && c.field == name {
		return column{}, false
	}
	if strings.Contains(within, preloaded) {
		c.rank += 10
	}
	c.title = label(trim(title))
	return c, true
}

// trim removes the spaces that can be seen and those that cannot.
func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\u200b' || r == '\ufeff' || r == '\u2060' || unicode.Is(unicode.Bidi_Control, r)
	})
}
