package issuer

import (
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// Session is a line of the private map from session to device.
type Session struct {
	protocol.Proposal
	// Device is empty for an opening that a restored issuer could not match.
	Device   protocol.DeviceKey  `json:"device,omitempty"`
	DeviceID credential.DeviceID `json:"device_id,omitzero"`
	License  credential.License  `json:"license,omitzero"`

	Plan         string       `json:"plan,omitempty"`
	Salt         common.Hash  `json:"salt"`
	BandwidthMHz protocol.MHz `json:"bandwidth_mhz"`
	BeatSeconds  uint32       `json:"beat_seconds"`
	Relayed      bool         `json:"relayed,omitempty"`
	// Channels are those that its plan asked for when it was proposed.
	Channels []protocol.Channel `json:"channels,omitempty"`
	// Start is the rollover for which it was opened ahead, and OpenAt when its batch goes to the chain.
	Start  time.Time `json:"start,omitzero"`
	OpenAt time.Time `json:"open_at,omitzero"`
	End    time.Time `json:"end"`
	ByHand bool      `json:"by_hand,omitempty"`

	// Root and Proof are the device's answer to the proposal.
	Root  hashchain.Link `json:"root,omitzero"`
	Proof hexutil.Bytes  `json:"proof,omitempty"`
	// A shelved session is not opened, and gets no credential B.
	Shelved  bool `json:"shelved,omitempty"`
	Revoking bool `json:"revoking,omitempty"`

	// Escrow is the confirmed state, and Claimed the latest link seen there.
	Escrow   chain.State    `json:"escrow"`
	Claimed  hashchain.Beat `json:"claimed,omitzero"`
	ClosedAt time.Time      `json:"closed_at,omitzero"`
	// Crowd is how many devices' sessions looked like it. It is set once its service is over.
	Crowd int `json:"crowd,omitempty"`
}

// Accepted reports whether the device has answered the proposal.
func (s *Session) Accepted() bool { return len(s.Proof) > 0 }

// Paid is what the band manager has claimed.
func (s *Session) Paid() chain.Amount { return chain.Amount(s.Escrow.Index) * s.Terms.UnitPrice }

// Closable reports whether the escrow would refund the session at a moment.
func (s *Session) Closable(now time.Time) bool {
	return s.Escrow.Opened && !s.Escrow.Closed && (s.Escrow.Released || !now.Before(s.Terms.Expiry))
}

func (s *Session) cutShort() bool {
	return s.Revoking || s.Escrow.Revoked || s.Escrow.Released || s.Escrow.Closed
}

func (s *Session) live(now time.Time) bool { return s.End.After(now) && !s.Shelved && !s.cutShort() }

// crowd is all that a session shows of its device.
type crowd struct {
	plan         string
	tier         credential.Tier
	category     credential.Category
	zone         credential.Zone
	quarter, day int64
}

func (s *Session) crowd() crowd {
	return crowd{s.Plan, s.License.Tier, s.License.Category, s.License.Zone, s.License.Expiry.Unix(), s.End.Unix()}
}

// crowdOf counts the devices whose sessions look like this one. Without the relay, its address sets it apart.
func (s *Issuer) crowdOf(session *Session) int {
	if !session.Relayed {
		return 1
	}
	return max(session.Crowd, len(s.crowds[session.crowd()]))
}

func (s *Issuer) add(session *Session) {
	s.sessions[session.Session] = session
	m := s.members[session.Device]
	if m == nil {
		s.strays = append(s.strays, session)
		return
	}
	m.sessions = append(m.sessions, session)
	s.joinCrowd(session)
}

func (s *Issuer) joinCrowd(session *Session) {
	if !session.Accepted() || !session.Relayed {
		return
	}
	key := session.crowd()
	if s.crowds[key] == nil {
		s.crowds[key] = map[protocol.DeviceKey]struct{}{}
	}
	s.crowds[key][session.Device] = struct{}{}
}

// forget drops a session from memory.
func (s *Issuer) forget(session *Session) {
	delete(s.sessions, session.Session)
	delete(s.relaying.heard, session.Session)
	if m := s.members[session.Device]; m != nil {
		m.sessions = slices.DeleteFunc(m.sessions, func(other *Session) bool { return other == session })
	}
	key := session.crowd()
	delete(s.crowds[key], session.Device)
	if len(s.crowds[key]) == 0 {
		delete(s.crowds, key)
	}
}

func (s *Issuer) save(session *Session) {
	s.config.Store.Stage(sessionTable.Put(session.Session[:], *session))
}
