package draw

import "math"

// Share is one part of a gauge.
type Share struct {
	Size  uint64
	Glyph string
	Tone  Tone
}

// Gauge divides a width among shares. Each share above zero gets at least one cell.
func Gauge(width int, shares ...Share) (gauge Text) {
	var total float64
	waiting := 0
	for _, share := range shares {
		total += float64(share.Size)
		if share.Size > 0 {
			waiting++
		}
	}
	var sum float64
	used := 0
	for _, share := range shares {
		if share.Size == 0 {
			continue
		}
		waiting--
		sum += float64(share.Size)
		end := min(max(int(math.Round(sum/total*float64(width))), used+1), width-waiting)
		gauge = append(gauge, share.Tone.Repeat(share.Glyph, end-used)...)
		used = max(used, end)
	}
	return gauge.Left(width)
}

var eighths = []string{" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"}

// Level is one row, counted from the foot, of a bar that is rows high when value is peak.
func Level(value, peak uint64, row, rows int) string {
	if value == 0 || peak == 0 {
		return " "
	}
	height := int(math.Ceil(float64(value) / float64(peak) * float64(8*rows)))
	return eighths[min(max(height-8*row, 0), 8)]
}
