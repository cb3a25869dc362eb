package words

import "strconv"

// Days words how long something will last, no more exactly than a forecast deserves.
func Days(days float64) string {
	switch {
	case days >= 3650:
		return "over 3,650 days"
	case days >= 10 || days == 1:
		return Count(int(days), "day")
	}
	return strconv.FormatFloat(days, 'f', -1, 64) + " days"
}
