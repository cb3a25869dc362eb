package door

// Action is what a front end needs to offer a command: its help, its parameters and its rights.
type Action struct {
	Verb Verb
	// Title names it in the console's list of actions.
	Title string
	// Summary is one line of help. Details may go on, in Markdown, and Example is a whole command line.
	Summary, Details, Example string
	Rights                    Rights
	// Asks means that the console asks first, with the question from Preview.
	Asks bool
	// Blank is the command with nothing filled in.
	Blank Command
	// Draft begins a new command, for a front end to fill in.
	Draft func() Draft
}

// Rights says who may give a command. An admin always may, where the home can run it.
type Rights struct {
	// Parties may each give it, where the home runs them. With none, only an admin may.
	Parties []Role
	// Anyone lets every operator give it.
	Anyone bool
	// Reads means that it changes nothing, so read-only operators may give it too.
	Reads bool
	// Demo means that it needs the demo clock.
	Demo bool
}

// Draft is a command that is being filled in.
type Draft struct {
	// Params has the arguments in their order.
	Params []Param
	// Finish checks the values together, and returns the command.
	Finish func() (_ Command, warnings []string, _ error)
}

// Param is one argument or flag of a command.
type Param struct {
	Kind ParamKind
	// Name is the flag, without its dashes. An argument has none.
	Name string
	// Value stands for what is typed, such as ZONE.
	Value    string
	Help     string
	Required bool
	// Repeated lets it be given several times.
	Repeated bool
	// Choices lists all that it takes, if that is a few words.
	Choices []string
	// MaxBytes bounds a file, or all of a repeated one's files together.
	MaxBytes int

	// Set takes what was typed. A switch takes "true" or "false".
	Set func(text string) error
	// SetAll picks every device or session to which the command applies.
	SetAll func()
	// SetFile takes a file's content, or a secret.
	SetFile func(File)
}

// IsArgument is false for a flag.
func (p Param) IsArgument() bool { return p.Name == "" }

// ParamKind says how a front end gets a parameter's value.
type ParamKind int

// The kinds of parameter.
const (
	TextParam   ParamKind = iota
	SwitchParam           // on or off
	DevicePick            // one device, or all
	SessionPick           // one session, or all
	FileParam             // the content of a file that is named
	SecretParam           // a new passphrase, which no screen shows; Help is the prompt
)
