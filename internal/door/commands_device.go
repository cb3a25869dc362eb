package door

import (
	"spexpay/internal/inventory"
	"spexpay/roles/protocol"
)

// AddDevice adds one device to the fleet.
type AddDevice struct{ Profile protocol.Profile }

func (AddDevice) Verb() Verb { return "device add" }

// EditDevice changes the fields of one device that are not empty.
type EditDevice struct {
	Device string
	Fields inventory.Fields
}

func (EditDevice) Verb() Verb { return "device edit" }

// RemoveDevice takes a device out of the fleet.
type RemoveDevice struct{ Device string }

func (RemoveDevice) Verb() Verb { return "device remove" }

// ExportDevices writes the devices that a query lists as CSV. It returns Result.File.
type ExportDevices struct{ Query Query }

func (ExportDevices) Verb() Verb { return "device export" }

// Import adds the devices in inventory files, all or nothing. It returns Result.Import.
type Import struct {
	Files       []File
	Update      bool // rows may change known devices
	SkipInvalid bool
	DryRun      bool
}

func (Import) Verb() Verb { return "device import" }

// License is step 0.
type License struct{ Devices Pick }

func (License) Verb() Verb { return "device license" }

// Withdraw takes licenses back.
type Withdraw struct{ Devices Pick }

func (Withdraw) Verb() Verb { return "device withdraw" }

// Start lets devices run every step by themselves, day after day.
type Start struct{ Devices Pick }

func (Start) Verb() Verb { return "device start" }

// Stop ends that, and gives their channels back.
type Stop struct{ Devices Pick }

func (Stop) Verb() Verb { return "device stop" }

// AssignPlan puts devices on a plan, from their next session.
type AssignPlan struct {
	Devices Pick
	Plan    string
}

func (AssignPlan) Verb() Verb { return "device plan" }

// Privacy sets two days of a device beside what others saw. It returns Result.Privacy.
type Privacy struct{ Device string }

func (Privacy) Verb() Verb { return "device privacy" }
