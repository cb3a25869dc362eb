package config

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	notifyTable = "notify"
	// maxReceivers bounds the connections that one alert opens.
	maxReceivers = 20
)

// Receiver is somewhere that a home's pages go. Its URL and key are secrets.
type Receiver struct {
	Kind ReceiverKind
	// URL is the whole address to post to.
	URL string
	// Key is PagerDuty's routing key. The other kinds send it as a bearer token.
	Key string
}

// ReceiverKind says which service a receiver is.
type ReceiverKind string

// The services that a home can page.
const (
	Slack        ReceiverKind = "slack"
	Discord      ReceiverKind = "discord"
	Teams        ReceiverKind = "teams"
	PagerDuty    ReceiverKind = "pagerduty"
	Alertmanager ReceiverKind = "alertmanager"
	Ntfy         ReceiverKind = "ntfy"
	Webhook      ReceiverKind = "webhook"
	// Ping is an outside watcher, which is called while the home is well and pages when the calls stop.
	Ping ReceiverKind = "ping"
)

// ReceiverKinds lists every service.
func ReceiverKinds() []ReceiverKind {
	return []ReceiverKind{Slack, Discord, Teams, PagerDuty, Alertmanager, Ntfy, Webhook, Ping}
}

// pagerDutyURL is the address of PagerDuty's Events API v2, outside its European region.
const pagerDutyURL = "https://events.pagerduty.com/v2/enqueue"

// notifyExample stands in a file that has no receiver. It is all comment, so that one can be appended.
const notifyExample = `
# Where pages go. Repeat it for each receiver, and try them with ` + "`spexpay alert test`" + `.
# [[notify]]
# kind = "ntfy"              # slack, discord, teams, pagerduty, alertmanager, ntfy, webhook or ping
# url = ""                   # the whole address to post to
`

func (r *Receiver) table() table {
	return table{notifyTable, "Where pages go.", []setting{
		{"kind", "", scalar(&r.Kind, readReceiverKind, func(kind ReceiverKind) string { return string(kind) })},
		{"url", "the whole address to post to", text(&r.URL, checkWebhook)},
		{"key", "a routing key or a token, if the service needs one", text(&r.Key, checkKey)},
	}}
}

// readReceiverKind does not repeat what was typed, which may be a secret on the wrong line.
func readReceiverKind(typed string) (ReceiverKind, error) {
	kind := ReceiverKind(strings.ToLower(strings.TrimSpace(typed)))
	if !slices.Contains(ReceiverKinds(), kind) {
		return "", errNoKind
	}
	return kind, nil
}

var errNoKind = errors.New("it must be slack, discord, teams, pagerduty, alertmanager, ntfy, webhook or ping")

func checkHomeName(name string) error {
	const longest = 100
	if utf8.RuneCountInString(name) > longest || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("it must be one line of at most %d characters", longest)
	}
	return nil
}

// checkKey keeps a key fit for an HTTP header.
func checkKey(key string) error {
	if strings.ContainsFunc(key, func(r rune) bool { return r <= ' ' || r >= unicode.MaxASCII }) {
		return errors.New("it holds a space or a character that no key has: copy it again")
	}
	return nil
}

// complete checks that a receiver has all that its kind needs.
func (r *Receiver) complete() error {
	if r.Kind == PagerDuty && r.URL == "" {
		r.URL = pagerDutyURL
	}
	address, _ := url.Parse(r.URL) // checkWebhook has passed it
	switch {
	case r.Kind == "":
		return fmt.Errorf("this [[notify]] has no kind: %w", errNoKind)
	case r.URL == "":
		return errors.New("this [[notify]] has no url: give the whole address to post to")
	case r.Kind == PagerDuty && r.Key == "":
		return errors.New("this [[notify]] has no key: give the integration key of a PagerDuty service")
	case r.Kind == Ntfy && strings.Trim(address.Path, "/") == "":
		return errors.New("this [[notify]] has no topic in its url: write it like https://ntfy.sh/TOPIC")
	}
	return nil
}

func (d *decoder) finishReceivers() error {
	if len(d.Notify) > maxReceivers {
		return fmt.Errorf("line %d: a home has at most %d receivers", d.notifyLines[maxReceivers], maxReceivers)
	}
	for i := range d.Notify {
		if err := d.Notify[i].complete(); err != nil {
			return fmt.Errorf("line %d: %w", d.notifyLines[i], err)
		}
	}
	return nil
}

// Receivers lists everywhere that pages go: each [[notify]] and then webhook.url, with none twice.
func (s Settings) Receivers() (receivers []Receiver) {
	for _, r := range slices.Concat(s.Notify, []Receiver{{Kind: Webhook, URL: s.Webhook.URL}}) {
		if r.URL != "" && !slices.Contains(receivers, r) {
			receivers = append(receivers, r)
		}
	}
	return receivers
}
