package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"spexpay/internal/parse"
	"spexpay/roles/protocol"
)

// channels takes a list, or one channel without brackets.
func channels(field *[]protocol.Channel) binding {
	return binding{
		read: func(v value) (err error) {
			switch {
			case v.shape == list:
				*field, err = readChannels(v.items)
			case v.shape != single:
				err = errors.New(`it takes a list of channels, like ["3620-3630"]`)
			case strings.TrimSpace(v.text) != "":
				*field, err = readChannels([]string{v.text})
			}
			return err
		},
		write: func() string {
			quoted := make([]string, len(*field))
			for i, channel := range *field {
				quoted[i] = quote(fmt.Sprintf("%d-%d", channel.Low, channel.High))
			}
			return "[" + strings.Join(quoted, ", ") + "]"
		},
	}
}

func readChannels(typed []string) (read []protocol.Channel, _ error) {
	if len(typed) > protocol.MaxChannels {
		return nil, fmt.Errorf("it takes at most %d channels, not %d", protocol.MaxChannels, len(typed))
	}
	for _, text := range typed {
		channel, err := parse.Channel(text)
		if err != nil {
			return nil, err
		}
		if slices.Contains(read, channel) {
			return nil, fmt.Errorf("it lists %s twice: keep only one", channel)
		}
		read = append(read, channel)
	}
	return read, nil
}

// checkChannels refuses a channel that no band manager could grant to the plan.
func (p Plan) checkChannels() error {
	for _, channel := range p.Channels {
		if width := channel.High - channel.Low; width != p.BandwidthMHz {
			return fmt.Errorf("plan.channels: %s is %d MHz wide, but the plan's bandwidth is %d MHz: "+
				"change one of them",
				channel, width, p.BandwidthMHz)
		}
	}
	return nil
}
