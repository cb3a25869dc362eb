package node

import (
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"spexpay/internal/door"
	"spexpay/internal/operate"
	"spexpay/internal/slice"
)

// rights says who besides an admin may give each command, "ro" if a read-only one of them may, and
// "asks" if the console asks first. It repeats the declarations, so that none is loosened by a slip.
var rights = map[door.Verb]string{
	"account export":      "",
	"account send":        "asks",
	"alert explain":       "regulator issuer band-manager device ro",
	"alert silence":       "regulator issuer band-manager device",
	"alert test":          "regulator issuer band-manager device",
	"alert unsilence":     "regulator issuer band-manager device",
	"alert acknowledge":   "regulator issuer band-manager device",
	"audit":               "issuer band-manager ro",
	"audit export":        "issuer asks",
	"audit verify":        "regulator issuer ro",
	"chain rpc":           "",
	"check":               "ro",
	"clock advance":       "",
	"clock set":           "",
	"device add":          "regulator issuer device",
	"device certificate":  "device asks",
	"device edit":         "regulator issuer device",
	"device export":       "regulator issuer device ro",
	"device remove":       "regulator issuer device asks",
	"device import":       "regulator issuer device",
	"device fresh":        "",
	"device license":      "regulator",
	"device plan":         "issuer",
	"device privacy":      "ro",
	"device start":        "device asks",
	"device stop":         "device",
	"device withdraw":     "regulator asks",
	"drill":               "",
	"events":              "regulator issuer band-manager device ro",
	"incumbent list":      "band-manager ro",
	"incumbent remove":    "band-manager asks",
	"incumbent add":       "band-manager asks",
	"invite band-manager": "regulator asks",
	"invite cancel":       "regulator",
	"invite list":         "regulator ro",
	"invite radio":        "regulator",
	"invite fleet":        "issuer",
	"invite issuer":       "regulator asks",
	"invite license":      "regulator",
	"invite offer":        "band-manager",
	"join":                "issuer band-manager device",
	"next":                "",
	"offer accept":        "issuer asks",
	"offer set":           "band-manager",
	"operator add":        "",
	"operator list":       "ro",
	"operator remove":     "asks",
	"passphrase change":   "",
	"regulator admit":     "regulator asks",
	"regulator dismiss":   "regulator asks",
	"regulator fund":      "regulator asks",
	"regulator mint":      "regulator asks",
	"session beat":        "device asks",
	"session claim":       "band-manager asks",
	"session close":       "issuer asks",
	"session open":        "issuer device asks",
	"session relinquish":  "device",
	"session request":     "device",
	"session resume":      "band-manager",
	"session revoke":      "issuer asks",
	"session suspend":     "band-manager",
	"session terminate":   "band-manager asks",
}

func TestWhateverSpendsOrCannotBeUndoneAsksFirst(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	for _, action := range operate.Actions() {
		if want := slices.Contains(strings.Fields(rights[action.Verb]), "asks"); action.Asks != want {
			t.Errorf("`%s` asks: %v, want %v", action.Verb, action.Asks, want)
		}
		// With nothing filled in, one that asks has either a question or an objection.
		question, err := h.Door(door.Owner()).Preview(t.Context(), action.Blank)
		if asked := strings.Contains(question, "?") || err != nil; asked != action.Asks {
			t.Errorf("`%s` has the question %q, and %v", action.Verb, question, err)
		}
	}
}

func TestEveryCommandHasARuleForEveryRole(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	if len(rights) != len(blankCommands()) {
		t.Errorf("%d rules for %d commands", len(rights), len(blankCommands()))
	}
	for _, role := range append(door.Parties(), door.Admin) {
		for _, readOnly := range []bool{false, true} {
			d := h.Door(door.Operator{Name: "someone", Role: role, ReadOnly: readOnly})
			snapshot, err := d.Snapshot(t.Context())
			must(t, err)
			for _, command := range blankCommands() {
				who, listed := rights[command.Verb()]
				if !listed {
					t.Fatalf("`%s` has no rule in this table", command.Verb())
				}
				words := strings.Fields(who)
				want := (role == door.Admin || slices.Contains(words, string(role))) && (!readOnly || slices.Contains(words, "ro"))
				_, previewed := d.Preview(t.Context(), command)
				_, done := d.Do(t.Context(), command, nil)
				if errors.Is(done, door.ErrForbidden) == want || errors.Is(previewed, door.ErrForbidden) == want || slices.Contains(snapshot.Verbs, command.Verb()) != want {
					t.Errorf("`%s` as %s, read-only %v: %v; want allowed %v", command.Verb(), role, readOnly, done, want)
				}
			}
			if err := d.Backup(t.Context(), io.Discard); errors.Is(err, door.ErrForbidden) == (role == door.Admin && !readOnly) {
				t.Errorf("backup as %s, read-only %v: %v", role, readOnly, err)
			}
		}
	}
}

func TestABandManagersOperatorLearnsNoIdentity(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.startFleet(3)
	h.pass(10 * time.Minute)
	session := one(h.device("radio-00").Session.String())
	h.do(door.Withdraw{Devices: one("radio-01")})
	h.do(door.RunDrill{Drill: door.MixCredentials, Session: session.One})
	h.do(door.Next{Device: "radio-02"})
	_, _ = h.try(door.License{Devices: one("radio-00")})
	_, _ = h.try(door.Claim{Sessions: one("radio-00")})

	d := h.Door(door.Operator{Name: "night", Role: door.BandManager})
	var seen strings.Builder
	see := func(value any, err error) string {
		text, _ := json.Marshal(value)
		if err != nil {
			text = append(text, err.Error()...)
		}
		seen.Write(text)
		return string(text)
	}
	// A true guess must look exactly like a false one.
	for _, query := range []func(string) door.Query{
		func(guess string) door.Query { return door.Query{Filter: guess} },
		func(guess string) door.Query { return door.Query{Device: guess} },
		func(guess string) door.Query { return door.Query{Device: guess, As: door.Issuer} },
		func(guess string) door.Query { return door.Query{Around: guess, Limit: 1} },
	} {
		for _, guess := range []string{"radio-00", "SERIAL-0000", string(radio(0).Key()), "standard"} {
			if see(d.Sessions(t.Context(), query(guess))) != see(d.Sessions(t.Context(), query("nobody"))) ||
				see(d.Devices(t.Context(), query(guess))) != see(d.Devices(t.Context(), query("nobody"))) {
				t.Errorf("%+v confirms the guess", query(guess))
			}
		}
	}
	if see(d.Sessions(t.Context(), door.Query{Sort: door.ByName})) != see(d.Sessions(t.Context(), door.Query{})) {
		t.Error("sorting by name reorders the list")
	}
	for _, command := range []door.Command{
		door.Claim{Sessions: session}, door.Claim{Sessions: session}, door.Suspend{Sessions: all}, door.Resume{Sessions: session},
		door.Audit{}, door.Audit{Session: session.One}, door.Terminate{Sessions: session}, door.Open{Devices: all},
	} {
		see(d.Preview(t.Context(), command))
		see(d.Do(t.Context(), command, nil))
	}
	h.pass(2 * time.Minute)
	see(d.Snapshot(t.Context()))
	for _, secret := range []string{"radio-", "SERIAL", "TESTFCCID", "37.12", `"device_key"`} {
		if at := strings.Index(seen.String(), secret); at >= 0 {
			t.Errorf("the operator saw %s", seen.String()[max(at-100, 0):at+20])
		}
	}
}

func TestARemovedOperatorsDoorIsShut(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	public, _, _ := ed25519.GenerateKey(nil)
	key, _ := ssh.NewPublicKey(public)
	line := ssh.MarshalAuthorizedKey(key)
	for _, bad := range [][]byte{nil, []byte("-----BEGIN OPENSSH PRIVATE KEY-----"), append([]byte(`from="10.*" `), line...), slices.Concat(line, line)} {
		if _, err := h.try(door.AddOperator{Operator: door.Operator{Name: "night", Role: door.Admin}, Key: bad}); err == nil {
			t.Errorf("%q was admitted", bad)
		}
	}
	h.do(door.AddOperator{Operator: door.Operator{Name: "night", Role: door.Admin}, Key: line})
	h.reopen()
	operator, found := h.OperatorFor(key)
	d := h.Door(operator)
	if _, err := d.Do(t.Context(), door.RemoveOperator{Name: "night"}, nil); !found || err != nil {
		t.Fatal(found, err)
	}
	_, done := d.Do(t.Context(), door.ListOperators{}, nil)
	_, shown := d.Snapshot(t.Context())
	_, found = h.OperatorFor(key)
	if found || !errors.Is(done, door.ErrForbidden) || !errors.Is(shown, door.ErrForbidden) {
		t.Error(found, done, shown)
	}
}

func blankCommands() []door.Command {
	return slice.Map(operate.Actions(), func(action door.Action) door.Command { return action.Blank })
}
