package inventory

import (
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// maxTitleRows is how many rows with text may stand above the header.
const maxTitleRows = 50

// header gives each position its column. One that names no field has no title.
type header []column

func headerOf(cells []string) header {
	h := make(header, len(cells))
	for i, cell := range cells {
		h[i], _ = columnNamed(cell)
	}
	return h
}

func (h header) has(f field) bool {
	return slices.ContainsFunc(h, func(c column) bool { return c.title != "" && c.field == f })
}

func (h header) hasBothAxes() bool { return h.has(latitude) && h.has(longitude) }

// lacks lists the columns without which no row could be a device.
// An update needs no place, since the fleet has one.
func (h header) lacks(update bool) (columns []string) {
	if !h.has(serial) {
		columns = append(columns, "Serial Number")
	}
	if !h.has(fccID) {
		columns = append(columns, "FCC ID")
	}
	if !update && !h.has(zone) && !h.has(coordinates) && !h.hasBothAxes() {
		columns = append(columns, "Lat and Long, or Zone")
	}
	return columns
}

// search looks for the header among a table's first rows.
type search struct {
	update bool
	rows   int
	// The row that came nearest, for the message if none is a header.
	nearestRow int
	lacking    []string
}

func (s *search) isHeader(row int, cells []string) bool {
	s.rows++
	lacking := headerOf(cells).lacks(s.update)
	if len(lacking) < len(header{}.lacks(s.update)) && (s.nearestRow == 0 || len(lacking) < len(s.lacking)) {
		s.nearestRow, s.lacking = row, lacking
	}
	return len(lacking) == 0
}

func (s *search) over() bool { return s.rows > maxTitleRows }

func (s *search) failure() error {
	if s.nearestRow == 0 {
		return fmt.Errorf("no header in its first %d rows: "+
			"put a row above the devices that names the columns, such as Serial Number, FCC ID, Category, Lat, Long",
			maxTitleRows)
	}
	return fmt.Errorf("the header in row %d lacks a column: add %s", s.nearestRow, strings.Join(s.lacking, "; "))
}

// table turns the rows of a CSV file or a sheet into records.
type table struct {
	*reader
	sheet  string
	header header
	// untitled are the positions with no heading, until a value there has them listed as ignored.
	untitled map[int]bool
	// unknown holds the headings that name no field, by position.
	unknown []string
}

func (t *table) setHeader(cells []string) {
	t.header, t.untitled, t.unknown = headerOf(cells), map[int]bool{}, make([]string, len(cells))
	hasBothAxes := t.header.hasBothAxes()
	for i, c := range t.header {
		title := trim(cells[i])
		switch {
		case title == "":
			t.untitled[i] = true
		case c.title == "", c.field == coordinates && hasBothAxes:
			t.header[i], t.unknown[i] = column{}, label(title)
			t.ignore(title)
		}
	}
}

// record returns a row's record, or nil for a comment or a further header, as in files that were joined.
func (t *table) record(row int, cells []string) *record {
	if strings.HasPrefix(cells[0], "#") && blank(cells[1:]) {
		return nil
	}
	if slices.ContainsFunc(cells, namesFCCID) && len(headerOf(cells).lacks(t.update)) == 0 {
		t.setHeader(cells)
		return nil
	}
	r := &record{place: place{t.file.Name, t.sheet, row}}
	for i, c := range t.header {
		cell := ""
		if i < len(cells) {
			cell = cells[i]
		}
		switch {
		case c.title != "":
			r.set(c, cell)
		case t.unknown[i] != "":
			r.keepIfStray(t.unknown[i], cell)
		case t.untitled[i] && trim(cell) != "":
			t.ignore("column " + columnLetters(i))
			delete(t.untitled, i)
		}
	}
	r.text[name] = unescaped(r.text[name])
	return r
}

// title names the column at a position.
func (t *table) title(i int) string {
	if i < len(t.header) && t.header[i].title != "" {
		return t.header[i].title
	}
	return columnLetters(i)
}

// namesFCCID is a quick sign that a row may be a header.
func namesFCCID(cell string) bool {
	return len(cell) <= maxTitleBytes && strings.ContainsAny(cell, "fF") &&
		strings.Contains(strings.ToLower(cell), "fcc")
}

func blank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return trim(cell) != "" })
}

func columnLetters(i int) string {
	letters, _ := excelize.ColumnNumberToName(i + 1) // maxColumns is within its range
	return letters
}
