package inventory

import (
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/width"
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

	problems, warnings []Problem
}

var (
	// resourcePath is what Google's "name" holds.
	resourcePath = regexp.MustCompile(`^(?:customers|nodes|deployments)/(?:.*/)?devices/`)
	// keptAsText are the ways in which exports stop a spreadsheet from reading a number or a formula.
	keptAsText = regexp.MustCompile(`^="(.*)"$|^'([-+=@].*|\d+)$`)
)

// set takes one cell.
func (r *record) set(c column, text string) {
	if text = trim(text); text != "" && (text[0] == '=' || text[0] == '\'') {
		text = trim(keptAsText.ReplaceAllString(text, "$1$2"))
	}
	text = strings.ReplaceAll(text, "\u00a0", " ")
	if c.field != name {
		text = width.Fold.String(text)
	}
	if c.field == name && resourcePath.MatchString(text) || c.field != name && meansNothing(text) {
		text = ""
	}
	held, heldBy := r.text[c.field], r.columns[c.field]
	switch {
	case text == "" && heldBy.title != "":
	case held == "" || c.rank < heldBy.rank:
		r.text[c.field], r.columns[c.field] = strings.Clone(text), c // so that no padding is kept alive
	case c.rank == heldBy.rank && text != held && len(r.problems) < int(fieldCount):
		r.problems = append(r.problems, r.problem(c.title,
			fmt.Sprintf("the %s is given twice, as %.40q here and %.40q in %s: keep only one", c.field, text, held, heldBy.title)))
	}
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
