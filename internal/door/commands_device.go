package door

import "spexpay/roles/protocol"

// AddDevice adds one device to the fleet.
type AddDevice struct{ Profile protocol.Profile }

func (AddDevice) Verb() Verb { return "device add" }

// Import adds the devices in inventory files, all or nothing. It returns Result.Import.
type Import struct {
	Files       []File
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
