package inventory

import (
	"cmp"
	"fmt"

	"spexpay/roles/protocol"
)

// Report says what an import did, or would do.
type Report struct {
	Added     int  `json:"added"`
	Updated   int  `json:"updated"`
	Unchanged int  `json:"unchanged"`
	Invalid   int  `json:"invalid"` // rows
	DryRun    bool `json:"dry_run"`
	// IgnoredColumns are the headers that name nothing we know.
	IgnoredColumns []string  `json:"ignored_columns"`
	Problems       []Problem `json:"problems"`
	Warnings       []Problem `json:"warnings"`
	// Changes has an entry for each field that an update changes.
	Changes []Change `json:"changes,omitempty"`
}

// Change is one field of one device, before and after.
type Change struct {
	// Device and Name are the device's key and name before the change.
	Device protocol.DeviceKey `json:"device"`
	Name   string             `json:"name"`
	Field  string             `json:"field"`
	From   string             `json:"from"`
	To     string             `json:"to"`
	// Signed is true of a field that the license signs.
	Signed bool `json:"signed"`
}

func (c Change) String() string {
	return fmt.Sprintf("%s %s to %s", c.Field, cmp.Or(c.From, "none"), cmp.Or(c.To, "none"))
}

// Problem is something wrong or doubtful at one place in a file.
type Problem struct {
	File    string `json:"file"`
	Row     int    `json:"row,omitempty"`
	Column  string `json:"column,omitempty"`
	Message string `json:"message"`
}
