package inventory

import (
	"fmt"
	"slices"
	"strings"

	"spexpay/crypto/credential"
)

// The words of a heading that say which part of a coordinate a column holds.
const (
	degreeWords = "d deg degree degrees dms"
	minuteWords = "min mins minute minutes"
	secondWords = "sec secs second seconds"
	sideWords   = "dir direction hem hemi hemisphere ref ns ew"
	// fillerWords change nothing about a coordinate.
	fillerWords = "dd dec decimal in gps site antenna cbsd device radio wgs84 nad83"
)

// coordinateColumn knows a coordinate's heading by its words, as in "West Longitude" or lat_minutes.
func coordinateColumn(title string) (column, bool) {
	lower := strings.ToLower(title)
	if !strings.Contains(lower, "lat") && !strings.Contains(lower, "lon") && !strings.Contains(lower, "lng") {
		return column{}, false
	}
	words := wordsOf(remark.ReplaceAllString(title, ""))
	for _, a := range []axis{northSouth, eastWest} {
		allowed := strings.Join([]string{
			a.names, a.positiveSide, a.negativeSide, degreeWords, minuteWords, secondWords, sideWords, fillerWords,
		}, " ")
		if !holdsAny(words, a.names) || !holdsOnly(words, allowed) {
			continue
		}
		// A plain heading outranks these, and a radio's own place outranks its site's.
		c := column{field: a.field, rank: 1}
		if holdsAny(words, "site") {
			c.rank++
		}
		return a.refine(c, title), true
	}
	return column{}, false
}

// refine reads what else a coordinate's heading says: that the column holds a part of it, or its hemisphere.
func (a axis) refine(c column, title string) column {
	words := wordsOf(strings.ReplaceAll(title, "w/ ", "")) // as in "w/ sign"
	degrees, minutes, seconds := holdsAny(words, degreeWords), holdsAny(words, minuteWords), holdsAny(words,
		secondWords)
	switch {
	case holdsAny(wordsOf(remark.ReplaceAllString(title, "")), sideWords):
		c.field = a.side
	case minutes && !degrees && !seconds:
		c.field = a.minutes
	case seconds && !degrees && !minutes:
		c.field = a.seconds
	}
	// "West is negative" describes signed values, and the s of "d m s" is not south.
	signed := holdsAny(words, "neg negative minus signed") || strings.ContainsAny(remark.FindString(title), "-−")
	lettersOfUnits := slices.Contains(words, "m") && words[len(words)-1] == "s"
	c.southOrWest = holdsAny(words, a.negativeSide) && !holdsAny(words, a.positiveSide) && !signed && !lettersOfUnits
	return c
}

// stray is a cell that looks like a tier or a category, under a heading that names no field.
type stray struct {
	title, value string
	field        field
}

// maxStrayBytes is above the longest way to write a tier.
const maxStrayBytes = 40

// keepIfStray remembers such a cell, since ignoring it would give the device the default.
func (r *record) keepIfStray(title, cell string) {
	if cell == "" || len(cell) > maxStrayBytes {
		return
	}
	word := squeeze(cell)
	if value, err := readTier(word); err == nil && value != "" && word != "priority" && word != "general" {
		r.strays = append(r.strays, stray{title, string(value), tier})
	} else if value, err := readCategory(word); err == nil && value != "" {
		r.strays = append(r.strays, stray{title, string(value), category})
	} else if value, answered := tierByAnswer[word]; answered && slices.Contains(palQuestions, squeeze(title)) {
		r.strays = append(r.strays, stray{title, string(value), tier})
	}
}

var (
	// palQuestions are the headings of a column that says yes or no.
	palQuestions = []string{"pal", "ispal", "haspal", "palyn", "palyesno", "pallicense", "pallicensed", "palenabled"}
	tierByAnswer = map[string]credential.Tier{
		"y": credential.PAL, "yes": credential.PAL, "true": credential.PAL, "1": credential.PAL, "x": credential.PAL,
		"n": credential.GAA, "no": credential.GAA, "false": credential.GAA, "0": credential.GAA,
	}
)

// fitsHeading reports whether the heading, too, suggests the field.
func (s stray) fitsHeading() bool {
	words := wordsOf(s.title)
	if s.field == tier {
		return holdsAny(words, "tier pal gaa license licence licensing access priority spectrum") ||
			holdsOnly(words, "type class level mode service grant channel user cbrs authorization")
	}
	return holdsOnly(words, "category cat class type a b or cbsd device radio power fcc")
}

// weighStrays reads a tier or category that the row has no column for, if the heading fits it.
// A PAL under any other heading, which may be a site's code, only earns a note.
func (r *reader) weighStrays(row *record) {
	for _, s := range row.strays {
		switch {
		case row.columns[s.field].title != "":
		case s.fitsHeading():
			row.set(column{title: s.title, field: s.field}, s.value)
			row.note(s.title, fmt.Sprintf("this column is read as the %s: rename it if it means something else",
				s.field))
			r.guessed[s.title] = true
		case s.value == string(credential.PAL):
			row.note(s.title, "this column holds PAL, but is ignored: name it Tier if it gives the tier")
		}
	}
}
