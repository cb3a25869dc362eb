package inventory

// Report says what an import did, or would do.
type Report struct {
	Added     int  `json:"added"`
	Unchanged int  `json:"unchanged"`
	Invalid   int  `json:"invalid"` // rows
	DryRun    bool `json:"dry_run"`
	// IgnoredColumns are the headers that name nothing we know.
	IgnoredColumns []string  `json:"ignored_columns"`
	Problems       []Problem `json:"problems"`
	Warnings       []Problem `json:"warnings"`
}

// Problem is something wrong or doubtful at one place in a file.
type Problem struct {
	File    string `json:"file"`
	Row     int    `json:"row,omitempty"`
	Column  string `json:"column,omitempty"`
	Message string `json:"message"`
}
