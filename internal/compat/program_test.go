package compat

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/abi"
)

var (
	commandInHelp = regexp.MustCompile(`(?m)^  ([a-z][a-z-]*)  +\S`)
	// A flag's line has its letter, its name, and what it takes, if anything.
	flagInHelp = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)( \S+)?`)
)

// addCommands follows the program's help down from one command.
func (s surface) addCommands(t *testing.T, v version, command string) {
	help, err := output(scratch, v.binary, strings.Fields(command+" --help")...)
	must(t, err)
	_, usage, _ := strings.Cut(string(help), "Usage:\n")
	usage, _, _ = strings.Cut(usage, "Global Flags:")
	subcommands, flags, _ := strings.Cut(usage, "Flags:")
	name := strings.TrimSpace("spexpay " + command)
	s.add("command", name)
	for _, flag := range flagInHelp.FindAllStringSubmatch(flags, -1) {
		letter, long, takesValue := flag[1], flag[2], flag[3] != ""
		switch {
		case long == "--help":
		case takesValue:
			s.add("flag", name, long, "VALUE", letter)
		default:
			s.add("flag", name, long, letter)
		}
	}
	for _, sub := range commandInHelp.FindAllStringSubmatch(subcommands, -1) {
		if sub[1] != "spexpay" {
			s.addCommands(t, v, strings.TrimSpace(command+" "+sub[1]))
		}
	}
}

func (v version) file(t *testing.T, path string) []byte {
	content, err := os.ReadFile(filepath.Join(v.tree, path))
	must(t, err)
	return content
}

var routeInSpec = regexp.MustCompile(`(?m)^  (/\S+):\n(?:    .*\n)*?    (get|post):`)

// addRoutes reads the API's description, which internal/api's tests hold to the server.
func (s surface) addRoutes(t *testing.T, v version) {
	for _, route := range routeInSpec.FindAllStringSubmatch(string(v.file(t, "docs/openapi.yaml")), -1) {
		s.add("route", strings.ToUpper(route[2]), route[1])
	}
}

func (s surface) addABI(t *testing.T, v version) {
	escrow, err := abi.JSON(bytes.NewReader(v.file(t, "docs/escrow.abi.json")))
	must(t, err)
	for _, method := range escrow.Methods {
		s.add("abi", method.String())
	}
	for _, event := range escrow.Events {
		s.add("abi", event.String())
	}
	for _, refusal := range escrow.Errors {
		s.add("abi", refusal.String())
	}
}

// addTour takes a device from license to refund as a script would, and notes all that it is shown.
func (s surface) addTour(t *testing.T, v version) {
	h := newHome(t, v)
	show := func(command, args string) {
		t.Helper()
		s.addPrinted(t, "prints "+command+":", h.run(command+" "+args+" --json"))
	}
	show("version", "")
	show("init", "")
	s.addSettings(string(h.read("home/spexpay.toml")))
	s.addPrinted(t, "file network.json:", h.read("home/network.json"))
	show("device add", "roof --fcc-id 2AG32 --serial 0042 --category B --zone FM17")
	show("device license", "roof")
	show("session open", "roof")
	id := ask[struct {
		Session string `json:"session_id"`
	}](h, "device show roof").Session
	show("session request", id)
	show("session beat", id)
	show("incumbent add", "--zone AA00 --mhz 3550-3570 --for 2h")
	show("session claim", id)
	show("device show", "roof")
	show("device list", "")
	show("device privacy", "roof")
	show("session show", id)
	show("session list", "")
	show("offer show", "")
	show("session revoke", id)
	show("status", "")
	show("events", "")
	show("audit", "")
	show("audit export", id+" evidence.json")
	s.addPrinted(t, "file evidence.json:", h.read("evidence.json"))
	show("audit verify", "evidence.json")
	show("invite offer", "--url https://127.0.0.1:8443")
	show("check", "")
	show("backup", "copy")

	h.serve("--api 127.0.0.1:0 --metrics 127.0.0.1:0 --chain-rpc 127.0.0.1:0")
	for name := range h.ports {
		s.add("prints serve:", "."+name, "text")
	}
	s.addMetrics(t, "http://"+h.ports["metrics"])
	h.stop()
}

var (
	tableInSettings = regexp.MustCompile(`^#? ?\[+([\w.]+)\]`)
	keyInSettings   = regexp.MustCompile(`^#? ?(\w+) = `)
)

// addSettings reads the file that init writes, which names every setting.
func (s surface) addSettings(file string) {
	var table string
	for line := range strings.Lines(file) {
		if heading := tableInSettings.FindStringSubmatch(line); heading != nil {
			table = heading[1]
		} else if key := keyInSettings.FindStringSubmatch(line); key != nil {
			s.add("setting", table+"."+key[1])
		}
	}
}

// addPrinted notes the path and the kind of each value in JSON.
func (s surface) addPrinted(t *testing.T, source string, text []byte) {
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch value := value.(type) {
		case map[string]any:
			for name, field := range value {
				walk(path+"."+name, field)
			}
		case []any:
			for _, entry := range value {
				walk(path+"[]", entry)
			}
		case string:
			s.add(source, path, "text")
		case float64:
			s.add(source, path, "number")
		case bool:
			s.add(source, path, "truth")
		}
	}
	var value any
	must(t, json.Unmarshal(text, &value))
	walk("", value)
}

var (
	sampleInScrape = regexp.MustCompile(`(?m)^(spexpay_\w+)(\{.*\})? `)
	typeInScrape   = regexp.MustCompile(`(?m)^# TYPE (spexpay_\w+) (\w+)`)
)

func (s surface) addMetrics(t *testing.T, server string) {
	get := func(path string) string {
		response, err := http.Get(server + path)
		must(t, err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		must(t, err)
		if response.StatusCode != http.StatusNotFound {
			s.add("route GET", path)
		}
		return string(body)
	}
	get("/healthz")
	scrape := get("/metrics")
	for _, sample := range sampleInScrape.FindAllStringSubmatch(scrape, -1) {
		s.add("metric", sample[1]+sample[2])
	}
	for _, kind := range typeInScrape.FindAllStringSubmatch(scrape, -1) {
		s.add("metric", kind[1], kind[2])
	}
}
