package operate

import (
	"strconv"

	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/internal/words"
)

// reader turns typed text into a value.
type reader[Value any] func(string) (Value, error)

func (read reader[Value]) into(target *Value) func(string) error {
	return func(text string) (err error) {
		*target, err = read(text)
		return err
	}
}

func (read reader[Value]) onto(list *[]Value) func(string) error {
	return func(text string) error {
		next, err := read(text)
		*list = append(*list, next)
		return err
	}
}

// asTyped leaves checking to the command's handler.
func asTyped(text string) (string, error) { return text, nil }

// argument is a value that is given by its place, and is required.
func argument[Value any](value string, target *Value, read reader[Value], help string) door.Param {
	return door.Param{Value: value, Help: help, Required: true, Set: read.into(target)}
}

// flag is a value that is given by name, and is optional.
func flag[Value any](name, value string, target *Value, read reader[Value], help string) door.Param {
	return door.Param{Name: name, Value: value, Help: help, Set: read.into(target)}
}

// repeated is a flag that may be given several times. With no name, it is the last argument.
func repeated[Value any](name, value string, list *[]Value, read reader[Value], help string) door.Param {
	return door.Param{Name: name, Value: value, Help: help, Repeated: true, Set: read.onto(list)}
}

// choice is a flag that takes one of a few words. With no name, it is an argument.
func choice[Word ~string](name, value string, target *Word, choices []Word) door.Param {
	param := flag(name, value, target, parse.OneOf(choices...), "one of "+words.Listed(choices))
	param.Choices = words.Strings(choices)
	return param
}

// toggle is a flag that takes no value.
func toggle(name string, target *bool, help string) door.Param {
	param := flag(name, "", target, strconv.ParseBool, help)
	param.Kind = door.SwitchParam
	return param
}

// file is a flag that names a file. With no name, it is an argument.
func file(name string, maxBytes int, take func(door.File), help string) door.Param {
	return door.Param{
		Kind: door.FileParam, Name: name, Value: "FILE", Help: help, Required: true, MaxBytes: maxBytes, SetFile: take,
	}
}

// secret is a new passphrase, which is asked for unless the flag names a file that holds it.
func secret(name string, target *[]byte, prompt string) door.Param {
	take := func(f door.File) { *target = f.Data }
	return door.Param{Kind: door.SecretParam, Name: name, Value: "FILE", Help: prompt, SetFile: take}
}

// oneDevice is an argument for which --all cannot stand.
func oneDevice(target *string) door.Param {
	return argument("DEVICE", target, asTyped, "a name or serial")
}

// devicesOrAll is the first argument of a step on one device, or on all.
func devicesOrAll(pick *door.Pick) door.Param {
	param := oneDevice(&pick.One)
	param.Kind = door.DevicePick
	param.SetAll = func() { pick.All = true }
	return param
}

// sessionsOrAll is the first argument of a step on one session, or on all.
func sessionsOrAll(pick *door.Pick) door.Param {
	param := argument("SESSION", &pick.One, asTyped, "an ID, or its start")
	param.Kind = door.SessionPick
	param.SetAll = func() { pick.All = true }
	return param
}

func required(param door.Param) door.Param {
	param.Required = true
	return param
}

func optional(param door.Param) door.Param {
	param.Required = false
	return param
}

func params(list ...door.Param) []door.Param { return list }
