package door

// Command is something that an operator asks of a home.
type Command interface{ Verb() Verb }

// Verb names a kind of command, as the command line and the event log do.
type Verb string

// Pick chooses devices by name, serial or key, or sessions by ID or a unique prefix.
type Pick struct {
	One string
	All bool // all to which the step applies
}

// File is a file's content. Its name serves only for messages and defaults.
type File struct {
	Name string
	Data []byte
}
