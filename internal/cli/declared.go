package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
	"spexpay/internal/parse"
)

// order is a declared command on the command line.
type order struct {
	*cobra.Command
	app   *app
	draft door.Draft
	// pick is what the first argument or --all chose, for a step on devices or sessions.
	pick *door.Pick
	// files holds what each file or secret flag names, until the command runs.
	files map[string]*string

	// An entry in fittings may replace these.
	// check looks at what was typed, before any file is read.
	check func(args []string) error
	give  func(context.Context, door.Command) error
	show  func(door.Result) error
}

// fittings adds what only the command line has: its own ways to print, and files to write.
// Most commands need none.
func fittings() map[door.Verb]func(*order) {
	return map[door.Verb]func(*order){
		door.AddDevice{}.Verb():       fitAddDevice,
		door.EditDevice{}.Verb():      fitEditDevice,
		door.ExportDevices{}.Verb():   fitExportDevices,
		door.InviteRadio{}.Verb():     fitInviteRadio,
		door.ListInvitations{}.Verb(): func(o *order) { o.show = o.app.printInvitations },
		door.Import{}.Verb():          func(o *order) { o.show = o.app.printImport },
		door.Privacy{}.Verb():         func(o *order) { o.show = o.app.printPrivacy },
		door.Open{}.Verb():            func(o *order) { showRows(o, o.app.sessionListing()) },
		door.Audit{}.Verb():           fitAudit,
		door.Evidence{}.Verb():        fitExportEvidence,
		door.VerifyEvidence{}.Verb():  fitVerifyEvidence,
		door.SetOffer{}.Verb():        func(o *order) { o.MarkFlagsOneRequired("price", "beat", "claim-window") },
		door.Join{}.Verb():            fitJoin,
		door.ListOperators{}.Verb():   func(o *order) { o.show = o.app.printOperators },
		door.Check{}.Verb():           func(o *order) { o.show = o.app.printFindings },
		door.Certify{}.Verb():         func(o *order) { saveResult(o, "FILE") },
		door.ListIncumbents{}.Verb():  func(o *order) { o.show = o.app.printIncumbents },
		door.TestPaging{}.Verb():      func(o *order) { o.show = o.app.printReceivers },
		door.ExplainAlert{}.Verb():    fitExplain,
		door.SearchEvents{}.Verb():    fitEvents,
		door.ExportAccount{}.Verb():   fitExportAccount,
	}
}

// declaredCommand makes the command for a declaration.
func (a *app) declaredCommand(action door.Action) *cobra.Command {
	o := &order{app: a, draft: action.Draft(), files: map[string]*string{}, show: a.printResult}
	o.check = func([]string) error { return nil }
	o.give = func(ctx context.Context, command door.Command) error { return a.do(ctx, command, o.show) }

	verb := strings.Fields(string(action.Verb))
	o.Command = command(verb[len(verb)-1], action.Summary, o.run)
	o.Long = strings.TrimSpace(action.Summary + ". " + action.Details)
	if action.Example != "" {
		o.Example = "  " + action.Example
	}
	var needed []string
	for _, param := range o.draft.Params {
		if param.IsArgument() {
			o.addArgument(param)
			continue
		}
		o.addFlag(param)
		if param.Required {
			needed = append(needed, param.Name)
		}
	}
	require(o.Command, needed...)
	if fit := fittings()[action.Verb]; fit != nil {
		fit(o)
	}
	return o.Command
}

func (o *order) addArgument(param door.Param) {
	switch {
	case param.Repeated:
		o.Use += " " + param.Value + "..."
	case param.Required:
		o.Use += " " + param.Value
	default:
		o.Use += " [" + param.Value + "]"
	}
	if param.Choices != nil {
		o.ValidArgs = param.Choices
		o.Long += fmt.Sprintf("\n\n%s is %s.", param.Value, param.Help)
	}
	switch param.Kind {
	case door.DevicePick:
		o.pick = orAll(o.Command)
		showRows(o, o.app.deviceListing())
	case door.SessionPick:
		o.pick = orAll(o.Command)
		showRows(o, o.app.sessionListing())
	}
}

func (o *order) addFlag(param door.Param) {
	switch param.Kind {
	case door.SwitchParam:
		o.Flags().BoolFunc(param.Name, param.Help, param.Set)
	case door.FileParam, door.SecretParam:
		help := param.Help
		if param.Kind == door.SecretParam {
			help = "a file that holds " + strings.ToLower(help[:1]) + help[1:]
		}
		o.files[param.Name] = new(string)
		o.Flags().Var(typed(o.files[param.Name], param.Value, parse.NonEmpty), param.Name, help)
	default:
		o.Flags().Var(value{set: param.Set, kind: param.Value, choices: param.Choices}, param.Name, param.Help)
	}
}

// showRows has a command print the devices or sessions that it acted on.
func showRows[Row door.Device | door.Session](o *order, rows listing[Row]) {
	o.show = func(result door.Result) error { return rows.printTouched(result, o.pick != nil && o.pick.All) }
}

// run reads all that is typed before any file, so that wrong usage is refused at once.
func (o *order) run(ctx context.Context, args []string) error {
	fileArgs, err := o.setArguments(args)
	if err != nil {
		return misuse{err}
	}
	if err := o.check(args); err != nil {
		return err
	}
	for _, param := range o.draft.Params {
		if err := o.readFiles(ctx, param, fileArgs); err != nil {
			return err
		}
	}
	command, warnings, err := o.draft.Finish()
	if err != nil {
		return misuse{err}
	}
	for _, warning := range warnings {
		o.app.note("warning: %s", warning)
	}
	return o.give(ctx, command)
}

// setArguments returns the arguments that name files to read.
func (o *order) setArguments(args []string) (files []string, _ error) {
	for _, param := range o.draft.Params {
		if !param.IsArgument() {
			continue
		}
		if param.SetAll != nil && o.pick.All {
			param.SetAll()
			continue
		}
		count := min(1, len(args))
		if param.Repeated {
			count = len(args)
		}
		for _, text := range args[:count] {
			if param.Kind == door.FileParam {
				files = append(files, text)
			} else if err := param.Set(text); err != nil {
				return nil, err
			}
		}
		args = args[count:]
	}
	return files, nil
}

func (o *order) readFiles(ctx context.Context, param door.Param, fileArgs []string) error {
	switch {
	case param.Kind == door.SecretParam:
		source := secret{file: *o.files[param.Name], flag: param.Name, prompt: param.Help, fresh: true}
		passphrase, err := o.app.readSecret(ctx, source)
		param.SetFile(door.File{Data: passphrase})
		return err
	case param.Kind != door.FileParam:
		return nil
	case param.IsArgument():
		return o.readAll(ctx, param, fileArgs)
	case *o.files[param.Name] != "":
		return o.readAll(ctx, param, []string{*o.files[param.Name]})
	}
	return nil
}

func (o *order) readAll(ctx context.Context, param door.Param, names []string) error {
	size := 0
	for _, name := range names {
		content, err := o.app.read(ctx, name, param.MaxBytes)
		if err != nil {
			return err
		}
		size += len(content)
		if size > param.MaxBytes {
			return fmt.Errorf("one %s takes at most %d MiB: %[1]s the files from %[3]s on separately",
				o.Name(), param.MaxBytes>>20, describeFile(name))
		}
		param.SetFile(door.File{Name: describeFile(name), Data: content})
	}
	return nil
}
