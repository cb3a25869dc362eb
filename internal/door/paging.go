package door

import "time"

// Silence stops an alert's pages for a time. The alert stays on screen.
type Silence struct {
	Until   time.Time `json:"until"`
	By      string    `json:"by"`
	Comment string    `json:"comment,omitempty"`
}

// Receiver is how one receiver of pages is doing. It never holds the receiver's URL or key.
type Receiver struct {
	// Name is its kind, with a number where the settings have several of that kind.
	Name string `json:"name"`
	Kind string `json:"kind"`
	// Waiting counts the pages that it has not taken yet.
	Waiting int `json:"waiting"`
	// Problem is why it takes no pages, or empty.
	Problem string `json:"problem,omitempty"`
}
