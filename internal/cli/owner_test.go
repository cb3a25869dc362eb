package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"spexpay/internal/config"
	"spexpay/internal/door"
)

func (h testHome) refuses(because string, args ...string) {
	h.Helper()
	if got := finish(h.command(args...)); got.status != failed || !strings.Contains(got.stderr, because) {
		h.Errorf("%s: %+v, want %q", args, got, because)
	}
}

// Each command may find an owner that is starting, serving or leaving, or become one.
func TestRacingCommandsEachRunOnce(t *testing.T) {
	t.Parallel()
	const scripts, commands = 4, 5
	h := newHome(t)
	h.run("init")
	var racing sync.WaitGroup
	for script := range scripts {
		racing.Go(func() {
			for i := range commands {
				if got := finish(h.command(addDevice(fmt.Sprint("d", script, "-", i))...)); got.status != done {
					t.Errorf("%+v", got)
				}
			}
		})
	}
	racing.Wait()
	var fleet []door.Device
	h.decode(&fleet, "device", "list")
	if len(fleet) != scripts*commands {
		t.Errorf("%d devices", len(fleet))
	}
}

func TestAConsoleTakesOverFromAnother(t *testing.T) {
	t.Parallel()
	h := newHome(t)
	h.run("init")
	first := inTerminal(t, h.command())
	first.await("DEMO")
	second := inTerminal(t, h.command())
	h.run(addDevice("before")...)
	first.await("before")
	second.await("before")
	h.refuses("a console already runs", "serve")

	first.quit()
	h.run(addDevice("after")...)
	second.await("after")
	second.quit()
}

func TestAConsoleLeavesAServicesHomeFree(t *testing.T) {
	t.Parallel()
	h := newHome(t)
	h.run("init")
	service := h.serve()
	console := inTerminal(t, h.command())
	console.await("DEMO")
	h.refuses("a service already runs", "serve")
	service.stop(t)
	console.awaitExit(failed)
	console.await("stopped")
}

func TestAFrozenOrKilledOwnerHangsNobody(t *testing.T) {
	t.Parallel()
	h := newHome(t)
	h.run("init")
	service := h.serve()
	h.run(addDevice("kept")...)
	must(t, service.Process.Signal(syscall.SIGSTOP))
	h.refuses("another process has held the home", "status")
	must(t, service.Process.Kill())
	_ = service.Wait()
	h.run("device", "show", "kept")
}

func get(t *testing.T, url string) (status int, body string) {
	t.Helper()
	response, err := http.Get(url)
	must(t, err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode, string(content)
}

func TestAServiceReportsPagesAndStopsCleanly(t *testing.T) {
	t.Parallel()
	var notices sync.Map
	pager := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var notice struct {
			Event string
			Alert door.Alert
		}
		_ = json.NewDecoder(r.Body).Decode(&notice)
		notices.Store(notice.Event+" "+string(notice.Alert.Kind), true)
	}))
	defer pager.Close()
	awaitNotice := func(notice string) {
		t.Helper()
		eventually(t, func() string { return notice }, func() bool { _, ok := notices.Load(notice); return ok })
	}
	h := newHome(t)
	h.run("init")
	must(t, os.WriteFile(filepath.Join(h.folder, config.FileName), fmt.Appendf(nil, "[webhook]\nurl = %q\n", pager.URL+"/secret-key"), 0o600))
	service := h.serve("--metrics", "127.0.0.1:0")

	h.run(addDevice("roof")...)
	h.run("device", "license", "roof")
	h.run("session", "open", "roof")
	h.run("clock", "advance", "27h")
	awaitNotice("raised refund_due")
	_, figures := get(t, "http://"+service.announced["metrics"]+"/metrics")
	if !strings.Contains(figures, `spexpay_alerts{kind="refund_due",severity="warning"} 1`) || strings.Contains(figures, `"roof`) {
		t.Errorf("the metrics are:\n%s", figures)
	}
	h.run("session", "close", "--all")
	awaitNotice("cleared refund_due")
	if status, body := get(t, "http://"+service.announced["metrics"]+"/healthz"); status != http.StatusOK {
		t.Errorf("/healthz: %d %s", status, body)
	}

	service.stop(t)
	log := readFile(t, service.logFile)
	for line := range strings.Lines(log) {
		if !json.Valid([]byte(line)) || strings.Contains(line, "secret-key") {
			t.Errorf("the log has %q", line)
		}
	}
	delete(service.announced, "missing") // the others are addresses
	if !strings.Contains(log, `"msg":"stopped"`) || len(service.announced) != 1 {
		t.Errorf("it announced %v, and logged:\n%s", service.announced, log)
	}
}
