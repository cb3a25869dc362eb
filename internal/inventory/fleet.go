package inventory

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"unicode"

	"spexpay/roles/protocol"
)

// candidate is a new device, with all that its rows have stated so far.
type candidate struct {
	protocol.Profile
	defaultName string
	// rows agree with each other. They are all refused if another row disagrees.
	rows     []place
	disputed bool
}

// add takes a reader's record into the import.
func (r *reader) add(row *record) error {
	if r.rows++; r.rows > MaxRows {
		return errTooManyRows
	}
	if !row.unreadable {
		if stated := row.profile(); len(row.problems) == 0 {
			r.warnOfEncoding(row)
			r.place(row, stated)
		}
	}
	if len(row.problems) > 0 {
		r.report.Invalid++
		r.report.Problems = append(r.report.Problems, row.problems...)
	} else {
		r.report.Warnings = append(r.report.Warnings, row.warnings...)
	}
	return nil
}

func (r *reader) warnOfEncoding(row *record) {
	for _, f := range []field{name, serial} {
		if r.guessedEncoding && strings.ContainsFunc(row.text[f], func(r rune) bool { return r > unicode.MaxASCII }) {
			row.warn(f, fmt.Sprintf("the file is not UTF-8 and was read as Windows-1252: if %.40q looks wrong, save it as UTF-8", row.text[f]))
			r.guessedEncoding = false
		}
	}
}

// place finds a valid row's device among the known ones, among the earlier rows, or nowhere.
func (r *reader) place(row *record, stated protocol.Profile) {
	key := stated.Key()
	if r.known != nil {
		if known, found := r.known(key); found {
			r.placeKnown(row, stated, known)
			return
		}
	}
	earlier := r.byKey[key]
	if earlier == nil {
		c := &candidate{Profile: stated, defaultName: row.defaultName, rows: []place{row.place}}
		r.byKey[key], r.candidates = c, append(r.candidates, c)
		return
	}

	first := earlier.rows[0]
	found := differences(stated, earlier.Profile)
	for _, d := range found {
		row.refuse(d.field, d.between(first.seenFrom(row.place)))
	}
	switch {
	case earlier.disputed && len(found) == 0:
		row.refuse(serial, fmt.Sprintf("other rows disagree about this device, starting at %s: keep only the right one", first.seenFrom(row.place)))
	case len(found) == 0:
		row.warn(serial, fmt.Sprintf("this is the same device as %s, and is added once", first.seenFrom(row.place)))
		earlier.merge(stated, row)
	case !earlier.disputed:
		// Nothing says which row is right, so neither is taken.
		earlier.disputed = true
		d := difference{found[0].field, found[0].there, found[0].here}
		for _, at := range earlier.rows {
			r.report.Invalid++
			r.report.Problems = append(r.report.Problems, at.problem(row.title(d.field), d.between(row.seenFrom(at))))
		}
	}
}

func (r *reader) placeKnown(row *record, stated, known protocol.Profile) {
	for _, d := range differences(stated, known) {
		if d.field == name && known.Name == known.Serial {
			row.warn(name, "the device is already in the fleet under its serial, and an import renames nothing")
			continue
		}
		row.refuse(d.field, fmt.Sprintf("the %s is %s here, but %s for the same device in the fleet, and an import changes no device: correct or remove the row", d.field, d.here, d.there))
	}
	if len(row.problems) == 0 {
		r.report.Unchanged++
	}
}

// merge fills in what earlier rows left unsaid.
func (c *candidate) merge(stated protocol.Profile, row *record) {
	c.Name = cmp.Or(c.Name, stated.Name)
	c.Category = cmp.Or(c.Category, stated.Category)
	c.Tier = cmp.Or(c.Tier, stated.Tier)
	c.Position = cmp.Or(c.Position, stated.Position)
	c.defaultName = cmp.Or(c.defaultName, row.defaultName)
	c.rows = append(c.rows, row.place)
}

type difference struct {
	field       field
	here, there string
}

func (d difference) between(other string) string {
	return fmt.Sprintf("the %s is %s here, but %s in %s, which has the same FCC ID and serial: keep only the right one", d.field, d.here, d.there, other)
}

// samePlace is about two metres, in degrees: more than writing seconds to one decimal loses.
const samePlace = 0.00002

// differences compares only what both sides state.
func differences(here, there protocol.Profile) (found []difference) {
	compare := func(f field, a, b string) {
		if a != b && a != "" && b != "" {
			found = append(found, difference{f, fmt.Sprintf("%q", a), fmt.Sprintf("%q", b)})
		}
	}
	compare(name, here.Name, there.Name)
	compare(category, string(here.Category), string(there.Category))
	compare(tier, string(here.Tier), string(there.Tier))
	if a, b := here.Position, there.Position; a != nil && b != nil {
		before := len(found)
		if math.Abs(a.Latitude-b.Latitude) > samePlace {
			found = append(found, difference{latitude, fmt.Sprint(a.Latitude), fmt.Sprint(b.Latitude)})
		}
		if math.Abs(a.Longitude-b.Longitude) > samePlace {
			found = append(found, difference{longitude, fmt.Sprint(a.Longitude), fmt.Sprint(b.Longitude)})
		}
		if len(found) > before {
			return found
		}
	}
	compare(zone, string(here.Zone), string(there.Zone))
	return found
}

// finish applies the defaults, now that no further row can state a value.
func (r *reader) finish() []protocol.Profile {
	fresh := make([]protocol.Profile, 0, len(r.candidates))
	var uncategorized []place
	for _, c := range r.candidates {
		if c.disputed {
			continue
		}
		if c.Category == "" {
			uncategorized = append(uncategorized, c.rows[0])
		}
		fresh = append(fresh, withDefaults(c.Profile, c.defaultName))
		r.report.Unchanged += len(c.rows) - 1
	}
	if len(uncategorized) > 0 {
		message := noCategory
		if more := len(uncategorized) - 1; more > 0 {
			message += fmt.Sprintf("; the same goes for %d more", more)
		}
		r.report.Warnings = append(r.report.Warnings, uncategorized[0].problem(category.String(), message))
	}
	r.report.Added = len(fresh)
	return fresh
}
