package inventory

import (
	"encoding/xml"
	"path"
	"strings"

	"github.com/xuri/excelize/v2"
)

// merge is a cell that spans several rows, such as one tier for a site's radios. A sheet
// stores its value in the top row only, so the others would silently take the default.
type merge struct {
	column      int // from 0
	top, bottom int
	value       string
}

// mergeIndex finds each sheet's merges during the survey. excelize would load the whole sheet for them.
type mergeIndex struct {
	idOfSheet, partOfID map[string]string
	byPart              map[string][]merge
}

func newMergeIndex() mergeIndex {
	return mergeIndex{map[string]string{}, map[string]string{}, map[string][]merge{}}
}

func (x mergeIndex) note(part string, element xml.StartElement) {
	switch name := element.Name.Local; {
	case name == "sheet" && path.Base(part) == "workbook.xml":
		x.idOfSheet[attribute(element, "name")] = attribute(element, "id")
	case name == "Relationship" && path.Base(part) == "workbook.xml.rels":
		x.partOfID[attribute(element, "Id")] = path.Base(attribute(element, "Target"))
	case name == "mergeCell":
		first, last, _ := strings.Cut(attribute(element, "ref"), ":")
		column, top, err := excelize.CellNameToCoordinates(first)
		_, bottom, _ := excelize.CellNameToCoordinates(last)
		part = path.Base(part)
		if err == nil && bottom > top && column <= maxColumns {
			x.byPart[part] = append(x.byPart[part], merge{column: column - 1, top: top, bottom: bottom})
		}
	}
}

func (x mergeIndex) of(sheet string) mergedCells {
	m := mergedCells{byTop: map[int][]merge{}, open: map[int]merge{}}
	for _, span := range x.byPart[x.partOfID[x.idOfSheet[sheet]]] {
		m.byTop[span.top] = append(m.byTop[span.top], span)
	}
	return m
}

// mergedCells follows one sheet's merges from top to bottom.
type mergedCells struct {
	byTop map[int][]merge
	open  map[int]merge // by column
}

// fill gives a row the values that reach down into it. Rows must come in order.
func (m mergedCells) fill(row int, cells []string) []string {
	for column, span := range m.open {
		if row > span.bottom {
			delete(m.open, column)
			continue
		}
		for len(cells) <= column {
			cells = append(cells, "")
		}
		cells[column] = span.value
	}
	for _, span := range m.byTop[row] {
		if span.column < len(cells) {
			span.value = cells[span.column]
			m.open[span.column] = span
		}
	}
	return cells
}
