package config

import (
	"reflect"
	"strings"
	"testing"
)

func TestReceiversCanBeAppendedToANewFile(t *testing.T) {
	settings := ForNewHome(true).Settings()
	settings.Webhook.URL = "https://old.example/hook"
	file := string(encode(settings)) + `
[[notify]]
kind = "Slack"
url = "https://slack.example/T0"
[[notify]]
kind = "pagerduty"
key = "abc"
[[notify]]
kind = "slack"
url = "https://slack.example/T0"
`
	got, err := Defaults{}.decode([]byte(file))
	want := []Receiver{
		{Kind: Slack, URL: "https://slack.example/T0"},
		{Kind: PagerDuty, URL: pagerDutyURL, Key: "abc"},
		{Kind: Webhook, URL: "https://old.example/hook"},
	}
	if err != nil || !reflect.DeepEqual(got.Receivers(), want) {
		t.Fatalf("%+v, %v", got.Receivers(), err)
	}
	if again, err := (Defaults{}).decode(encode(got)); err != nil || !reflect.DeepEqual(again, got) {
		t.Errorf("written and read again: %+v, %v", again, err)
	}
}

func TestABadReceiverIsNamedAndItsSecretIsNot(t *testing.T) {
	const slack = "[[notify]]\nkind = 'slack'\nurl = 'https://a.example/hunter2'\n"
	for file, want := range map[string]string{
		"[[notify]]\nkind = 'hunter2'":                           "line 2: notify.kind: it must be slack",
		slack + "[[notify]]\nurl = 'https://a.example/hunter2'":  "line 4: this [[notify]] has no kind",
		"[[notify]]\nkind = 'slack'\nkey = 'hunter2'":            "has no url",
		"[[notify]]\nkind = 'pagerduty'":                         "has no key",
		"[[notify]]\nkind = 'ntfy'\nurl = 'https://hunter2.sh/'": "has no topic",
		"[[notify]]\nkind = 'slack'\nurl = 'a.example/hunter2'":  "https://",
		slack + "key = \"hunter2\\r\\nX: y\"":                    "notify.key",
		slack + "kye = 'hunter2'":                                "the nearest is key",
		"[notify]\nkind = 'slack'":                               "double brackets",
		strings.Repeat(slack, maxReceivers+1):                    "at most 20",
	} {
		_, err := Defaults{}.decode([]byte(file))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%.60q: %v, want %q", file, err, want)
		}
	}
}
