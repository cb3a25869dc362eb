package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"spexpay/internal/testenv"
)

// TestMain puts the real program on PATH, as spexpay.
func TestMain(m *testing.M) {
	os.Setenv("GORACE", "atexit_sleep_ms=0 "+os.Getenv("GORACE"))
	testscript.Main(m, map[string]func(){"spexpay": func() { os.Exit(Main()) }})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("SPEXPAY_HOME", filepath.Join(env.WorkDir, "home"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"refused": exits(failed), "misused": exits(wrongUsage), "json": checkJSON},
	})
}

// exits makes `refused PATTERN ARGS...` and `misused PATTERN ARGS...`, which run spexpay
// and want that status, with the pattern in the error.
func exits(status int) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, _ bool, args []string) {
		err := ts.Exec("spexpay", args[1:]...)
		if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != status {
			ts.Fatalf("got %v, want exit status %d", err, status)
		}
		if !regexp.MustCompile(`(?ms)^spexpay: .*` + args[0]).MatchString(ts.ReadFile("stderr")) {
			ts.Fatalf("the error does not match %q", args[0])
		}
		if status == wrongUsage && ts.ReadFile("stdout") != "" {
			ts.Fatalf("wrong usage printed a result")
		}
	}
}

// checkJSON is `json PATH=PATTERN... PATH>VARIABLE...` on the last output, which must also keep to
// the conventions. A path is keys and indexes with dots between, and "length" counts a list.
func checkJSON(ts *testscript.TestScript, absent bool, args []string) {
	var document any
	decoder := json.NewDecoder(strings.NewReader(ts.ReadFile("stdout")))
	decoder.UseNumber()
	ts.Check(decoder.Decode(&document))
	values := map[string]string{}
	ts.Check(flatten("", document, values))
	for _, arg := range args {
		arg, variable, _ := strings.Cut(arg, ">")
		path, pattern, compared := strings.Cut(arg, "=")
		value, found := values["."+path]
		if holds := found && (!compared || regexp.MustCompile(`^(?:`+pattern+`)$`).MatchString(value)); holds == absent {
			ts.Fatalf("%s: the value is %q", arg, value)
		}
		if variable != "" {
			ts.Setenv(variable, value)
		}
	}
}

var (
	snakeCase = regexp.MustCompile(`^[a-z0-9]+(_[a-z0-9]+)*$`)
	timestamp = regexp.MustCompile(`^\d{4}-\d\d-\d\dT`)
)

func flatten(path string, value any, into map[string]string) (err error) {
	into[path] = fmt.Sprint(value)
	switch value := value.(type) {
	case nil:
		return fmt.Errorf("%s is null", path)
	case string:
		if timestamp.MatchString(value) && !strings.HasSuffix(value, "Z") {
			return fmt.Errorf("%s is not in UTC", path)
		}
	case []any:
		into[path+".length"] = strconv.Itoa(len(value))
		for i, item := range value {
			err = errors.Join(err, flatten(path+"."+strconv.Itoa(i), item, into))
		}
	case map[string]any:
		for key, item := range value {
			if !snakeCase.MatchString(key) {
				return fmt.Errorf("%s.%s is not in snake_case", path, key)
			}
			err = errors.Join(err, flatten(path+"."+key, item, into))
		}
	}
	return err
}

func TestEveryCommandRunsInAScript(t *testing.T) {
	names, err := filepath.Glob("testdata/*.txtar")
	must(t, err)
	var scripts string
	for _, name := range names {
		scripts += readFile(t, name)
	}
	for name := range runnable() {
		if !regexp.MustCompile(`(?m)^(exec spexpay|refused ('[^']*'|\S+)) ` + name + `\b`).MatchString(scripts) {
			t.Errorf("no script runs %s", name)
		}
	}
}

func TestTheDocumentedDayRuns(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	_, section, _ := strings.Cut(readFile(t, testenv.Root(), "docs", "commands.md"), "## A day by hand\n\n```sh\n")
	script, _, _ := strings.Cut(section, "```")
	h := newHome(t)
	for line := range strings.Lines(script) {
		h.run(strings.Fields(line)[1:]...)
	}
	sessions := h.sessions()
	if len(sessions) != 1 {
		t.Fatalf("%d sessions", len(sessions))
	}
	checkSettled(t, sessions[0], 3)
}
