package manual

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"spexpay/internal/cli"
	"spexpay/internal/testenv"
)

// TestMain puts the real program on the PATH, as spexpay.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"spexpay": func() { os.Exit(cli.Main()) }})
}

// prelude starts each guide's script.
const prelude = `set -eu -o pipefail
trap 'echo "failed: $BASH_COMMAND" >&2' ERR
await() {
	local deadline=$((SECONDS + 90))
	until eval "$*"; do
		((SECONDS < deadline)) || { echo "waited in vain for: $*" >&2; return 1; }
		sleep 0.2
	done
}
block() { block_start=$(($(wc -c <"$TRANSCRIPT") + 1)); }
printed() { grep -qF -- "$1" <(tail -c "+$block_start" "$TRANSCRIPT"); }
`

// stepPattern matches an `sh` block, or a comment for the test.
var stepPattern = regexp.MustCompile("(?ms)^ *```sh\n(.*?)^ *```$|<!-- test (\\w+): (.*?) -->")

// guide is a page turned into a script.
type guide struct {
	script string
	blocks int
	needs  []string
}

func readGuide(t *testing.T, page string) guide {
	steps := stepPattern.FindAllStringSubmatch(page, -1)
	var replacements []string
	for _, step := range steps {
		if step[2] == "replace" {
			text, other, _ := strings.Cut(step[3], " => ")
			replacements = append(replacements, text, other)
		}
	}
	g := guide{script: prelude}
	for _, step := range steps {
		block, directive, text := step[1], step[2], step[3]
		switch directive {
		case "":
			g.blocks++
			g.script += "block\n" + strings.NewReplacer(replacements...).Replace(block)
		case "run":
			g.script += text + "\n"
		case "expect":
			g.script += "wanted='" + strings.ReplaceAll(text, "'", `'\''`) + "'\n"
			g.script += `await 'printed "$wanted"' || { echo "not printed: $wanted" >&2; exit 1; }` + "\n"
		case "needs":
			g.needs = append(g.needs, text)
		case "replace":
		default:
			t.Fatalf("unknown comment for the test: %s", step[0])
		}
	}
	return g
}

func freePort(t *testing.T) int {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port
}

// environment is that of a user who has just installed the program.
func (g guide) environment(t *testing.T, folder string) []string {
	var path []string
	if binary := os.Getenv("SPEXPAY_BINARY"); binary != "" {
		path = append(path, filepath.Dir(binary))
	}
	path = append(path, os.Getenv("PATH"))
	for _, program := range g.needs {
		path = append(path, filepath.Dir(testenv.Program(t, program)))
	}
	variables := []string{
		"PATH=" + strings.Join(path, ":"), "HOME=" + folder, "LC_ALL=C.UTF-8",
		"DOCS=" + filepath.Join(testenv.Root(), "docs"),
	}
	for i := 1; i <= 6; i++ {
		variables = append(variables, fmt.Sprintf("PORT%d=%d", i, freePort(t)))
	}
	return variables
}

// follow runs the script, ends what it left running, and returns all that it printed.
func (g guide) follow(t *testing.T) (string, error) {
	transcript, err := os.Create(filepath.Join(t.TempDir(), "transcript"))
	if err != nil {
		t.Fatal(err)
	}
	defer transcript.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute)
	defer cancel()

	// The last lines stop what the guide started in the background.
	script := g.script + "for job in $(jobs -p); do kill \"$job\" 2>/dev/null || true; done\n"
	shell := exec.CommandContext(ctx, testenv.Program(t, "bash"), "-c", script)
	shell.Dir = t.TempDir()
	shell.Env = append(g.environment(t, shell.Dir), "TRANSCRIPT="+transcript.Name())
	shell.Stdout, shell.Stderr = transcript, transcript
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	failure := shell.Run()
	if shell.Process != nil {
		_ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL)
	}
	printed, err := os.ReadFile(transcript.Name())
	if err != nil {
		t.Fatal(err)
	}
	return string(printed), failure
}

func TestTheGuidesRun(t *testing.T) {
	testenv.Long(t)
	for name, page := range pages(t) {
		if !strings.HasPrefix(name, "docs/guides/") && !strings.Contains(page, "<!-- test ") {
			continue
		}
		t.Run(strings.TrimSuffix(filepath.Base(name), ".md"), func(t *testing.T) {
			t.Parallel()
			g := readGuide(t, page)
			if g.blocks == 0 {
				t.Fatal("the page has no sh block to run")
			}
			printed, err := g.follow(t)
			if err != nil {
				t.Errorf("%s: %v", name, err)
			}
			t.Log("\n" + printed)
		})
	}
}

func TestAGuideFailsWithItsFirstFailingCommand(t *testing.T) {
	page := "<!-- test replace: WORD => hello -->\n```sh\necho WORD\n```\n<!-- test expect: hello -->\n" +
		"```console\necho skipped\n```\n```sh\nfalse | cat\necho too far\n```\n"
	printed, err := readGuide(t, page).follow(t)
	if err == nil || !strings.HasPrefix(printed, "hello\nfailed: ") || strings.Contains(printed, "too far") {
		t.Errorf("ended with %v, after printing %q", err, printed)
	}
}
