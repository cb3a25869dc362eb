package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"
	"golang.org/x/term"

	"spexpay/internal/door"
	"spexpay/internal/inert"
)

var errOutput = errors.New("cannot write the result")

// print writes a result to standard output: the value as JSON, or else the page that draw fills.
func (a *app) print(value any, draw func(*page)) error {
	if !a.json {
		var p page
		draw(&p)
		return a.emit(p.text.Bytes())
	}
	encoded, err := encodeJSON(value)
	if err != nil {
		return err
	}
	return a.emit(encoded)
}

func (a *app) emit(output []byte) error {
	if _, err := a.stdout.Write(output); err != nil {
		return fmt.Errorf("%w: %w", errOutput, err)
	}
	return nil
}

// printResult prints what a command did. An invitation stands alone on standard output, for a
// pipe or a variable.
func (a *app) printResult(result door.Result) error {
	if !a.json {
		defer a.noteMissing(result.Missing)
	}
	return a.print(result, func(p *page) {
		if result.Invitation != "" {
			a.note("%s", result.Summary)
			p.line("%s", result.Invitation)
			return
		}
		p.line("%s", result.Summary)
		if result.Upcoming != "" {
			p.line("Next: %s", result.Upcoming)
		}
	})
}

// note writes a line to standard error.
func (a *app) note(format string, args ...any) {
	fmt.Fprintln(a.stderr, inert.Line(fmt.Sprintf(format, args...)))
}

// isTerminal takes one of the three standard streams.
func (a *app) isTerminal(stream any) bool {
	if a.remote != nil {
		return a.remote.Sizes != nil
	}
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Results omit the pointers that they lack, so null is always an empty list. No string holds a raw line end.
var emptyLists = strings.NewReplacer(": null,\n", ": [],\n", ": null\n", ": []\n")

// encodeJSON also escapes what JSON allows and a terminal would act on.
func encodeJSON(value any) ([]byte, error) {
	var raw strings.Builder
	encoder := json.NewEncoder(&raw)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	if raw.String() == "null\n" {
		return []byte("[]\n"), nil
	}
	safe := bytes.NewBuffer(make([]byte, 0, raw.Len()))
	for _, r := range emptyLists.Replace(raw.String()) {
		if r > '~' && inert.Line(string(r)) != string(r) {
			fmt.Fprintf(safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.Bytes(), nil
}

// page is text for people. All that goes onto it is made inert.
type page struct{ text bytes.Buffer }

func (p *page) line(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); text != "" {
		p.text.WriteString(inert.Line(text) + "\n")
	}
}

// gap parts what is above from what follows.
func (p *page) gap() {
	if p.text.Len() > 0 && !bytes.HasSuffix(p.text.Bytes(), []byte("\n\n")) {
		p.text.WriteByte('\n')
	}
}

// row is a line of a table. A cell is anything that fmt prints well.
type row []any

// table aligns rows by the cells that they take on a terminal. An empty value shows as a dash.
func (p *page) table(rows []row) {
	var widths []int
	texts := make([][]string, len(rows))
	for i, cells := range rows {
		for column, cell := range cells {
			text := inert.Line(fmt.Sprint(cell))
			if text == "" {
				text = "-"
			}
			if column == len(widths) {
				widths = append(widths, 0)
			}
			widths[column] = max(widths[column], ansi.StringWidth(text))
			texts[i] = append(texts[i], text)
		}
	}
	for _, cells := range texts {
		last := len(cells) - 1
		for column, text := range cells[:last] {
			p.text.WriteString(text + strings.Repeat(" ", widths[column]-ansi.StringWidth(text)+2))
		}
		p.text.WriteString(cells[last] + "\n")
	}
}

// list is a table with a row for each item, set apart from what is above. No items, no table.
func list[T any](p *page, heading row, items []T, cells func(T) row) {
	if len(items) == 0 {
		return
	}
	rows := []row{heading}
	for _, item := range items {
		rows = append(rows, cells(item))
	}
	p.gap()
	p.table(rows)
}

// unlessZero is a cell that stays empty until there is a value.
func unlessZero[T comparable](value T) string {
	if value == *new(T) {
		return ""
	}
	return fmt.Sprint(value)
}

func moment(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.DateTime) + " UTC"
}

// span writes a duration as parse.Duration reads it, without units that are zero.
func span(d time.Duration) string {
	text := strings.Replace(d.String(), "m0s", "m", 1)
	return strings.Replace(text, "h0m", "h", 1)
}

func yesNo(holds bool) string {
	if holds {
		return "yes"
	}
	return "no"
}
