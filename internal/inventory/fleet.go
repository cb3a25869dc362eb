package inventory

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"spexpay/roles/protocol"
)

// candidate is a device that rows name, with all that they have stated so far.
type candidate struct {
	protocol.Profile
	defaultName string
	// known is the device as the fleet has it, in an update. It is nil for a new device.
	known *protocol.Profile
	// rows agree with each other. They are all refused if another row disagrees.
	rows     []place
	disputed bool
}

// add takes a reader's record into the import.
func (r *reader) add(row *record) error {
	r.rows++
	if r.rows > MaxRows {
		return errTooManyRows
	}
	if !row.unreadable {
		r.check(row)
	}
	if len(row.problems) > 0 {
		r.report.Invalid++
		r.report.Problems = append(r.report.Problems, row.problems...)
		return nil
	}
	r.report.Warnings = append(r.report.Warnings, row.warnings...)
	for _, note := range row.notes {
		anyRow := note
		anyRow.Row = 0
		if !r.noted[anyRow] {
			r.noted[anyRow] = true
			r.report.Warnings = append(r.report.Warnings, note)
		}
	}
	return nil
}

// check reads a row alone, and then finds its device in the fleet, in the earlier rows, or nowhere.
func (r *reader) check(row *record) {
	r.weighStrays(row)
	row.ownZone = r.zones.isOwn(row)
	known, isKnown := r.known(row.key())
	if isKnown && r.update {
		row.dropStaleZone(known)
		row.placeOptional = true
	}
	stated := row.profile()
	r.zones.learn(row)
	if len(row.problems) > 0 {
		return
	}
	r.warnOfEncoding(row)
	switch {
	case !isKnown:
		r.place(row, stated.Key().Folded(), &candidate{Profile: stated})
	case r.update:
		r.place(row, known.Key(), &candidate{Profile: stated, known: &known})
	default:
		r.placeKnown(row, stated, known)
	}
}

func (r *reader) warnOfEncoding(row *record) {
	for _, f := range []field{name, serial} {
		if r.guessedEncoding && strings.ContainsFunc(row.text[f], func(r rune) bool { return r > unicode.MaxASCII }) {
			row.warn(f, fmt.Sprintf("the file is not UTF-8 and was read as Windows-1252: "+
				"if %.40q looks wrong, save it as UTF-8", row.text[f]))
			r.guessedEncoding = false
		}
	}
}

// place makes a valid row the first for its device, or compares it with the earlier ones.
func (r *reader) place(row *record, key protocol.DeviceKey, c *candidate) {
	earlier := r.byKey[key]
	if earlier == nil {
		c.defaultName, c.rows = row.defaultName, []place{row.place}
		r.byKey[key], r.candidates = c, append(r.candidates, c)
		if c.known == nil {
			r.warnOfLookalikes(row, c)
		}
		return
	}

	stated := c.Profile
	first := earlier.rows[0]
	found := differences(stated, earlier.Profile)
	for _, d := range found {
		row.refuse(d.field, d.between(first.seenFrom(row.place)))
	}
	switch {
	case earlier.disputed && len(found) == 0:
		row.refuse(serial, fmt.Sprintf("other rows disagree about this device, starting at %s: keep only the right one",
			first.seenFrom(row.place)))
	case len(found) == 0 && stated.FCCID != earlier.FCCID:
		row.warn(fccID, fmt.Sprintf("%s is the same device as %s in %s, since FCC IDs have no case, and counts once",
			stated.Key(), earlier.Key(), first.seenFrom(row.place)))
		earlier.merge(stated, row)
	case len(found) == 0:
		row.warn(serial, fmt.Sprintf("this is the same device as %s, and counts once", first.seenFrom(row.place)))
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

// longestPadded is the longest serial of digits whose lost zeros are looked for.
const longestPadded = 16

// warnOfLookalikes names a device that a new one is probably a slip for.
func (r *reader) warnOfLookalikes(row *record, c *candidate) {
	looks := strings.ToUpper(string(c.Key()))
	if twin := r.byLooks[looks]; twin != nil {
		row.warn(serial, fmt.Sprintf("the serial %q differs only in case from %q in %s: both are added, so check them",
			c.Serial, twin.Serial, twin.rows[0].seenFrom(row.place)))
	}
	r.byLooks[looks] = c

	// Only an update is likely to be an export that has been through a spreadsheet.
	if !r.update || !allDigits(c.Serial) {
		return
	}
	for padded := c.Profile; len(padded.Serial) < longestPadded; {
		padded.Serial = "0" + padded.Serial
		if _, found := r.known(padded.Key()); found {
			row.refuse(serial, fmt.Sprintf("the fleet has no serial %s but has %s, so a spreadsheet may have dropped "+
				"its zeros: %s, or import a new device without --update", c.Serial, padded.Serial, retype))
			c.disputed = true
			return
		}
	}
}

func (r *reader) placeKnown(row *record, stated, known protocol.Profile) {
	for _, d := range differences(stated, known) {
		if d.field == name && known.Name == known.Serial {
			row.warn(name, "the device is already in the fleet under its serial, and only --update renames it")
			continue
		}
		row.refuse(d.field, fmt.Sprintf("the %s is %s here, but %s for the same device in the fleet: "+
			"correct the row, or change the device with --update", d.field, d.here, d.there))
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
	c.Zone = cmp.Or(c.Zone, stated.Zone)
	c.Position = cmp.Or(c.Position, stated.Position)
	c.defaultName = cmp.Or(c.defaultName, row.defaultName)
	c.rows = append(c.rows, row.place)
}

type difference struct {
	field       field
	here, there string
}

func (d difference) between(other string) string {
	return fmt.Sprintf("the %s is %s here, but %s in %s, which has the same FCC ID and serial: keep only the right one",
		d.field, d.here, d.there, other)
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
func (r *reader) finish() Plan {
	plan := Plan{Added: make([]protocol.Profile, 0, len(r.candidates))}
	var uncategorized []place
	for _, c := range r.candidates {
		if c.disputed {
			continue
		}
		r.report.Unchanged += len(c.rows) - 1
		if c.known != nil {
			r.planUpdate(&plan, c)
			continue
		}
		if c.Category == "" {
			uncategorized = append(uncategorized, c.rows[0])
		}
		plan.Added = append(plan.Added, withDefaults(c.Profile, c.defaultName))
	}
	if len(uncategorized) > 0 {
		message := noCategory
		if more := len(uncategorized) - 1; more > 0 {
			message += fmt.Sprintf("; the same goes for %d more", more)
		}
		r.report.Warnings = append(r.report.Warnings, uncategorized[0].problem(category.String(), message))
	}
	r.report.IgnoredColumns = slices.DeleteFunc(r.report.IgnoredColumns, func(title string) bool {
		return r.guessed[title]
	})
	r.report.Added, r.report.Updated = len(plan.Added), len(plan.Updated)
	plan.Report = r.report
	return plan
}
