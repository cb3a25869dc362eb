package form

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"spexpay/internal/door"
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// input is the fields that one parameter has in a form.
type input struct {
	// param is its place in the draft, and first is that of its first field in the form.
	param, first int
}

// For opens a command's form. A command with no parameters is given at once.
func For(scene *pane.Scene, action door.Action) pane.Request {
	params := action.Draft().Params
	if len(params) == 0 {
		return pane.Submit{Title: action.Title, Command: action.Blank}
	}
	f := &Form{title: action.Title, about: action.Summary + "."}
	var inputs []input
	for i, param := range params {
		// A value that may be an argument or a flag needs only one field.
		if !slices.ContainsFunc(f.fields, func(other *field) bool { return other.label == labelOf(param) }) {
			inputs = append(inputs, input{param: i, first: len(f.fields)})
			f.fields = append(f.fields, fieldsFor(scene, param)...)
		}
	}
	if first := params[0]; first.SetAll != nil && f.fields[0].value() != "" && len(inputs) > 1 {
		f.focus = inputs[1].first // the selected row is the one that is meant
	}

	readFile := scene.ReadFile
	f.finish = func(values []string) (pane.Request, *fault) {
		draft := action.Draft()
		for _, in := range inputs {
			param := draft.Params[in.param]
			if err := fill(param, values[in.first:], readFile); err != nil {
				return nil, &fault{in.first, fmt.Errorf("%s: %w", labelOf(param), err)}
			}
		}
		command, warnings, err := draft.Finish()
		if err != nil {
			return nil, &fault{err: err}
		}
		return pane.Submit{Title: action.Title, Command: command, Form: f, Warnings: warnings}, nil
	}
	return pane.Open{Dialog: f}
}

// spellings are the words of parameters' names that are not written in lower case.
var spellings = map[string]string{
	"fcc": "FCC", "id": "ID", "url": "URL", "mhz": "MHz", "csv": "CSV", "rpc": "RPC", "sas": "SAS",
	"lat": "latitude", "long": "longitude",
}

func labelOf(param door.Param) string {
	if param.Kind == door.SecretParam {
		return "Passphrase"
	}
	words := strings.Fields(show.Spaced(strings.ToLower(cmp.Or(param.Name, param.Value))))
	for i, word := range words {
		words[i] = cmp.Or(spellings[word], word)
	}
	return show.Capitalized(strings.Join(words, " "))
}

const yes = "yes"

func switchField(label, help string) *field {
	return &field{label: label, help: help, choices: []string{"no", yes}}
}

// fieldsFor gives most parameters one field. A secret is typed twice, and a pick may be of all.
func fieldsFor(scene *pane.Scene, param door.Param) []*field {
	f := &field{label: labelOf(param), help: param.Help}
	if !param.Required {
		f.placeholder = "optional"
	}
	choices := choicesFor(scene, param)
	switch {
	case param.Kind == door.SwitchParam:
		return []*field{switchField(f.label, f.help)}
	case param.Kind == door.SecretParam:
		f.editor, f.hidden = dialog.NewEditor(""), true
		return []*field{f, {label: "Again", help: "the same once more", editor: dialog.NewEditor(""), hidden: true}}
	case param.Kind == door.FileParam && scene.ReadFile == nil:
		f.placeholder, f.maxBytes = "paste the file's content here", param.MaxBytes
	case param.Kind == door.FileParam:
		f.placeholder, f.editor = "the file's path", dialog.NewEditor("")
	case len(choices) > 0 && param.Required:
		f.choices = choices
	case len(choices) > 0:
		f.choices = append([]string{""}, choices...)
	default:
		f.suggestion = suggest(scene, param)
		f.editor = dialog.NewEditor(f.suggestion.shown)
		f.suggestion.shown = f.editor.Value() // the editor drops control characters
		if param.Repeated {
			f.help += ". Put a blank between two"
		}
	}
	if param.SetAll != nil {
		return []*field{f, switchField("Or all", "all to which this applies, in place of the one above")}
	}
	return []*field{f}
}

// fill hands a parameter the values of its fields, with which the list begins.
func fill(param door.Param, values []string, readFile func(string) ([]byte, error)) error {
	switch value := values[0]; {
	case param.SetAll != nil && values[1] == yes:
		param.SetAll()
	case param.Kind == door.SwitchParam && value == yes:
		return param.Set("true")
	case param.Kind == door.SwitchParam:
	case param.Kind == door.SecretParam && value != values[1]:
		return errors.New("the two differ")
	case value == "" && (param.Required || param.Kind == door.SecretParam):
		return errors.New("fill this in")
	case value == "":
	case param.Kind == door.SecretParam:
		param.SetFile(door.File{Data: []byte(value)})
	case param.Kind == door.FileParam:
		return fillFile(param, value, readFile)
	case param.Repeated:
		for _, one := range strings.Fields(value) {
			if err := param.Set(strings.TrimRight(one, ",;")); err != nil {
				return err
			}
		}
	default:
		return param.Set(value)
	}
	return nil
}

func fillFile(param door.Param, value string, readFile func(string) ([]byte, error)) error {
	if readFile == nil {
		param.SetFile(door.File{Name: "pasted text", Data: []byte(value)})
		return nil
	}
	path := unquoted(value)
	data, err := readFile(path)
	switch {
	case err != nil:
		return err
	case len(data) > param.MaxBytes:
		return tooLarge(param.MaxBytes)
	}
	param.SetFile(door.File{Name: filepath.Base(path), Data: data})
	return nil
}

// unquoted takes off the quotes that a terminal puts around a file that is dropped on it.
func unquoted(path string) string { return strings.Trim(path, `"'`) }
