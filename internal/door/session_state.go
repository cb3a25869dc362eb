package door

import "spexpay/chain"

// Over reports whether a session's service has ended for good.
func (s SessionState) Over() bool {
	switch s {
	case Revoked, Terminated, Ended, Released, Expired, Closed:
		return true
	}
	return false
}

// Unspent is the part of the deposit that has not been paid out.
func (s Session) Unspent() chain.Amount { return s.Deposit - s.Paid }

// SuitsDrill reports a session that is on air, with the three beats to spare that a drill may spend.
func (s Session) SuitsDrill() bool { return s.State == OnAir && s.Beats+3 <= s.Limit }
