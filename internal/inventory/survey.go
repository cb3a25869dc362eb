package inventory

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
	"golang.org/x/net/html/charset"
)

// What a workbook may unpack to.
const (
	maxUnpackedBytes = MaxFileBytes
	maxParts         = 2000
	maxTokenBytes    = 1 << 20
	maxRowElements   = 4 * excelize.MaxColumns
	// maxOtherElements lie outside rows. Most are shared strings, at two each.
	maxOtherElements = 10 * MaxRows
)

// spreadsheetDigits is how many digits of a number a spreadsheet keeps.
const spreadsheetDigits = 15

var errWorkbookTooLarge = fmt.Errorf("the workbook unpacks to more than an import takes (%d MiB, "+
	"or %d distinct texts): save only the devices' sheet, as CSV", maxUnpackedBytes>>20, maxOtherElements/2)

func damagedWorkbook(cause error) error {
	return fmt.Errorf("it is not an xlsx workbook, or is damaged (%s): save it again as xlsx or CSV",
		label(cause.Error()))
}

// survey is a streaming pass over a workbook before excelize gets it. That library
// builds whatever a part holds in memory, ends a sheet silently at damaged XML, and
// does not say which cells are numbers.
type survey struct {
	// rows counts those with a value, over all sheets.
	rows     int
	elements int
	// longNumbers are the whole numbers that have more digits than a spreadsheet keeps.
	longNumbers map[string]bool
	merges      mergeIndex
}

func surveyWorkbook(ctx context.Context, data []byte) (*survey, error) {
	if bytes.Count(data, []byte(zipEntryMark)) > maxParts {
		return nil, errWorkbookTooLarge
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damagedWorkbook(err)
	}
	// archive/zip fails on a part that is longer than it declares.
	left := uint64(maxUnpackedBytes)
	for _, part := range archive.File {
		if part.UncompressedSize64 > left {
			return nil, errWorkbookTooLarge
		}
		left -= part.UncompressedSize64
	}
	s := &survey{longNumbers: map[string]bool{}, merges: newMergeIndex()}
	for _, part := range archive.File {
		if err := s.part(ctx, part); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *survey) part(ctx context.Context, part *zip.File) error {
	content, err := part.Open()
	if err != nil {
		return damagedWorkbook(err)
	}
	defer content.Close()
	limited := &io.LimitedReader{R: content}
	decoder := xml.NewDecoder(limited)
	decoder.CharsetReader = charset.NewReaderLabel
	var sheet sheetSurvey
	for {
		limited.N = maxTokenBytes
		token, err := decoder.Token()
		switch {
		case limited.N == 0:
			return errWorkbookTooLarge
		case errors.Is(err, io.EOF):
			return nil
		case err != nil && (sheet.isSheet || strings.EqualFold(path.Ext(part.Name), ".xml")):
			return damagedWorkbook(err)
		case err != nil:
			return nil // a picture, say
		}
		if element, starts := token.(xml.StartElement); starts && !sheet.inRow {
			s.merges.note(part.Name, element)
		}
		if err := sheet.take(ctx, s, token); err != nil {
			return err
		}
	}
}

// sheetSurvey is where a survey stands within one part.
type sheetSurvey struct {
	isSheet, inRow, rowHasValue, inNumber, isNumber bool
	rowElements, column                             int
}

func (p *sheetSurvey) take(ctx context.Context, s *survey, token xml.Token) error {
	switch token := token.(type) {
	case xml.StartElement:
		if p.inRow {
			p.rowElements++
		} else if token.Name.Local != "row" || !p.isSheet {
			s.elements++
		}
		if p.rowElements > maxRowElements || s.elements > maxOtherElements {
			return errWorkbookTooLarge
		}
		return p.start(ctx, s, token)
	case xml.CharData:
		if p.inNumber && len(token) > spreadsheetDigits && len(s.longNumbers) < maxOtherElements/2 &&
			allDigits(string(token)) {
			s.longNumbers[string(token)] = true
		}
	case xml.EndElement:
		p.inNumber = false
		p.inRow = p.inRow && token.Name.Local != "row"
	}
	return nil
}

func (p *sheetSurvey) start(ctx context.Context, s *survey, element xml.StartElement) error {
	switch name := element.Name.Local; {
	case name == "sheetData":
		p.isSheet = true
	case name == "row" && p.isSheet && !p.inRow:
		*p = sheetSurvey{isSheet: true, inRow: true}
		return ctx.Err()
	case name == "c" && p.inRow:
		kind := attribute(element, "t")
		p.isNumber = kind == "" || kind == "n"
		p.column++
		if column, _, err := excelize.CellNameToCoordinates(attribute(element, "r")); err == nil {
			p.column = column
		}
	case (name == "v" || name == "is" || name == "f") && p.inRow:
		p.inNumber = name == "v" && p.isNumber
		if p.column > maxColumns {
			return errTooManyColumns
		}
		if !p.rowHasValue {
			p.rowHasValue = true
			s.rows++
			if s.rows > MaxRows+maxTitleRows {
				return errTooManyRows
			}
		}
	}
	return nil
}

func attribute(element xml.StartElement, name string) string {
	if i := slices.IndexFunc(element.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return element.Attr[i].Value
	}
	return ""
}

func allDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }
