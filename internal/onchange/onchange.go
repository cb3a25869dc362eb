// Package onchange runs the program in the setting device.on_change, which tells a radio's own
// software what it may transmit.
package onchange

import (
	"bytes"
	"context"
	"encoding/json"
	"log/slog"
	"os/exec"
	"slices"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/events"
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

// Hook runs the program, and remembers what it has been told.
type Hook struct {
	// Program is the setting as it now stands.
	Program func() []string
	// Dir is where the program runs.
	Dir string
	// Devices lists those that this home runs.
	Devices func() []door.Device
	Now     func() time.Time
	Events  *events.Log
	Log     *slog.Logger

	program []string
	told    map[protocol.DeviceKey]radioState
	// failed holds each device whose latest run failed, and when it is tried again.
	failed map[protocol.DeviceKey]time.Time
}

// Run calls Tell now and at each change, until the signal closes.
func (h *Hook) Run(ctx context.Context, changed <-chan struct{}) {
	h.Tell(ctx)
	for range changed {
		h.Tell(ctx)
	}
}

// Tell runs the program for each device whose state, channel or lease has changed, with
// the device as JSON on standard input. No shell is involved.
func (h *Hook) Tell(ctx context.Context) {
	program := h.Program()
	if !slices.Equal(program, h.program) {
		h.program = program
		h.told = map[protocol.DeviceKey]radioState{}
		h.failed = map[protocol.DeviceKey]time.Time{}
	}
	if len(program) == 0 {
		return
	}
	for _, row := range h.Devices() {
		key := row.Key()
		state := radioState{row.State, row.Channel, row.LeaseEnds.Unix()}
		retry, failing := h.failed[key]
		if h.told[key] == state && (!failing || h.Now().Before(retry)) {
			continue
		}
		h.told[key] = state
		delete(h.failed, key)
		if err := h.tellRadio(ctx, program, row); err != nil && ctx.Err() == nil {
			h.failed[key] = h.Now().Add(hookRetry)
			if !failing {
				h.Events.AddRoutine(door.Event{
					Role: door.DeviceRole, Text: "device.on_change failed for " + row.Name + ": " +
						inert.Line(err.Error()), Failed: true,
				})
				h.Log.Warn("device.on_change failed, and will be tried again", "error", inert.Line(err.Error()))
			}
		}
	}
}

func (h *Hook) tellRadio(ctx context.Context, program []string, row door.Device) error {
	input, err := json.Marshal(row)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, hookTimeout)
	defer cancel()
	command := exec.CommandContext(ctx, program[0], program[1:]...)
	command.Dir, command.Stdin, command.WaitDelay = h.Dir, bytes.NewReader(append(input, '\n')), time.Second
	return command.Run()
}
