package stage

import (
	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/show"
)

// largeDigits are three rows high, to be read from the back of a room.
var largeDigits = map[rune][3]string{
	'0': {"█▀█", "█ █", "▀▀▀"},
	'1': {"▀█ ", " █ ", "▀▀▀"},
	'2': {"▀▀█", "█▀▀", "▀▀▀"},
	'3': {"▀▀█", "▀▀█", "▀▀▀"},
	'4': {"█ █", "▀▀█", "  ▀"},
	'5': {"█▀▀", "▀▀█", "▀▀▀"},
	'6': {"█▀▀", "█▀█", "▀▀▀"},
	'7': {"▀▀█", "  █", "  ▀"},
	'8': {"█▀█", "█▀█", "▀▀▀"},
	'9': {"█▀█", "▀▀█", "▀▀▀"},
	'.': {" ", " ", "▀"},
}

// largeFigure is an amount in three rows of one width, with its unit.
func largeFigure(amount chain.Amount, tone draw.Tone) (rows []draw.Text) {
	for row, unit := range []string{"   ", "SPX", "   "} {
		var line string
		for _, digit := range amount.Decimal() {
			line += largeDigits[digit][row] + " "
		}
		rows = append(rows, tone.Text(line+unit))
	}
	return rows
}

// drawMasts puts the radio at the foot of its box, before the others of its crowd. It returns the room left.
func drawMasts(inside draw.Area, known *door.Knowledge) draw.Area {
	const ownWidth, otherWidth = 8, 4
	rest, foot := inside.Bottom(3)
	top := draw.Plain.Text("   ○")
	if known.Session.State == door.OnAir {
		top = (draw.Good | draw.Bold).Text("(( ● ))")
	}
	foot.Lines(top, show.Strong("  /|\\"), show.Strong(" /_|_\\"))
	if !held(known.Session) || known.Session.State.Over() {
		return rest
	}
	others, room := known.Device.Crowd-1, (foot.Width-ownWidth+1)/otherWidth
	for i := range min(others, room) {
		if i == room-1 && others > room {
			foot.Put(ownWidth+i*otherWidth, 2, show.Dim("…"))
			break
		}
		foot.Put(ownWidth+i*otherWidth, 1, show.Dim(" ○"))
		foot.Put(ownWidth+i*otherWidth, 2, show.Dim("/|\\"))
	}
	return rest
}
