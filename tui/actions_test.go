package tui

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
)

const (
	submit = "\x13"
	up     = "\x1b[A"
	right  = "\x1b[C"
)

// spyOn makes every parameter of an action take any text, and note what it was given.
func spyOn(action door.Action, given map[int]bool) door.Action {
	draft := action.Draft
	action.Draft = func() door.Draft {
		params := slices.Clone(draft().Params)
		for i := range params {
			params[i].Set = func(string) error { given[i] = true; return nil }
			params[i].SetFile = func(door.File) { given[i] = true }
		}
		return door.Draft{Params: params, Finish: func() (door.Command, []string, error) { return action.Blank, nil, nil }}
	}
	return action
}

func TestEveryDeclaredCommandCanBeGivenWithEveryParameter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home, given := newFakeHome(3), map[int]bool{}
		for i, action := range home.actions {
			home.actions[i] = spyOn(action, given)
		}
		m := testModel()
		m.actions, m.shared.Snapshot = home.actions, home.snapshot
		m.shared.ReadFile = func(string) ([]byte, error) { return []byte("x"), nil }
		for _, action := range home.actions {
			clear(given)
			params := action.Draft().Params
			offers := func(b pane.Binding) bool {
				return b.Verb == action.Verb && !b.Unlisted && b.Needs == pane.NeedsNothing && (b.OpensForm() || params == nil)
			}
			at := slices.IndexFunc(m.allActions(), offers)
			if at < 0 {
				t.Errorf("the list of actions does not offer `%s`", action.Verb)
				continue
			}
			request := m.perform(m.allActions()[at])
			if open, isForm := request.(pane.Open); isForm {
				request = fillIn(m.scene(), open.Dialog)
			}
			if submitted, ok := request.(pane.Submit); !ok || submitted.Command.Verb() != action.Verb {
				t.Errorf("`%s` ended in %#v", action.Verb, request)
			}
			for i, param := range params {
				twin := func(other door.Param) bool { return other.IsArgument() && strings.EqualFold(other.Value, param.Name) }
				if !given[i] && param.SetAll == nil && !slices.ContainsFunc(params, twin) {
					t.Errorf("the form of `%s` cannot set %s %s", action.Verb, param.Name, param.Value)
				}
			}
		}
	})
}

// fillIn types in every field of a form, moves every choice on, and returns what the form then asks.
func fillIn(scene *pane.Scene, form pane.Dialog) pane.Request {
	for {
		form.Update(scene, keyPress("l").msg)
		if later, submitted := form.Update(scene, keyPress("enter").msg).(pane.Later); submitted {
			return form.Update(scene, later())
		}
	}
}

func TestAFormBeginsWithTheSelectedRowAndCanTakeAll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home := newFakeHome(3)
		c := open(t, home)
		c.press("3j", "B")
		c.see("Session "+home.sessions[1].ID.Short(), "▸ Count")
		c.press("4" + enter)
		c.press(":session claim beats…"+enter, right+up+right+submit)
		c.did(
			door.Beat{Sessions: door.Pick{One: home.sessions[1].RowKey()}, Count: 4},
			door.Claim{Sessions: door.Pick{All: true}, Final: true},
		)
	})
}

func TestASecretIsTypedTwiceAndNeverShown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home := newFakeHome(3)
		home.do = func(door.Command, func(door.Progress)) (door.Result, error) {
			return door.Result{Summary: "exported", File: []byte("private key")}, nil
		}
		saved := map[string]string{}
		c := start(t, home, leastSize, Options{WriteFile: func(path string, content []byte) error {
			saved[path] = string(content)
			return nil
		}})
		c.press(":account export"+enter, enter+"opensesame"+enter+"opensesam"+enter)
		c.see("the two differ")
		c.press(enter + "e" + enter)
		c.did(door.ExportAccount{Role: door.Regulator, Passphrase: []byte("opensesame")})
		c.press("s", "key.json"+enter)
		c.see("Saved as key.json")
		if saved["key.json"] != "private key" {
			t.Errorf("saved %q", saved)
		}
		if written := c.output(); strings.Contains(written, "sesam") || strings.Contains(written, "private key") {
			t.Error("a secret reached the screen")
		}
	})
}

func TestAStepCanBeTakenFromItsForm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := open(t, newFakeHome(1))
		c.press(":take the next step"+enter, submit)
		c.see("Did next")
	})
}
