package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/show"
)

// shownElsewhere are the fields of a result that the foot of the screen or a pane shows.
var shownElsewhere = []string{
	"summary", "actor", "upcoming", "step", "cost", "devices", "sessions", "transactions", "incumbents",
}

// otherRows words the fields of a result that have no layout of their own, one row for each entry
// of a list. So a new command's result can be read with no code here.
func otherRows(result door.Result) (rows []draw.Text) {
	result.Devices, result.Sessions, result.Transactions = nil, nil, nil // they may be long
	var fields map[string]json.RawMessage
	encoded, _ := json.Marshal(result) // every result crosses the home's socket as JSON
	_ = json.Unmarshal(encoded, &fields)
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if slices.Contains(shownElsewhere, name) {
			continue
		}
		var entries []json.RawMessage
		if json.Unmarshal(fields[name], &entries) != nil {
			entries = []json.RawMessage{fields[name]}
		}
		for _, entry := range entries {
			rows = append(rows, inWords(entry))
		}
	}
	return rows
}

// inWords writes a JSON value on one line, each name before its value.
func inWords(value json.RawMessage) draw.Text {
	decoder := json.NewDecoder(bytes.NewReader(value))
	decoder.UseNumber()
	first, _ := decoder.Token()
	opening, nested := first.(json.Delim)
	if !nested {
		return show.Plain(fmt.Sprint(first))
	}
	var parts []draw.Text
	for decoder.More() {
		var name draw.Text
		if opening == '{' {
			token, _ := decoder.Token()
			name = show.Dim(show.Spaced(fmt.Sprint(token)))
		}
		var inner json.RawMessage
		if decoder.Decode(&inner) != nil {
			break
		}
		parts = append(parts, show.Phrase(name, inWords(inner)))
	}
	return draw.Between(draw.Space(2), parts...)
}
