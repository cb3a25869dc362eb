package draw

// Column is one column of a table whose rows are of some type.
type Column[Row any] struct {
	Title string
	// Least is the narrowest that the column gets. It widens to hold its cells
	// whole, unless Most is set: then it has what is left over, up to Most.
	Least, Most int
	Right       bool
	// From is the table's width from which the column shows.
	From int
	// Cell gets the column's width if Most is set, and may ignore it.
	Cell func(row Row, width int) Text
	// Head draws the heading in the title's place.
	Head func(width int) Text
}

// Table lays rows out under a heading, which is the first line. It also returns the first column's width.
//
// The tables of Lip Gloss and Bubbles cannot drop a column on a narrow screen, nor tell a cell its
// width, which the gauges need. BenchmarkTable sets their cost beside this one's.
func Table[Row any](width int, all []Column[Row], rows []Row) (lines []Text, first int) {
	var columns []Column[Row]
	for _, column := range all {
		if width >= column.From {
			columns = append(columns, column)
		}
	}
	widths, gap := measure(width, columns, rows)
	line := func(cell func(Column[Row], int) Text) (text Text) {
		for i, column := range columns {
			if i > 0 {
				text = append(text, Space(gap)...)
			}
			if column.Right {
				text = append(text, cell(column, widths[i]).Right(widths[i])...)
			} else {
				text = append(text, cell(column, widths[i]).Left(widths[i])...)
			}
		}
		return text
	}
	lines = append(lines, line(func(c Column[Row], width int) Text {
		if c.Head != nil {
			return c.Head(width)
		}
		return Dim.Text(c.Title)
	}))
	for _, row := range rows {
		lines = append(lines, line(func(c Column[Row], width int) Text { return c.Cell(row, width) }))
	}
	return lines, widths[0]
}

func measure[Row any](width int, columns []Column[Row], rows []Row) (widths []int, gap int) {
	const widestGap = 4
	widths = make([]int, len(columns))
	for i, column := range columns {
		widths[i] = max(column.Least, Text{{text: column.Title}}.Width())
		if column.Most == 0 {
			for _, row := range rows {
				widths[i] = max(widths[i], column.Cell(row, 0).Width())
			}
		}
		width -= widths[i]
	}
	gaps := max(len(columns)-1, 1)
	if width < 2*gaps {
		return widths, 1
	}
	width -= 2 * gaps
	for grew := true; grew; {
		grew = false
		for i, column := range columns {
			if width > 0 && widths[i] < column.Most {
				widths[i]++
				width--
				grew = true
			}
		}
	}
	return widths, min(2+width/gaps, widestGap)
}

// Cells is a column that is as wide as its widest cell.
func Cells[Row any](title string, cell func(Row) Text) Column[Row] {
	return Column[Row]{Title: title, Cell: func(row Row, _ int) Text { return cell(row) }}
}

// ShownFrom leaves the column out of a table narrower than a width.
func (c Column[Row]) ShownFrom(width int) Column[Row] {
	c.From = width
	return c
}

// AtLeast keeps the column from changing width as its cells do.
func (c Column[Row]) AtLeast(width int) Column[Row] {
	c.Least = width
	return c
}

// AtRight aligns the column as figures need.
func (c Column[Row]) AtRight() Column[Row] {
	c.Right = true
	return c
}
