package paging

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"spexpay/internal/config"
	"spexpay/internal/door"
)

// inbox is a receiver inside a synctest bubble, where hours pass at once.
type inbox struct {
	mu sync.Mutex
	// status is its answer, and 0 means that it is down.
	status     int
	retryAfter string
	// refuses is a text that it turns down whatever its status.
	refuses  string
	attempts []string
	taken    []string
}

func (in *inbox) RoundTrip(request *http.Request) (*http.Response, error) {
	body, _ := io.ReadAll(request.Body)
	in.mu.Lock()
	defer in.mu.Unlock()
	in.attempts = append(in.attempts, string(body))
	status := in.status
	switch {
	case status == 0 || strings.Contains(request.URL.Path, "dead"):
		return nil, errors.New("no route to " + request.URL.String())
	case in.refuses != "" && strings.Contains(string(body), in.refuses):
		status = http.StatusBadRequest
	case status == http.StatusOK:
		in.taken = append(in.taken, string(body))
	}
	echo := io.NopCloser(strings.NewReader(request.URL.String()))
	return &http.Response{StatusCode: status, Header: http.Header{"Retry-After": {in.retryAfter}}, Body: echo}, nil
}

func (in *inbox) answer(status int) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.status = status
}

func (in *inbox) bodies() []string {
	synctest.Wait()
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.Clone(in.taken)
}

type notice struct {
	ID, Event, Text, Home string
	Alert                 door.Alert
}

func (in *inbox) expect(t *testing.T, want ...string) {
	t.Helper()
	var got []string
	for _, body := range in.bodies() {
		var n notice
		must(t, json.Unmarshal([]byte(body), &n))
		got = append(got, fmt.Sprint(n.Event, " ", n.Alert.ID, " ", n.Alert.Severity))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("received %q, want %q", got, want)
	}
}

func simulate(t *testing.T, kind config.ReceiverKind, story func(*testing.T, *home, *inbox)) {
	synctest.Test(t, func(t *testing.T) {
		in := &inbox{status: http.StatusOK}
		h := startHome(t, in, config.Receiver{Kind: kind, URL: "http://127.0.0.1/hunter2", Key: "hunter3"})
		story(t, h, in)
		if log := h.log.String(); strings.Contains(log, "hunter") || strings.Contains(h.problem(), "hunter") {
			t.Errorf("a secret is in %q or in the log:\n%s", h.problem(), log)
		}
	})
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

var (
	gasLow      = alertOf("gas_low", door.Warning)
	gasCritical = alertOf("gas_low", door.Critical)
	offAir      = alertOf("off_air", door.Critical)
)

func TestAnOutageAndRestartsLoseNothingAndKeepTheOrder(t *testing.T) {
	simulate(t, config.Webhook, func(t *testing.T, h *home, in *inbox) {
		in.answer(0)
		h.stand(gasLow)
		pass(time.Minute)
		h.restart()
		if h.problem() == "" {
			t.Error("the restart forgot that the receiver is down")
		}
		in.answer(http.StatusTooManyRequests)
		h.stand(gasCritical)
		pass(time.Minute)
		in.answer(http.StatusNotFound)
		h.stand()
		pass(10 * time.Minute)
		h.restart()
		in.answer(http.StatusOK)
		h.stand()
		pass(lastRetry)
		in.expect(t, "raised gas_low warning", "raised gas_low critical", "cleared gas_low critical")
		if distinct := slices.Compact(slices.Clone(in.attempts)); len(distinct) != 3 || h.problem() != "" {
			t.Errorf("three pages had %d forms, and the problem is %q", len(distinct), h.problem())
		}
	})
}

func TestARestartRepeatsNothingAndClearsWhatWentMeanwhile(t *testing.T) {
	simulate(t, config.Webhook, func(t *testing.T, h *home, in *inbox) {
		h.stand(gasLow, offAir)
		pass(time.Minute)
		h.restart()
		h.stand() // no cause is known yet
		pass(warmUp / 2)
		h.stand(offAir)
		pass(warmUp)
		in.expect(t, "raised gas_low warning", "raised off_air critical", "cleared gas_low warning")
	})
}

func TestOneLostRequestIsNoProblemAndARefusalIs(t *testing.T) {
	simulate(t, config.Webhook, func(t *testing.T, h *home, in *inbox) {
		in.answer(http.StatusBadGateway)
		h.stand(gasLow)
		pass(firstRetry / 2)
		if problem := h.problem(); problem != "" {
			t.Errorf("after one failure: %s", problem)
		}
		pass(lateAfter)
		if problem := h.problem(); !strings.Contains(problem, "502") {
			t.Errorf("after several: %q", problem)
		}
		in.answer(http.StatusOK)
		pass(lastRetry)
		in.answer(http.StatusForbidden)
		h.stand()
		pass(0)
		if problem := h.problem(); !strings.Contains(problem, "403") {
			t.Errorf("after a refusal: %q", problem)
		}
	})
}

func TestAPageThatIsNeverTakenBlocksNoOther(t *testing.T) {
	simulate(t, config.Webhook, func(t *testing.T, h *home, in *inbox) {
		in.refuses = "gas_low"
		h.stand(gasLow, offAir)
		pass(5 * time.Minute)
		in.expect(t, "raised off_air critical")
		if status := h.Receivers()[0]; status.Waiting != 0 || !strings.Contains(h.log.String(), "gave up") {
			t.Errorf("%+v, with the log:\n%s", status, h.log.String())
		}
	})
}

func TestAReceiverThatAsksForARestGetsIt(t *testing.T) {
	simulate(t, config.Webhook, func(t *testing.T, h *home, in *inbox) {
		in.status, in.retryAfter = http.StatusTooManyRequests, "90.5"
		h.stand(gasLow)
		pass(time.Second)
		in.answer(http.StatusOK)
		pass(89 * time.Second)
		in.expect(t)
		pass(time.Second)
		in.expect(t, "raised gas_low warning")
	})
}

func TestANewReceiverHearsWhatStandsAndADeadOneHoldsUpNobody(t *testing.T) {
	simulate(t, config.Webhook, func(t *testing.T, h *home, in *inbox) {
		dead := config.Receiver{Kind: config.Webhook, URL: "http://127.0.0.1/dead"}
		h.Configure(homeName, []config.Receiver{dead})
		h.stand(gasLow, offAir)
		pass(time.Minute)
		h.Configure(homeName, []config.Receiver{dead, h.receivers[0]})
		h.stand(offAir)
		in.expect(t, "raised off_air critical")
		if got := h.Receivers(); got[0].Name != "webhook 1" || got[0].Waiting != 3 || got[1].Problem != "" {
			t.Errorf("%+v", got)
		}
	})
}

func TestAStormIsGrouped(t *testing.T) {
	simulate(t, config.Slack, func(t *testing.T, h *home, in *inbox) {
		h.stand(gasLow, offAir)
		pass(2 * gather)
		if got := in.bodies(); len(got) != 1 || strings.Index(got[0], "off_air") > strings.Index(got[0], "gas_low") {
			t.Fatalf("two alerts at once gave %q", got)
		}
		for range 30 {
			h.stand(gasLow)
			pass(time.Second)
			h.stand(gasLow, offAir)
			pass(time.Second)
		}
		pass(time.Minute)
		got := in.bodies()
		if len(got) > stormBurst+7 || !strings.Contains(got[len(got)-1], "off_air raised") {
			t.Errorf("60 changes gave %d messages, the last %q", len(got), got[len(got)-1])
		}
	})
}

func TestASilenceHoldsPagesUntilItEndsButResolvesIncidents(t *testing.T) {
	silenced := func(alerts ...door.Alert) Standing {
		return Standing{Now: demoTime, Alerts: alerts, Silenced: []string{"gas_low"}}
	}
	simulate(t, config.Webhook, func(t *testing.T, h *home, in *inbox) {
		h.stand(gasLow)
		pass(time.Minute)
		h.Tell(silenced())
		h.Tell(silenced(gasCritical, offAir))
		in.expect(t, "raised gas_low warning", "raised off_air critical")
		h.stand(gasCritical, offAir)
		in.expect(t, "raised gas_low warning", "raised off_air critical", "raised gas_low critical")
	})
	simulate(t, config.PagerDuty, func(t *testing.T, h *home, in *inbox) {
		h.stand(gasLow)
		pass(time.Minute)
		h.Tell(silenced())
		h.Tell(silenced(gasLow))
		if got := in.bodies(); len(got) != 2 || !strings.Contains(got[1], `"resolve"`) {
			t.Errorf("%q", got)
		}
	})
}

func TestAWatcherIsCalledOnlyWhileTheHomeIsWell(t *testing.T) {
	simulate(t, config.Ping, func(t *testing.T, h *home, in *inbox) {
		calls := func(during time.Duration, alerts ...door.Alert) int {
			before := len(in.bodies())
			h.stand(alerts...)
			pass(during - time.Second)
			return len(in.bodies()) - before
		}
		if got := calls(4*repeat, gasLow); got != 4 {
			t.Errorf("%d calls under a warning", got)
		}
		if got := calls(time.Hour, offAir); got != 0 {
			t.Errorf("%d calls under a critical alert", got)
		}
		in.answer(0)
		calls(time.Minute)
		in.answer(http.StatusOK)
		if calls(time.Minute, alertOf(FailedAlert, door.Critical)) != 1 || h.problem() != "" {
			t.Errorf("its own failure keeps it from being called: %q", h.problem())
		}
	})
}

func TestAlertmanagerHearsAgainWhatStands(t *testing.T) {
	simulate(t, config.Alertmanager, func(t *testing.T, h *home, in *inbox) {
		h.stand(offAir)
		pass(3*repeat + time.Second)
		h.stand()
		pass(time.Hour)
		if got := in.bodies(); len(got) != 5 {
			t.Errorf("want one raising, three repeats and one clearing: %q", got)
		}
	})
}

func TestAFullOutboxKeepsEachAlertsLastPage(t *testing.T) {
	var box outbox
	box.queue(newPage(raised, homeName, offAir, demoTime))
	for range 2 * maxWaiting {
		box.queue(newPage(raised, homeName, gasLow, demoTime))
	}
	if len(box.Waiting) != maxWaiting || box.Waiting[0].Alert.ID != offAir.ID {
		t.Errorf("%d pages wait, the first for %s", len(box.Waiting), box.Waiting[0].Alert.ID)
	}
}
