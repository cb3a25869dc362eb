package draw

import (
	"fmt"
	"image/color"
	"strings"
	"testing"
	"unicode"

	"charm.land/lipgloss/v2/table"
	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/ansi"
)

var hostile = []string{
	"a\x1b[2J\x1b]0;taken\a\u009b31m", "\x1b_payload\x1b\\", "北京基站一号很长很长很长的名字", "mast 📡👩‍👩‍👧 🇺🇸 ❤️",
	"e\u0301\u202egnp", "z" + strings.Repeat("\u0301", 500), "two\nlines\r\tand a tab", "\xff\xfe",
}

func TestHostileTextStaysText(t *testing.T) {
	const width, height = 20, 5
	ways := map[string]func(Area, Text){
		"put":     func(a Area, text Text) { a.Put(0, 0, text) },
		"notice":  Area.Notice,
		"painted": func(a Area, text Text) { a.Paint(a.Theme().Render(text.Cut(a.Width))) },
	}
	for _, ascii := range []bool{false, true} {
		for way, write := range ways {
			for _, name := range hostile {
				canvas := NewCanvas(NewTheme(colorprofile.TrueColor, color.Black, ascii), width, height)
				write(canvas.Area().Box(Frame, Plain.Text(name)), Good.Text(name))
				lines := strings.Split(ansi.Strip(canvas.String()), "\n")
				if strings.Count(canvas.String(), "\x1b") != strings.Count(canvas.String(), "m")-strings.Count(strings.Join(lines, ""), "m") {
					t.Errorf("%s: %q left a sequence that is no style: %q", way, name, canvas.String())
				}
				for _, line := range lines {
					if len(lines) != height || ansi.StringWidthWc(line) != width || strings.ContainsFunc(line, unicode.IsControl) {
						t.Errorf("%s: %q broke the line %q", way, name, line)
					}
				}
			}
		}
	}
}

func BenchmarkRow(b *testing.B) {
	area := NewCanvas(NewTheme(colorprofile.TrueColor, color.Black, false), 120, 1).Area()
	var row Text
	for range 8 {
		row = Join(row, Good.Text("● on air"), Dim.Text(" SPX"), Space(3))
	}
	b.Run("cells", func(b *testing.B) {
		for b.Loop() {
			area.Put(0, 0, row)
		}
	})
	b.Run("layer", func(b *testing.B) {
		for b.Loop() {
			area.Paint(area.Theme().Render(row))
		}
	})
}

func BenchmarkTable(b *testing.B) {
	const width, columnCount, rowCount = 120, 8, 30
	rows := make([][]string, rowCount)
	var columns []Column[[]string]
	for c := range columnCount {
		columns = append(columns, Column[[]string]{Cell: func(row []string, _ int) Text { return Plain.Text(row[c]) }})
		for r := range rows {
			rows[r] = append(rows[r], fmt.Sprint("cell ", r*c))
		}
	}
	b.Run("ours", func(b *testing.B) {
		for b.Loop() {
			Table(width, columns, rows)
		}
	})
	b.Run("lipgloss", func(b *testing.B) {
		for b.Loop() {
			table.New().Width(width).Rows(rows...).Render()
		}
	})
}
