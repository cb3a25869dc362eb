package issuer

import (
	"bytes"
	"encoding/binary"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/roles/protocol"
)

// saltSecret is a keyed hash of device, plan, day and a counter. So a restored issuer makes
// the same session ID again, and the escrow lets an ID be opened only once.
func (s *Issuer) saltSecret(m *member, plan string, expiry time.Time, counter uint32) common.Hash {
	subject := binary.BigEndian.AppendUint64(slices.Clone(m.Device[:]), uint64(expiry.Unix()))
	subject = append(binary.BigEndian.AppendUint32(subject, counter), plan...)
	return s.config.Store.Secret("salt", subject...)
}

// unusedSecret is the secret of the first counter that none of the device's sessions has.
func (s *Issuer) unusedSecret(m *member, plan string, expiry time.Time) common.Hash {
	for counter := slices.Max(s.firstCounters(expiry)); ; counter++ {
		if secret := s.saltSecret(m, plan, expiry, counter); !m.hasSecret(secret) {
			return secret
		}
	}
}

// firstCounters says where an expiry's counters may start. After the claim window has been cut, a new
// session can share its expiry with a settled one, whose salt is no longer in memory and must not be used again.
func (s *Issuer) firstCounters(expiry time.Time) []uint32 {
	if s.settledExpiries[expiry.Unix()] > 0 {
		return []uint32{0, 1 << 16}
	}
	return []uint32{0}
}

// hasSecret compares the half of a salt that stating a start leaves as it is.
func (m *member) hasSecret(secret common.Hash) bool {
	return slices.ContainsFunc(m.sessions, func(s *Session) bool { return bytes.Equal(s.Salt[16:], secret[16:]) })
}

// adoptStrays matches openings that these books had not heard of with their devices, by
// making each device's salts again. The rest stay without a device, and are only closed.
// An opening waits until its band manager's offer is known. It reports whether any was tried.
func (s *Issuer) adoptStrays() bool {
	byBinding, expiries := map[common.Hash]*Session{}, map[int64]time.Time{}
	s.strays = slices.DeleteFunc(s.strays, func(stray *Session) bool {
		offer, heard := s.offers[stray.Terms.BandManager]
		if !heard || offer.problem != nil {
			return false
		}
		byBinding[stray.Terms.Binding], expiries[stray.Terms.Expiry.Unix()] = stray, stray.Terms.Expiry
		return true
	})
	for _, plan := range s.policy.Plans {
		priced := s.price(plan)
		for _, expiry := range expiries {
			for _, m := range s.members {
				if priced.Problem == nil && m.Joined() {
					for _, first := range s.firstCounters(expiry) {
						s.adopt(m, priced, expiry, first, byBinding)
					}
				}
			}
		}
	}
	return len(byBinding) > 0
}

func (s *Issuer) adopt(m *member, plan PricedPlan, expiry time.Time, first uint32, byBinding map[common.Hash]*Session) {
	const gap = 3 // counters whose proposals never reached the chain
	key := s.key.Public().Bytes()
	rollover := expiry.Add(-plan.Tariff.ClaimWindow() - plan.Period)
	for counter, misses := first, 0; misses < gap; counter, misses = counter+1, misses+1 {
		secret := s.saltSecret(m, plan.Name, expiry, counter)
		// The session was opened ahead, or at once, or by the first release, which stated no start.
		salts := []common.Hash{
			protocol.SaltWithStart(secret, rollover), protocol.SaltWithStart(secret, time.Time{}), secret,
		}
		for _, salt := range salts {
			stray := byBinding[protocol.Binding(key, salt)]
			if stray == nil || s.sessions[stray.Session] != stray {
				continue
			}
			start, stated := protocol.StartInSalt(salt)
			if !stated && rollover.After(s.config.Now()) {
				start = rollover
			}
			stray.Start = start
			s.assign(stray, m, plan, salt)
		}
		if m.hasSecret(secret) {
			misses = -1
		}
	}
}
