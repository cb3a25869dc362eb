package node

import (
	"bytes"
	"context"
	"encoding/json"
	"os/exec"
	"slices"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/inert"
	"spexpay/roles/protocol"
)

const (
	hookTimeout = 10 * time.Second
	hookRetry   = 2 * time.Second
)

// radioState is what a radio's own software must act on.
type radioState struct {
	state     door.DeviceState
	channel   protocol.Channel
	leaseEnds int64
}

// hook remembers what device.on_change has been told.
type hook struct {
	program []string
	told    map[protocol.DeviceKey]radioState
	// failed holds each device whose latest run failed, and when it is tried again.
	failed map[protocol.DeviceKey]time.Time
}

// runHook runs device.on_change for each device whose state, channel or lease has
// changed, with the device as JSON on standard input. No shell is involved.
func (n *Node) runHook(ctx context.Context) {
	if n.devices == nil {
		return
	}
	var h hook
	changes := n.changes.watch(ctx)
	for open := true; open; _, open = <-changes {
		n.tellRadios(ctx, &h)
	}
}

func (n *Node) tellRadios(ctx context.Context, h *hook) {
	program := n.settings.current().Device.OnChange
	if !slices.Equal(program, h.program) {
		*h = hook{program, map[protocol.DeviceKey]radioState{}, map[protocol.DeviceKey]time.Time{}}
	}
	if len(program) == 0 {
		return
	}
	for _, profile := range n.devices.Profiles() {
		key, row := profile.Key(), entrance{n, door.Owner()}.view(door.DeviceRole).device(profile)
		state := radioState{row.State, row.Channel, row.LeaseEnds.Unix()}
		retry, failing := h.failed[key]
		if h.told[key] == state && (!failing || n.now().Before(retry)) {
			continue
		}
		h.told[key] = state
		delete(h.failed, key)
		if err := n.tellRadio(ctx, program, row); err != nil && ctx.Err() == nil {
			if h.failed[key] = n.now().Add(hookRetry); !failing {
				n.logEvent(door.Event{Role: door.DeviceRole, Text: "device.on_change failed for " + row.Name + ": " + inert.Line(err.Error()), Failed: true}, true)
				n.log.Warn("device.on_change failed, and will be tried again", "error", inert.Line(err.Error()))
			}
		}
	}
}

func (n *Node) tellRadio(ctx context.Context, program []string, row door.Device) error {
	input, err := json.Marshal(row)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, hookTimeout)
	defer cancel()
	command := exec.CommandContext(ctx, program[0], program[1:]...)
	command.Dir, command.Stdin, command.WaitDelay = n.home.dir, bytes.NewReader(append(input, '\n')), time.Second
	return command.Run()
}
