package invite

import (
	"bytes"
	"encoding/csv"
	"strings"

	"spexpay/internal/door"
	"spexpay/internal/inert"
)

// sheet writes a fleet's invitations as CSV. A whole line can be pasted into `join`.
func sheet(rows []door.Invitation) []byte {
	var text bytes.Buffer
	file := csv.NewWriter(&text)
	// A buffer takes every write.
	_ = file.Write([]string{"Name", "FCC ID", "Serial Number", "Invitation"})
	for _, row := range rows {
		fccID, serial, _ := strings.Cut(string(row.Device), "/")
		_ = file.Write([]string{inert.Cell(row.Name), inert.Cell(fccID), inert.Cell(serial), row.Invitation})
	}
	file.Flush()
	return text.Bytes()
}
