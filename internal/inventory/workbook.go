package inventory

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// workbook reads every visible sheet that has a header. Cells are read raw, since a
// number's format may hide the decimals of a coordinate.
type workbook struct {
	*reader
	book     *excelize.File
	survey   *survey
	rowsSeen int
	// formatted is false if every whole number is shown as it is stored.
	formatted bool
}

func (r *reader) readWorkbook(data []byte) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // excelize trusts some indexes in a file
			err = damagedWorkbook(fmt.Errorf("%v", cause))
		}
	}()
	w := &workbook{reader: r}
	w.survey, err = surveyWorkbook(r.ctx, data)
	if err != nil {
		return err
	}
	// Equal limits keep every part in memory, so that no identity reaches a temporary file.
	w.book, err = excelize.OpenReader(bytes.NewReader(data), excelize.Options{
		UnzipSizeLimit: maxUnpackedBytes, UnzipXMLSizeLimit: maxUnpackedBytes,
	})
	if err != nil {
		return damagedWorkbook(err)
	}
	defer w.book.Close()
	w.formatted = hasNumberFormats(w.book)
	return w.readSheets()
}

func (w *workbook) readSheets() error {
	const maxSheets = 200
	sheets := w.book.GetSheetList()
	if len(sheets) == 0 {
		return damagedWorkbook(errors.New("no sheets"))
	}
	if len(sheets) > maxSheets {
		return fmt.Errorf("it has more than %d sheets, the limit: keep only those with devices", maxSheets)
	}
	before := w.rows
	var firstFailure error
	for _, name := range sheets {
		s := &sheet{workbook: w, name: name, search: search{update: w.update}, table: table{reader: w.reader}}
		if len(sheets) > 1 {
			s.table.sheet = name
		}
		skipped := errors.New("it is hidden: unhide it to import it")
		if visible, _ := w.book.GetSheetVisible(name); visible {
			if err := s.read(); err != nil {
				return err
			}
			if s.table.header != nil || s.search.rows == 0 {
				continue
			}
			skipped = s.search.failure()
		}
		firstFailure = cmp.Or(firstFailure, fmt.Errorf("sheet %.40q: %w", name, skipped))
		w.report.Warnings = append(w.report.Warnings,
			place{file: w.file.Name, sheet: name}.problem("", "this sheet is skipped: "+skipped.Error()))
	}
	if w.rows == before {
		return firstFailure
	}
	return nil
}

type sheet struct {
	*workbook
	name   string
	search search
	table  table
	// shown walks the sheet a second time, for the cells as a spreadsheet shows them.
	// It starts only once a serial needs it.
	shown      *excelize.Rows
	shownRow   int
	shownCells []string
}

func (s *sheet) read() error {
	rows, err := s.book.Rows(s.name)
	if err != nil {
		return damagedWorkbook(err)
	}
	defer rows.Close()
	merged := s.survey.merges.of(s.name)
	for row := 1; rows.Next() && !s.search.over(); row++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return damagedWorkbook(err)
		}
		if err := s.step(s.rowsSeen, s.survey.rows); err != nil {
			return err
		}
		if blank(cells) {
			continue
		}
		s.rowsSeen++
		cells = merged.fill(row, cells)
		if s.table.header != nil {
			err = s.readRow(row, cells)
		} else if s.search.isHeader(row, cells) {
			s.table.setHeader(cells)
			s.search.rows = 0
		}
		if err != nil {
			return err
		}
	}
	if err := rows.Error(); err != nil {
		return damagedWorkbook(err)
	}
	return nil
}

// storedNumber is how a sheet's XML writes a number.
var storedNumber = regexp.MustCompile(`^[1-9]\d*(?:\.\d+)?(?:[eE]\+?\d+)?$`)

func (s *sheet) readRow(row int, cells []string) error {
	var damage []Problem
	at := place{s.file.Name, s.table.sheet, row}
	for i, cell := range cells {
		if i >= len(s.table.header) {
			if trim(cell) != "" {
				s.ignore("column " + columnLetters(i))
			}
			continue
		}
		if c := s.table.header[i]; c.title != "" && c.field == serial && storedNumber.MatchString(cell) {
			text, err := s.numericSerial(cell, s.shownAt(row, i, cell))
			if err != nil {
				damage = append(damage, at.problem(c.title, err.Error()))
				continue
			}
			cells[i] = text
		}
	}
	r := s.table.record(row, cells)
	if r == nil {
		return nil
	}
	if damage != nil {
		r.unreadable, r.problems = true, damage
	}
	return s.add(r)
}

// numericSerial recovers a serial that may be stored as a number, given how the sheet shows it.
func (s *sheet) numericSerial(stored, shown string) (string, error) {
	if s.survey.longNumbers[stored] {
		return "", errLostDigits(stored)
	}
	if shown == stored {
		return stored, nil // text, or a plain whole number
	}
	value, _ := strconv.ParseFloat(stored, 64)
	digits := strconv.FormatFloat(value, 'f', -1, 64)
	plain := strings.NewReplacer(",", "", " ", "").Replace(shown)
	rounded, _ := strconv.ParseFloat(shown, 64)
	switch {
	case allDigits(stored) && len(stored) > spreadsheetDigits:
		return stored, nil // text, or the survey would have met it as a number
	case value >= math.Pow10(spreadsheetDigits):
		return "", errLostDigits(stored)
	case !allDigits(digits):
	case scientific.MatchString(shown) && rounded == value:
		return readSerial(shown) // nothing lies behind the digits shown, as after a trip through CSV
	case allDigits(shown) && strings.TrimLeft(shown, "0") == digits:
		return shown, nil // with the leading zeros of its format
	case scientific.MatchString(shown), strings.TrimRight(strings.TrimPrefix(plain, digits+"."), "0") == "",
		plain == digits:
		return digits, nil // only its looks have changed
	}
	return "", fmt.Errorf("the serial is stored as the number %.40s and shown as %.40q: %s", digits, shown, retype)
}

func errLostDigits(stored string) error {
	return fmt.Errorf("the serial %.40s is stored as a number, of which a spreadsheet keeps only %d digits: %s",
		stored, spreadsheetDigits, retype)
}

// shownAt returns a cell with its format applied. Rows must be asked for in order.
func (s *sheet) shownAt(row, i int, stored string) string {
	if allDigits(stored) && !s.formatted {
		return stored
	}
	if s.shown == nil {
		s.shown, _ = s.book.Rows(s.name) // it has opened once already
	}
	if s.shownRow < row {
		for ; s.shownRow < row; s.shownRow++ {
			s.shown.Next()
		}
		s.shownCells, _ = s.shown.Columns(excelize.Options{})
	}
	if i < len(s.shownCells) {
		return trim(s.shownCells[i])
	}
	return ""
}

func hasNumberFormats(book *excelize.File) bool {
	const general, text = 0, 49
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return false
	}
	for _, style := range book.Styles.CellXfs.Xf {
		if id := style.NumFmtID; id != nil && *id != general && *id != text {
			return true
		}
	}
	return false
}
