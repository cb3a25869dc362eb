package inventory

import (
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/width"

	"spexpay/roles/protocol"
)

// place is where a row stands.
type place struct {
	file, sheet string
	row         int
}

func (p place) problem(column, message string) Problem {
	return Problem{File: p.label(), Row: p.row, Column: column, Message: message}
}

func (p place) label() string {
	if p.sheet != "" {
		return fmt.Sprintf("%s [%s]", label(p.file), label(p.sheet))
	}
	return label(p.file)
}

// seenFrom names this place to someone who is looking at another.
func (p place) seenFrom(other place) string {
	if p.file == other.file && p.sheet == other.sheet {
		return fmt.Sprintf("row %d", p.row)
	}
	return fmt.Sprintf("row %d of %s", p.row, p.label())
}

// record is one row or JSON object, still as text.
type record struct {
	place
	text    [fieldCount]string
	columns [fieldCount]column
	// defaultName stands in for a missing name, before the serial does.
	defaultName string
	// unreadable rows have one problem, and their cells mean nothing.
	unreadable bool
	// placeOptional is set where the device has a place already.
	placeOptional bool
	// strays are the cells under unknown headings that look like a tier or a category.
	strays []stray
	// ownZone says that its Zone column holds the owner's districts, and zoneDisputed that
	// the column was taken for grid squares and disagrees with the coordinates.
	ownZone, zoneDisputed bool

	problems, warnings []Problem
	// notes are about a whole column, so only the first row to make one is heard.
	notes []Problem
}

var (
	// resourcePath is what Google's "name" holds.
	resourcePath = regexp.MustCompile(`^(?:customers|nodes|deployments)/(?:.*/)?devices/`)
	// keptAsText are the ways in which exports stop a spreadsheet from reading a number or a formula.
	keptAsText = regexp.MustCompile(`^="(.*)"$|^'([\s\p{Z}\p{Cf}]*[-+=@＝＋－＠].*|\d+)$`)
)

// cleaned returns what a cell says, without the marks that only keep it text.
func cleaned(f field, text string) string {
	text = trim(text)
	if text != "" && (text[0] == '=' || text[0] == '\'') {
		text = trim(keptAsText.ReplaceAllString(text, "$1$2"))
	}
	text = strings.ReplaceAll(text, "\u00a0", " ")
	if f != name {
		text = width.Fold.String(text)
	}
	if f == name && resourcePath.MatchString(text) || f != name && meansNothing(text) {
		return ""
	}
	return text
}

// set takes one cell.
func (r *record) set(c column, text string) {
	text = cleaned(c.field, text)
	// A heading such as "Longitude (E/W)" may stand over the number or over its letter.
	for _, a := range []*axis{&northSouth, &eastWest} {
		if c.field == a.field && a.isSide(text) {
			c.field = a.side
		}
	}
	held, heldBy := r.text[c.field], r.columns[c.field]
	same := text == held || c.field == fccID && strings.EqualFold(text, held)
	switch {
	case text == "" && heldBy.title != "":
	case held == "" || c.rank < heldBy.rank:
		r.text[c.field], r.columns[c.field] = strings.Clone(text), c // so that no padding is kept alive
	case c.rank == heldBy.rank && !same && len(r.problems) < int(fieldCount):
		message := fmt.Sprintf("the %s is given twice, as %.40q here and %.40q in %s: keep only one",
			c.field, text, held, heldBy.title)
		r.problems = append(r.problems, r.problem(c.title, message))
	}
}

// key is the device that the row is about, if its FCC ID and serial turn out to be valid.
func (r *record) key() protocol.DeviceKey {
	return protocol.Profile{FCCID: r.text[fccID], Serial: r.text[serial]}.Key()
}

func meansNothing(text string) bool {
	for _, blank := range []string{"-", "–", "—", "n/a", "na", "null", "none", "nan", "DEVICE_CATEGORY_UNSPECIFIED"} {
		if strings.EqualFold(text, blank) {
			return true
		}
	}
	return false
}

// title is the file's own name for a field.
func (r *record) title(f field) string {
	if title := r.columns[f].title; title != "" {
		return title
	}
	return f.String()
}

func (r *record) refuse(f field, message string) {
	r.problems = append(r.problems, r.problem(r.title(f), message))
}

func (r *record) refuseWhole(column, message string) {
	r.unreadable, r.problems = true, []Problem{r.problem(column, message)}
}

func (r *record) warn(f field, message string) {
	r.warnings = append(r.warnings, r.problem(r.title(f), message))
}

func (r *record) note(column, message string) {
	r.notes = append(r.notes, r.problem(column, message))
}
