package config

import (
	"reflect"
	"strings"
	"testing"

	"spexpay/roles/protocol"
)

func TestAPlansChannelsAreReadInOrderAndWrittenBack(t *testing.T) {
	upper, lower := protocol.Channel{Low: 3620, High: 3630}, protocol.Channel{Low: 3550, High: 3560}
	for typed, want := range map[string][]protocol.Channel{
		`["3620-3630", "3.55–3.56 GHz"]`: {upper, lower},
		`"3620-3630"`:                    {upper},
		`[]`:                             nil,
		`""`:                             nil,
	} {
		settings, err := Defaults{}.decode([]byte("[[plan]]\nchannels = " + typed))
		if err == nil {
			settings, err = Defaults{}.decode(encode(settings))
		}
		if err != nil || !reflect.DeepEqual(settings.Plans[0].Channels, want) {
			t.Errorf("%s: %+v, %v", typed, settings.Plans, err)
		}
	}
}

func TestChannelsThatCannotBeGrantedAreRefused(t *testing.T) {
	for typed, cause := range map[string]string{
		`["3620-3640"]`:              "20 MHz wide, but the plan's bandwidth is 10 MHz",
		`["3620-3630", "3620-3630"]`: "twice",
		`["1570-1580"]`:              "no channel",
		`["3621-3631"]`:              "no channel",
		`{low = 3620}`:               "plan.channels",
		"[" + strings.Repeat(`"3620-3630",`, 31) + "]": "at most 30",
	} {
		_, err := Defaults{}.decode([]byte("[[plan]]\nchannels = " + typed))
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", typed, err)
		}
	}
}
