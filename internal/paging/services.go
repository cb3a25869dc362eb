package paging

import (
	"encoding/json"
	"fmt"
	"mime"
	"net/http"
	"strings"
	"time"

	"spexpay/internal/config"
	"spexpay/internal/door"
)

// service is how one kind of receiver is spoken to.
type service struct {
	write func(message) request
	// atOnce is the most pages in one request.
	atOnce int
	// grouped services are read by people, so their messages are paced in a storm.
	grouped bool
	// incidents are kept open by the service until a page resolves them.
	incidents bool
	// watches means that it takes no pages, and raises its own alarm when the calls stop.
	watches bool
	// repeat is how often it must hear again how things stand, or zero.
	repeat time.Duration
}

const (
	// perMessage leaves each alert a readable line within Discord's 2,000 characters.
	perMessage = 12
	repeat     = 30 * time.Second
)

var services = map[config.ReceiverKind]service{
	config.Slack:        {write: toSlack, atOnce: perMessage, grouped: true},
	config.Discord:      {write: toDiscord, atOnce: perMessage, grouped: true},
	config.Teams:        {write: toTeams, atOnce: perMessage, grouped: true},
	config.Ntfy:         {write: toNtfy, atOnce: perMessage, grouped: true},
	config.PagerDuty:    {write: toPagerDuty, atOnce: 1, incidents: true},
	config.Alertmanager: {write: toAlertmanager, atOnce: maxWaiting, incidents: true, repeat: repeat},
	config.Webhook:      {write: toWebhook, atOnce: 1},
	config.Ping:         {write: toWatcher, watches: true, repeat: repeat},
}

// message is the pages of one request.
type message struct {
	homeID, home string
	key          string
	pages        []page
}

type request struct {
	header http.Header
	body   []byte
}

func inJSON[Body any](body Body) request {
	encoded, _ := json.Marshal(body) // none of the bodies has a field that can fail
	return request{http.Header{"Content-Type": {"application/json"}}, encoded}
}

func inText(text string) request {
	return request{http.Header{"Content-Type": {"text/plain; charset=utf-8"}}, []byte(text)}
}

func toSlack(m message) request {
	return inJSON(struct {
		Text        string `json:"text"`
		Markup      bool   `json:"mrkdwn"`
		UnfurlLinks bool   `json:"unfurl_links"`
	}{Text: strings.ReplaceAll(m.note(3500).text(), "&", "&amp;")})
}

func toDiscord(m message) request {
	type mentions struct {
		Parse []string `json:"parse"`
	}
	// Its limit is 2,000 characters, and no character is shorter than a byte.
	return inJSON(struct {
		Content  string   `json:"content"`
		Mentions mentions `json:"allowed_mentions"`
	}{m.note(1950).text(), mentions{Parse: []string{}}})
}

// toTeams writes an Adaptive Card, which is all that a Teams workflow takes.
func toTeams(m message) request {
	type block struct {
		Type   string `json:"type"`
		Text   string `json:"text"`
		Wrap   bool   `json:"wrap"`
		Weight string `json:"weight,omitempty"`
	}
	type card struct {
		Type    string  `json:"type"`
		Version string  `json:"version"`
		Body    []block `json:"body"`
	}
	type attachment struct {
		ContentType string `json:"contentType"`
		Content     card   `json:"content"`
	}
	n := m.note(4000)
	body := []block{{Type: "TextBlock", Text: n.title, Wrap: true, Weight: "Bolder"}}
	for _, line := range n.lines {
		body = append(body, block{Type: "TextBlock", Text: line, Wrap: true})
	}
	return inJSON(struct {
		Type        string       `json:"type"`
		Attachments []attachment `json:"attachments"`
	}{"message", []attachment{{"application/vnd.microsoft.card.adaptive", card{"AdaptiveCard", "1.2", body}}}})
}

func toNtfy(m message) request {
	n := m.note(4000) // from 4,096 bytes on, ntfy takes a message for a file
	r := inText(n.text())
	priority, tag := "default", "white_check_mark"
	switch n.urgency {
	case door.Critical:
		priority, tag = "urgent", "rotating_light"
	case door.Warning:
		tag = "warning"
	}
	r.header.Set("Title", mime.BEncoding.Encode("UTF-8", n.title))
	r.header.Set("Priority", priority)
	r.header.Set("Tags", tag)
	return r
}

// toPagerDuty writes an event of the Events API v2.
func toPagerDuty(m message) request {
	type details struct {
		AtStake string `json:"at_stake,omitempty"`
		Action  string `json:"action,omitempty"`
		Runbook string `json:"runbook,omitempty"`
	}
	type payload struct {
		Summary   string         `json:"summary"`
		Source    string         `json:"source"`
		Severity  door.Severity  `json:"severity"`
		Component door.Role      `json:"component,omitempty"`
		Class     door.AlertKind `json:"class"`
		Details   details        `json:"custom_details"`
	}
	type event struct {
		RoutingKey string   `json:"routing_key"`
		Action     string   `json:"event_action"`
		DedupKey   string   `json:"dedup_key"`
		Payload    *payload `json:"payload,omitempty"`
	}
	p := m.pages[0]
	e := event{RoutingKey: m.key, Action: "resolve", DedupKey: fmt.Sprintf("spexpay/%s/%s", m.homeID, p.Alert.ID)}
	if p.Event == cleared {
		return inJSON(e)
	}
	e.Action = "trigger"
	e.Payload = &payload{
		Summary:  cut(p.title()+": "+harmless(p.Alert.Message), 1024),
		Source:   cut(harmless(p.Home), 255),
		Severity: p.Alert.Severity, Component: p.Alert.Role, Class: p.Alert.Kind,
	}
	if p.Event == raised {
		e.Payload.Details = details{harmless(p.Alert.AtStake), harmless(p.Alert.Action), p.runbook()}
	}
	return inJSON(e)
}

const (
	// firesFor is how long Alertmanager keeps an alert that is not sent again. It is long, so that a
	// home that dies is not at once reported as well.
	firesFor = time.Hour
	// testFiresFor outlasts Alertmanager's usual wait for a group.
	testFiresFor = 2 * time.Minute
)

// toAlertmanager writes alerts for its API v2. Their times are the machine's, as Alertmanager's are.
func toAlertmanager(m message) request {
	type alert struct {
		Labels      map[string]string `json:"labels"`
		Annotations map[string]string `json:"annotations"`
		StartsAt    time.Time         `json:"startsAt"`
		EndsAt      time.Time         `json:"endsAt"`
	}
	now := time.Now().UTC()
	write := func(p page, severity door.Severity, lasts time.Duration) alert {
		a := alert{
			Labels: map[string]string{
				"alertname": string(p.Alert.Kind), "severity": string(severity), "job": "spexpay",
				"home": harmless(p.Home), "home_id": m.homeID,
			},
			Annotations: map[string]string{
				"summary":     harmless(p.Alert.Message),
				"description": strings.Join(p.details(), "\n"),
			},
			StartsAt: p.Queued, EndsAt: now.Add(lasts),
		}
		if p.Alert.Role != "" {
			a.Labels["role"] = string(p.Alert.Role)
		}
		if a.StartsAt.After(now) {
			a.StartsAt = now // the machine's clock was set back
		}
		return a
	}
	var alerts []alert
	latest, _ := m.latest()
	for _, p := range latest {
		lasts := map[event]time.Duration{raised: firesFor, tested: testFiresFor}[p.Event]
		alerts = append(alerts, write(p, p.Alert.Severity, lasts))
		// To Alertmanager, another severity is another alert, which must be ended.
		if p.Was != "" {
			alerts = append(alerts, write(p, p.Was, 0))
		}
	}
	return inJSON(alerts)
}

// toWebhook writes the first release's notice, and the home's name.
func toWebhook(m message) request {
	p := m.pages[0]
	return inJSON(struct {
		ID    string     `json:"id"`
		Event event      `json:"event"`
		Time  time.Time  `json:"time"`
		Text  string     `json:"text"` // what chat services show
		Home  string     `json:"home"`
		Alert door.Alert `json:"alert"`
	}{
		p.ID, p.Event, p.Time,
		harmless(fmt.Sprintf("SpexPay %s: %s (home %s)", p.headline(), p.Alert.Message, p.Home)),
		p.Home, p.Alert,
	})
}

func toWatcher(m message) request { return inText("SpexPay " + harmless(m.home) + " is well") }
