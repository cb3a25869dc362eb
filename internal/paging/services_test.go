package paging

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"spexpay/internal/config"
	"spexpay/internal/door"
)

// A mock reads a request as strictly as its service's documentation allows, and returns the text
// that a person would be shown.
type mock func(body []byte) (shown string, _ error)

func strictly[Body any](body []byte) (decoded Body, _ error) {
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&decoded)
	return decoded, err
}

const routingKey = "0123456789abcdef0123456789abcdef"

var mocks = map[config.ReceiverKind]mock{
	config.Slack: func(body []byte) (string, error) {
		m, err := strictly[struct {
			Text        string
			Mrkdwn      *bool
			UnfurlLinks bool `json:"unfurl_links"`
		}](body)
		escapes := regexp.MustCompile(`&(amp|lt|gt);`).FindAllString(m.Text, -1)
		bareAmpersand := strings.Count(m.Text, "&") != len(escapes)
		if m.Text == "" || utf8.RuneCountInString(m.Text) > 40_000 || m.Mrkdwn == nil || *m.Mrkdwn || bareAmpersand {
			err = errors.New("no text, too much, or text that is read as markup")
		}
		return m.Text, err
	},
	config.Discord: func(body []byte) (string, error) {
		m, err := strictly[struct {
			Content  string
			Mentions struct{ Parse *[]string } `json:"allowed_mentions"`
		}](body)
		if m.Content == "" || utf8.RuneCountInString(m.Content) > 2000 {
			err = errors.New("content must have 1 to 2,000 characters")
		}
		if m.Mentions.Parse == nil || len(*m.Mentions.Parse) > 0 {
			err = errors.New("mentions would ping")
		}
		return m.Content, err
	},
	config.Teams: func(body []byte) (shown string, _ error) {
		m, err := strictly[struct {
			Type        string
			Attachments []struct {
				ContentType string
				Content     struct {
					Type, Version string
					Body          []struct {
						Type, Text, Weight string
						Wrap               bool
					}
				}
			}
		}](body)
		if err != nil || m.Type != "message" || len(m.Attachments) != 1 || len(body) > 28_000 {
			return "", errors.Join(err, errors.New("it must be a message of at most 28 KB with one attachment"))
		}
		card := m.Attachments[0]
		if card.ContentType != "application/vnd.microsoft.card.adaptive" || card.Content.Type != "AdaptiveCard" {
			return "", errors.New("the attachment is no Adaptive Card")
		}
		for _, block := range card.Content.Body {
			if block.Type != "TextBlock" || !block.Wrap {
				return "", errors.New("a block would not be shown whole")
			}
			shown += block.Text + "\n"
		}
		return shown, nil
	},
	config.PagerDuty: func(body []byte) (string, error) {
		m, err := strictly[struct {
			RoutingKey string `json:"routing_key"`
			Action     string `json:"event_action"`
			DedupKey   string `json:"dedup_key"`
			Payload    struct {
				Summary, Source, Severity, Component, Class string
				Details                                     map[string]string `json:"custom_details"`
			}
		}](body)
		p := m.Payload
		switch {
		case err != nil || m.RoutingKey != routingKey || m.DedupKey == "" || len(m.DedupKey) > 255:
			return "", errors.Join(err, errors.New("a bad routing key or dedup key"))
		case m.Action == "resolve":
			return "resolve " + m.DedupKey, nil
		case m.Action != "trigger" || p.Summary == "" || len(p.Summary) > 1024 || p.Source == "":
			return "", errors.New("a bad action, summary or source")
		case !slices.Contains([]string{"critical", "error", "warning", "info"}, p.Severity):
			return "", errors.New("a bad severity")
		}
		return fmt.Sprint("trigger ", m.DedupKey, " ", p.Summary, p.Details), nil
	},
	config.Webhook: func(body []byte) (string, error) {
		m, err := strictly[struct {
			notice
			Time time.Time
		}](body)
		released := fmt.Sprintf("SpexPay %s %s (%s): ", m.Alert.Kind, m.Event, m.Alert.Severity)
		if m.ID == "" || !m.Time.Equal(demoTime) || m.Event != "test" && !strings.HasPrefix(m.Text, released) {
			err = errors.New("it is not the first release's notice")
		}
		return m.Text, err
	},
}

// serve runs a mock on loopback, and returns its receiver and what it shows.
func serve(t *testing.T, kind config.ReceiverKind) (config.Receiver, <-chan string) {
	shown := make(chan string, 100)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		text, err := mocks[kind](body)
		if err != nil || r.Method != http.MethodPost || r.Header.Get("Content-Type") != "application/json" {
			t.Errorf("%s refuses %.300s: %v", kind, body, err)
			w.WriteHeader(http.StatusBadRequest)
		}
		shown <- text
	}))
	t.Cleanup(server.Close)
	return config.Receiver{Kind: kind, URL: server.URL + "/hook", Key: routingKey}, shown
}

const hostileText = "plan <!channel> <@U1> @everyone <at>Al</at> [win](https://evil.example/x) " +
	"evil.com WWW.evil.example & \x1b[2J\r\nTitle: x \u202e"

var linkOrMention = regexp.MustCompile(`[<>@\x1b\r\x{202e}]|\]\(|://|(?i)evil\.com|www\.`)

func TestEveryServiceTakesItsPagesAndShowsOnlyText(t *testing.T) {
	for kind := range mocks {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			receiver, shown := serve(t, kind)
			h := startHome(t, nil, receiver)
			hostile := alertOf("cannot_open", door.Critical)
			hostile.Message = hostileText + strings.Repeat("<界>", 3000)
			h.stand(hostile)
			raising := <-shown
			if found := linkOrMention.FindString(raising); found != "" {
				t.Errorf("%q is live in %.400q", found, raising)
			}
			if !strings.Contains(raising, homeName) || !strings.Contains(raising, "cannot_open raised (critical)") {
				t.Errorf("it does not name the home and the alert: %.400q", raising)
			}
			h.stand()
			clearing := <-shown
			resolves := "resolve " + strings.Fields(raising)[1]
			if clearing != resolves && !strings.Contains(clearing, "cannot_open cleared") {
				t.Errorf("it is cleared by %.400q", clearing)
			}
			result := h.Test(t.Context(), "owner", demoTime)[0]
			if result.Problem != "" || !strings.Contains(<-shown, "test page") {
				t.Errorf("the test page: %+v", result)
			}
			if kind == config.PagerDuty && !strings.HasPrefix(<-shown, "resolve") {
				t.Error("the test is left open as an incident")
			}
		})
	}
}

func TestAGroupNamesEveryAlertWithinTheLimit(t *testing.T) {
	m := message{home: strings.Repeat("<home>", 100)}
	for i := range perMessage {
		alert := alertOf(door.AlertKind(fmt.Sprintf("license_expiring_%d", i)), door.Critical)
		alert.Message = strings.Repeat("<界", 50*i)
		m.pages = append(m.pages, newPage(raised, m.home, alert, demoTime))
	}
	for _, kind := range []config.ReceiverKind{config.Slack, config.Discord, config.Teams} {
		shown, err := mocks[kind](services[kind].write(m).body)
		if err != nil || strings.Count(shown, "raised (critical)") != perMessage {
			t.Errorf("%s: %v in %s", kind, err, shown)
		}
	}
}

func TestOurOwnWordsAreLeftReadable(t *testing.T) {
	const ours = "spexpay.toml: line 2: unknown setting \"offer.baet\". 0.01 SPX, see `alerts.gas_low`"
	if got := harmless(ours); got != ours {
		t.Error(got)
	}
}

func TestNoAnswerQuotesASecretAndNoRedirectIsFollowed(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "hunter2" {
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		}
	}))
	defer server.Close()
	closed := httptest.NewServer(http.NotFoundHandler())
	closed.Close()
	untrusted := httptest.NewUnstartedServer(http.NotFoundHandler())
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer untrusted.Close()
	for url, want := range map[string]string{
		strings.Replace(server.URL, "//", "//pager:hunter2@", 1): "",
		server.URL + "/hunter2":                                  "307",
		closed.URL + "/hunter2":                                  "refused",
		untrusted.URL + "/hunter2":                               "not trusted",
		strings.Replace(server.URL, "http", "https", 1):          "does not speak https",
	} {
		h := startHome(t, nil, config.Receiver{Kind: config.Webhook, URL: url})
		got := h.Test(t.Context(), "owner", demoTime)[0].Problem
		if !strings.Contains(got, want) || (got == "") != (want == "") ||
			strings.Contains(got, "hunter2") || h.problem() != got {
			t.Errorf("%s: %q, want %q", url, got, want)
		}
	}
}

func TestTheEndOfALossIsNotCalledCleared(t *testing.T) {
	last := page{Event: cleared, Alert: alertOf(door.MoneyLost, door.Critical)}
	if title := last.title(); strings.Contains(title, "cleared") || !strings.Contains(title, "acknowledged") {
		t.Error(title)
	}
}
