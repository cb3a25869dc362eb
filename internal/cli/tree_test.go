package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"math/big"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/operate"
	"spexpay/internal/slice"
	"spexpay/internal/sshd"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

// recorder is a door that notes its commands, and answers as it is told to.
type recorder struct {
	door.Door
	given    []door.Command
	snapshot door.Snapshot
	result   door.Result
	err      error
}

func (r *recorder) Do(_ context.Context, command door.Command, _ func(door.Progress)) (door.Result, error) {
	r.given = append(r.given, command)
	return r.result, r.err
}

func (r *recorder) Snapshot(context.Context) (door.Snapshot, error) { return r.snapshot, r.err }

func (r *recorder) Backup(_ context.Context, w io.Writer) error {
	_, err := io.WriteString(w, "backup")
	return errors.Join(err, r.err)
}

// outcome is how a command ended.
type outcome struct {
	stdout, stderr string
	status         int
}

// remotely runs a command as the SSH host would, with "input" on standard input.
func remotely(t *testing.T, home door.Door, line string) outcome {
	var stdout, stderr bytes.Buffer
	session := sshd.Session{Door: home, Args: strings.Fields(line), Stdin: strings.NewReader("input\n"), Stdout: &stdout, Stderr: &stderr}
	status := runRemote(t.Context(), session)
	return outcome{stdout.String(), stderr.String(), status}
}

// runnable returns every command that does something itself, by its name less "spexpay".
func runnable() map[string]*cobra.Command {
	found := map[string]*cobra.Command{}
	var walk func(*cobra.Command)
	walk = func(parent *cobra.Command) {
		for _, cmd := range parent.Commands() {
			if cmd.Name() == "completion" {
				found[cmd.Name()] = cmd
				continue
			}
			if !cmd.HasSubCommands() || cmd.HasAvailableLocalFlags() {
				found[strings.TrimPrefix(cmd.CommandPath(), "spexpay ")] = cmd
			}
			walk(cmd)
		}
	}
	walk((&app{stdout: io.Discard}).commands())
	return found
}

func readFile(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return string(content)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestEveryVerbHasACommandThatGivesIt(t *testing.T) {
	const address = "0x00000000000000000000000000000000000000aa"
	one, all, input := door.Pick{One: "x"}, door.Pick{All: true}, []byte("input\n")
	to, halfCoin := protocol.Address{19: 0xaa}, chain.NewWei(big.NewInt(5e17))
	day := func(n int) time.Time { return time.Date(2027, 3, n, 0, 0, 0, 0, time.UTC) }
	roof := protocol.Profile{Name: "roof", Serial: "007", FCCID: "F", Category: "B", Tier: "PAL", Zone: "FM17"}
	cases := map[string]door.Command{
		"roof --fcc-id F --serial 007 --category b --tier pal --zone fm17": door.AddDevice{Profile: roof},

		"- --dry-run --skip-invalid": door.Import{Files: []door.File{{Name: "standard input", Data: input}}, DryRun: true, SkipInvalid: true},
		"--all wide":                 door.AssignPlan{Devices: all, Plan: "wide"},
		"x --count 3":                door.Beat{Sessions: one, Count: 3},
		"--all --final":              door.Claim{Sessions: all, Final: true},
		address:                      door.Admit{Issuer: to},
		"2,5 --to " + address:        door.Mint{To: to, Amount: 2_500_000},
		"0.5 --to " + address:        door.Fund{To: to, Gas: halfCoin},
		"1d2h":                       door.AdvanceClock{By: 26 * time.Hour},
		"--speed 5 --paused":         door.SetClock{Speed: 5, Paused: true},
		"forge-link x":               door.RunDrill{Drill: door.ForgeLink, Session: "x"},
		"--new-passphrase-file -":    door.ChangePassphrase{Passphrase: input},

		"--zone fm17 --mhz 3.55-3.57GHz --for 90m":          door.AddIncumbent{Zone: "FM17", Channel: protocol.Channel{Low: 3550, High: 3570}, For: 90 * time.Minute},
		"--price 10=0.01 --beat 1m --claim-window 1h":       door.SetOffer{Prices: []protocol.Price{{BandwidthMHz: 10, UnitPrice: 10_000}}, Beat: time.Minute, ClaimWindow: time.Hour},
		"--url u --tokens 7 --gas 0.5":                      door.InviteIssuer{URL: "u", Tokens: 7 * chain.SPX, Gas: halfCoin},
		"--device d --from 2027-03-01 --to 2027-03-02":      door.Audit{Device: "d", From: day(1), To: day(2)},
		"x --key - --role band-manager --read-only":         door.AddOperator{Operator: door.Operator{Name: "x", Role: door.BandManager, ReadOnly: true}, Key: input},
		"band-manager - --account-passphrase-file - --json": door.ExportAccount{Role: door.BandManager, Passphrase: input},
	}
	alike := map[string][]door.Command{
		"":      {door.ListOperators{}, door.Check{}, door.InviteToOffer{}},
		"-":     {door.Join{Invitation: "input"}, door.VerifyEvidence{Evidence: input}},
		"--all": {door.License{Devices: all}, door.Stop{Devices: all}, door.Request{Sessions: all}, door.Close{Sessions: all}},
		"x": {
			door.Withdraw{Devices: one}, door.Start{Devices: one}, door.Open{Devices: one}, door.Relinquish{Sessions: one}, door.Revoke{Sessions: one},
			door.Suspend{Sessions: one}, door.Resume{Sessions: one}, door.Terminate{Sessions: one}, door.Privacy{Device: "x"}, door.Next{Device: "x"},
			door.Acknowledge{Alert: "x"}, door.Evidence{Session: "x"}, door.RemoveOperator{Name: "x"},
		},
		"u v":          {door.SetRPC{URLs: []string{"u", "v"}}},
		"i --device x": {door.Join{Invitation: "i", Device: "x"}},
		"x --url u":    {door.InviteToEnrol{Device: "x", URL: "u"}, door.InviteToFleet{Device: "x", URL: "u"}},
	}
	for args, command := range cases {
		alike[args] = append(alike[args], command)
	}
	for args, commands := range alike {
		for _, want := range commands {
			home := &recorder{err: door.ErrForbidden}
			got := remotely(t, home, string(want.Verb())+" "+args)
			if !reflect.DeepEqual(home.given, []door.Command{want}) {
				t.Errorf("%s %s gave %+v, want %+v: %s", want.Verb(), args, home.given, want, got.stderr)
			}
			if refused := (outcome{stderr: "spexpay: not allowed\n", status: failed}); got != refused {
				t.Errorf("%s, refused at the door: %+v", want.Verb(), got)
			}
		}
	}
	commands := runnable()
	for _, command := range blankCommands() {
		if commands[string(command.Verb())] == nil {
			t.Errorf("no command gives %q", command.Verb())
		}
	}
}

func TestOverSSHEveryCommandUsesTheDoorOrIsRefused(t *testing.T) {
	throughDoor := []string{"status", "events", "device list", "device show", "session list", "session show", "offer show", "backup"}
	for _, command := range blankCommands() {
		throughDoor = append(throughDoor, string(command.Verb()))
	}
	for name := range runnable() {
		if name == "version" || slices.Contains(throughDoor, name) {
			continue
		}
		line := map[string]string{"restore": "restore -", "completion": "completion bash"}[name]
		if got := remotely(t, nil, cmp.Or(line, name)); got.status != failed || !strings.Contains(got.stderr, "does not run over SSH") {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestOverSSHNoArgumentReachesTheHost(t *testing.T) {
	folder := t.TempDir()
	existing, fresh := filepath.Join(folder, "existing"), filepath.Join(folder, "fresh")
	must(t, os.WriteFile(existing, []byte("private"), 0o600))
	for _, line := range []string{
		"device import " + existing, "audit verify " + existing, "operator add x --role admin --key " + existing,
		"passphrase change --new-passphrase-file " + existing, "account export issuer - --account-passphrase-file " + existing,
		"backup " + fresh, "backup --force " + existing, "audit export x " + fresh, "account export issuer " + fresh + " --account-passphrase-file -",
		"status --home " + folder, "status --passphrase-file " + existing, "audit verify - --network - --rpc http://127.0.0.1:0",
		"__complete device",
	} {
		home := &recorder{}
		if got := remotely(t, home, line); got.status != failed || !strings.Contains(got.stderr, "over SSH") || len(home.given) > 0 {
			t.Errorf("%s: %+v, and gave %v", line, got, home.given)
		}
	}
	if entries, _ := os.ReadDir(folder); len(entries) != 1 || readFile(t, existing) != "private" {
		t.Errorf("the host's folder changed: %v", entries)
	}
}

func TestTheRunbookNamesRealCommands(t *testing.T) {
	commands := runnable()
	for _, page := range []string{"runbook.md", "operations.md"} {
		for _, quoted := range regexp.MustCompile("`spexpay ([a-z]+(?: [a-z]+)?)([^`]*)`").FindAllStringSubmatch(readFile(t, testenv.Root(), "docs", page), -1) {
			cmd := commands[quoted[1]]
			if cmd == nil {
				t.Errorf("%s has %s, which is no command", page, quoted[0])
				continue
			}
			for _, flag := range regexp.MustCompile(`--([a-z-]+)`).FindAllStringSubmatch(quoted[2], -1) {
				if cmd.Flag(flag[1]) == nil {
					t.Errorf("%s has %s, with an unknown flag", page, quoted[0])
				}
			}
		}
	}
}

func blankCommands() []door.Command {
	return slice.Map(operate.Actions(), func(action door.Action) door.Command { return action.Blank })
}
