package show

import (
	"spexpay/tui/internal/draw"
)

// Fact is a line of a panel or a sheet. One with no value is left out.
type Fact struct {
	Label string
	Value draw.Text
}

// Facts sets labels beside values. Values wrap at a width, or are cut if it is zero.
func Facts(width int, all ...Fact) (lines []draw.Text) {
	labelWidth := 0
	for _, f := range all {
		if len(f.Value) > 0 {
			labelWidth = max(labelWidth, Plain(f.Label).Width()+2)
		}
	}
	for _, f := range all {
		switch label := Dim(f.Label).Left(labelWidth); {
		case len(f.Value) == 0:
		case width == 0:
			lines = append(lines, draw.Join(label, f.Value))
		default:
			lines = append(lines, draw.Hang(label, f.Value, width)...)
		}
	}
	return lines
}
