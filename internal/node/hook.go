package node

import (
	"bytes"
	"context"
	"encoding/json"
	"os/exec"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/inert"
	"spexpay/roles/protocol"
)

const hookTimeout = 10 * time.Second

// radioState is what a radio's own software must act on.
type radioState struct {
	state     door.DeviceState
	channel   protocol.Channel
	leaseEnds int64
}

// runHook runs device.on_change for each device whose state, channel or lease has
// changed, with the device as JSON on standard input. No shell is involved.
func (n *Node) runHook(ctx context.Context) {
	if n.devices == nil {
		return
	}
	told := map[protocol.DeviceKey]radioState{}
	for range n.changes.watch(ctx) {
		program := n.settings.current().Device.OnChange
		if len(program) == 0 {
			continue
		}
		for _, profile := range n.devices.Profiles() {
			row := entrance{n, door.Owner()}.view(door.DeviceRole).device(profile)
			if state := (radioState{row.State, row.Channel, row.LeaseEnds.Unix()}); told[profile.Key()] != state {
				told[profile.Key()] = state
				if err := n.tellRadio(ctx, program, row); err != nil && ctx.Err() == nil {
					n.logEvent(door.Event{Role: door.DeviceRole, Text: "device.on_change failed for " + row.Name + ": " + inert.Line(err.Error()), Failed: true}, true)
					n.log.Warn("device.on_change failed", "error", inert.Line(err.Error()))
				}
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
