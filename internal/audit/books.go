package audit

import (
	"encoding/hex"
	"fmt"
	"iter"
	"strings"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// Books is a copy of what a party believes.
type Books struct {
	// Head is the chain's end as of which the books are current.
	Head     chain.Head
	Sessions map[hashchain.SessionID]*Entry
	// Pruned is what a band manager was paid for the sessions that it no longer keeps.
	Pruned chain.Amount
	// Lost is all that a band manager ever lost, in those sessions too.
	Lost chain.Amount
	// Tariff supplies the beat length and the end of service where the books lack them.
	Tariff protocol.Tariff
}

// Entry is one session in the books.
type Entry struct {
	Device      protocol.DeviceKey // an issuer's only
	Verified    uint32             // a band manager's only: the beats that it has been shown
	Lost        chain.Amount       // what a band manager of this home can no longer claim
	BeatSeconds uint32
	End         time.Time
	Root        hashchain.Link
	Escrow      chain.State
}

// Find returns the one session whose ID starts with text.
func Find(text string, among iter.Seq[hashchain.SessionID]) (id hashchain.SessionID, _ error) {
	prefix := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "0x")
	if prefix == "" || len(prefix) > 2*len(id) || strings.Trim(prefix, "0123456789abcdef") != "" {
		return id, fmt.Errorf("%.70q is not a session ID or the start of one: see `spexpay audit`", text)
	}
	matches := 0
	var digits [2 * len(id)]byte
	for candidate := range among {
		hex.Encode(digits[:], candidate[:])
		if string(digits[:len(prefix)]) == prefix {
			id, matches = candidate, matches+1
		}
	}
	switch matches {
	case 0:
		return id, fmt.Errorf("no opened session's ID starts with %s: see `spexpay audit`", prefix)
	case 1:
		return id, nil
	}
	return id, fmt.Errorf("%d sessions' IDs start with %s: give more digits", matches, prefix)
}
