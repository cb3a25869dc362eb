package inventory

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

var separatorLine = regexp.MustCompile(`(?i)^"?sep=([[:punct:]\t ])`)

// readDelimited reads CSV and TSV. The separator is the one under which a header appears.
func (r *reader) readDelimited(text []byte) error {
	separators := ",;\t|"
	if declared := separatorLine.FindSubmatch(text[:min(len(text), 8)]); declared != nil {
		separators = string(declared[1]) + separators
	}
	var nearest search
	for _, separator := range []byte(separators) {
		lines := &splitter{rest: text, separator: separator}
		s := search{update: r.update}
		for lines.more() && !s.over() {
			row, cells, err := lines.next()
			if errors.Is(err, errTooManyColumns) {
				return err
			}
			if s.isHeader(row, cells) && err == nil {
				t := &table{reader: r}
				t.setHeader(cells)
				return t.readLines(lines, len(text))
			}
		}
		if len(s.lacking) > 0 && (nearest.nearestRow == 0 || len(s.lacking) < len(nearest.lacking)) {
			nearest = s
		}
	}
	return nearest.failure()
}

func (t *table) readLines(lines *splitter, size int) error {
	if lines.longerThan(MaxRows - t.rows) {
		return errTooManyRows
	}
	for lines.more() {
		if err := t.step(size-len(lines.rest), size); err != nil {
			return err
		}
		row, cells, err := lines.next()
		var r *record
		switch {
		case errors.Is(err, errTooManyColumns):
			return fmt.Errorf("row %d: %w", row, err)
		case err != nil:
			r = &record{place: place{file: t.file.Name, row: row}}
			r.refuseWhole(t.title(len(cells)), err.Error())
		case blank(cells):
			continue
		default:
			r = t.record(row, cells)
			if r == nil {
				continue
			}
			if width := len(t.header); len(cells) > width && !blank(cells[width:]) {
				r.refuseWhole(t.title(width), fmt.Sprintf("the row has %d cells and the header %d: "+
					"put quotes round any value that holds %q", len(cells), width, lines.separator))
			}
		}
		if err := t.add(r); err != nil {
			return err
		}
	}
	return nil
}

// splitter cuts text into rows of cells. encoding/csv would not do: it either refuses
// the quote in 39°0'42"N or lets an unclosed one swallow the rows that follow, and
// it takes neither a lone carriage return nor a space after a quote.
type splitter struct {
	rest      []byte
	separator byte
	// passed counts the lines before rest.
	passed int
	cells  []string
}

// maxQuotedBytes is above what a spreadsheet's cell can hold.
const maxQuotedBytes = 128 << 10

var errOpenQuote = errors.New(`a quote opens here and does not close at the cell's end: close it, and write a quote within a cell as ""`)

// more skips rows that hold only separators, and reports whether any text is left.
func (s *splitter) more() bool {
	for i := 0; i < len(s.rest); i++ {
		switch s.rest[i] {
		case ' ', s.separator, '\x1a': // the last ends a file from DOS
		case '\r', '\n':
			s.rest = s.rest[i:]
			s.endLine()
			i = -1
		default:
			return true
		}
	}
	return false
}

// longerThan counts the rows of text that are left, which is far quicker than checking them.
func (s *splitter) longerThan(rows int) bool {
	ahead := splitter{rest: s.rest, separator: s.separator}
	for rows >= 0 && ahead.more() {
		if _, cells, err := ahead.next(); err != nil || !blank(cells) {
			rows--
		}
	}
	return rows < 0
}

// next returns a row and the line on which it starts. After errOpenQuote, it has the
// cells before the quote, and reading goes on at the next line.
func (s *splitter) next() (line int, cells []string, err error) {
	line, s.cells = s.passed+1, s.cells[:0]
	for {
		cell, err := s.cell()
		if err != nil {
			s.skipTo('\n')
			s.endLine()
			return line, s.cells, err
		}
		if len(s.cells) < maxColumns {
			s.cells = append(s.cells, cell)
		} else if cell != "" {
			return line, nil, errTooManyColumns
		}
		if len(s.rest) == 0 || s.rest[0] != s.separator {
			s.endLine()
			return line, s.cells, nil
		}
		s.rest = s.rest[1:]
	}
}

func (s *splitter) cell() (string, error) {
	inside, quoted := bytes.CutPrefix(s.unpadded(s.rest), []byte(`"`))
	if !quoted {
		return string(s.skipTo(s.separator)), nil
	}
	for end := 0; end < min(len(inside), maxQuotedBytes); end++ {
		if inside[end] != '"' {
			continue
		}
		if end+1 < len(inside) && inside[end+1] == '"' {
			end++
			continue
		}
		after := s.unpadded(inside[end+1:])
		if len(after) > 0 && !endsCell(after[0], s.separator) {
			break
		}
		cell := lineEnds.Replace(string(inside[:end]))
		s.rest, s.passed = after, s.passed+strings.Count(cell, "\n")
		return cell, nil
	}
	return "", errOpenQuote
}

var lineEnds = strings.NewReplacer(`""`, `"`, "\r\n", "\n", "\r", "\n")

func (s *splitter) unpadded(text []byte) []byte {
	for len(text) > 0 && text[0] != s.separator && (text[0] == ' ' || text[0] == '\t') {
		text = text[1:]
	}
	return text
}

// skipTo moves up to a separator or the line's end, and returns what it passed.
func (s *splitter) skipTo(separator byte) (skipped []byte) {
	end := 0
	for end < len(s.rest) && !endsCell(s.rest[end], separator) {
		end++
	}
	skipped, s.rest = s.rest[:end], s.rest[end:]
	return skipped
}

func endsCell(b, separator byte) bool { return b == separator || b == '\r' || b == '\n' }

// endLine passes one line end. Python on Windows writes \r\r\n.
func (s *splitter) endLine() {
	s.passed++
	for _, end := range []string{"\n", "\r\n", "\r\r\n", "\r"} {
		if len(s.rest) >= len(end) && string(s.rest[:len(end)]) == end {
			s.rest = s.rest[len(end):]
			return
		}
	}
}
