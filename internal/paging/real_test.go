package paging

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
)

// startService runs a program on loopback until the test ends. In its arguments, ADDRESS stands for
// a free port and FOLDER for a folder of its own, which holds its settings as settings.yml.
func startService(t *testing.T, program, settings, health string, arguments ...string) (url string) {
	path, folder := testenv.Program(t, program), t.TempDir()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	address := listener.Addr().String()
	must(t, listener.Close())
	fill := strings.NewReplacer("ADDRESS", address, "FOLDER", folder)
	must(t, os.WriteFile(filepath.Join(folder, "settings.yml"), []byte(fill.Replace(settings)), 0o600))
	for i := range arguments {
		arguments[i] = fill.Replace(arguments[i])
	}
	var output lockedBuffer
	process := exec.CommandContext(t.Context(), path, arguments...)
	process.Stdout, process.Stderr = &output, &output
	must(t, process.Start())
	t.Cleanup(func() { _ = process.Wait() })
	url = "http://" + address
	eventually(t, func() (bool, string) { return fetch(url+health) != nil, output.String() })
	return url
}

// fetch returns nil for anything but a success.
func fetch(url string) []byte {
	response, err := http.Get(url)
	if err != nil {
		return nil
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		return nil
	}
	return body
}

func eventually(t *testing.T, look func() (holds bool, seen string)) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(50 * time.Millisecond) {
		holds, seen := look()
		if holds {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("it never held. The last that was seen:\n%s", seen)
		}
	}
}

func TestARealAlertmanager(t *testing.T) {
	t.Parallel()
	const settings = "route: {receiver: nobody}\nreceivers: [{name: nobody}]\n"
	url := startService(t, "prometheus-alertmanager", settings, "/-/ready",
		"--config.file=FOLDER/settings.yml", "--storage.path=FOLDER",
		"--web.listen-address=ADDRESS", "--cluster.listen-address=")
	receiver := config.Receiver{Kind: config.Alertmanager, URL: url + "/api/v2/alerts"}
	h, other := startHome(t, nil, receiver), startHome(t, nil, receiver)
	firing := func(want ...string) {
		t.Helper()
		eventually(t, func() (bool, string) {
			var alerts []struct{ Labels, Annotations map[string]string }
			must(t, json.Unmarshal(fetch(receiver.URL), &alerts))
			var got []string
			for _, a := range alerts {
				if a.Labels["home"] != homeName || a.Annotations["summary"] == "" {
					t.Fatalf("%+v", a)
				}
				got = append(got, a.Labels["alertname"]+" "+a.Labels["severity"])
			}
			slices.Sort(got)
			return slices.Equal(got, want), fmt.Sprint(got, h.Receivers())
		})
	}
	h.stand(gasLow, offAir)
	other.stand(offAir)
	firing("gas_low warning", "off_air critical", "off_air critical")
	h.stand(gasCritical)
	firing("gas_low critical", "off_air critical")
	h.stand(gasLow)
	other.stand()
	firing("gas_low warning")
	h.stand()
	firing()
	if result := h.Test(t.Context(), "owner", demoTime)[0]; result.Problem != "" {
		t.Fatal(result.Problem)
	}
	firing("test warning")

	wrong := startHome(t, nil, config.Receiver{Kind: config.Alertmanager, URL: url})
	if problem := wrong.Test(t.Context(), "owner", demoTime)[0].Problem; !strings.Contains(problem, "check its url") {
		t.Errorf("a url without its path: %q", problem)
	}
}

func TestARealNtfy(t *testing.T) {
	t.Parallel()
	// Only the token may write. The password's hash is of no password that anyone knows.
	const token = "tk_0123456789abcdefghijklmnopqrs"
	const settings = `
listen-http: ADDRESS
auth-file: FOLDER/users.db
auth-default-access: read-only
auth-users: ["pager:$2a$10$AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA:admin"]
auth-tokens: ["pager:` + token + `"]
`
	url := startService(t, "ntfy", settings, "/v1/health", "serve", "--config", "FOLDER/settings.yml") + "/night"
	h := startHome(t, nil, config.Receiver{Kind: config.Ntfy, URL: url, Key: token})
	type published struct {
		Title, Message, Click string
		Priority              int
		Attachment            *struct{}
	}
	await := func(count int) (latest published) {
		t.Helper()
		eventually(t, func() (bool, string) {
			lines := slices.Collect(bytes.Lines(fetch(url + "/json?poll=1")))
			if len(lines) == count {
				must(t, json.Unmarshal(lines[count-1], &latest))
			}
			return len(lines) == count, fmt.Sprintf("%s %+v", lines, h.Receivers())
		})
		return latest
	}

	hostile := alertOf("off_air", door.Critical)
	hostile.Message = hostileText + strings.Repeat("<界>", 3000)
	h.stand(hostile)
	got := await(1)
	if got.Title != "SpexPay "+homeName+": off_air raised (critical)" || got.Priority != 5 || got.Attachment != nil {
		t.Errorf("%.300v", got)
	}
	if linkOrMention.MatchString(got.Message) || !strings.HasSuffix(got.Message, "spexpay alert explain off_air") {
		t.Errorf("%q", got.Message)
	}
	h.stand()
	if got := await(2); !strings.Contains(got.Title, "off_air cleared") || got.Priority == 5 {
		t.Errorf("%.300v", got)
	}

	keyless := startHome(t, nil, config.Receiver{Kind: config.Ntfy, URL: url})
	if problem := keyless.Test(t.Context(), "owner", demoTime)[0].Problem; !strings.Contains(problem, "check its key") {
		t.Errorf("with no token: %q", problem)
	}
}
