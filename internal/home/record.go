package home

import (
	"slices"

	"spexpay/chain"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/wallet"
)

// Record is what a home is. It is fixed by Init, apart from RPC and Restored.
type Record struct {
	Roles []door.Role `json:"roles"`
	Demo  bool        `json:"demo"`
	// RPC is sealed here rather than in the settings, since such URLs often hold a key.
	RPC      []string      `json:"rpc,omitempty"`
	Embedded bool          `json:"embedded,omitempty"`
	Network  chain.Network `json:"network"`
	Ready    bool          `json:"ready"`
	// Defaults are those of the day the home was made, so an upgrade changes no setting.
	Defaults config.Defaults `json:"defaults,omitzero"`
	// Restored stays set until the parties have heard that their tables are older copies.
	Restored bool `json:"restored,omitempty"`
}

const (
	nodeOwner  wallet.Owner        = "node"
	recordCell wallet.Cell[Record] = "home"
)

// Runs reports whether the home runs a party.
func (r Record) Runs(role door.Role) bool { return slices.Contains(r.Roles, role) }

// Spenders are the parties that have an account.
func (r Record) Spenders() []door.Role {
	return slices.DeleteFunc(slices.Clone(r.Roles), func(role door.Role) bool { return role == door.DeviceRole })
}

// SaveRecord commits h.Record.
func (h *Home) SaveRecord() error { return h.Store.Commit(recordCell.Put(h.Record)) }

// SetRPC stores an outside chain's URLs for the home's next start.
func (h *Home) SetRPC(urls []string) error {
	changed := h.Record
	changed.RPC = urls
	return h.Store.CommitOrDrop(recordCell.Put(changed))
}
