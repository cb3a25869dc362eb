package node

import (
	"errors"
	"fmt"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
)

// unreachableAfter keeps one lost request from paging anyone.
const unreachableAfter = 20 * time.Second

// survey is one pass over the home, which notes every cause for an alert on its way.
// No message names a device, since alerts leave the home through the webhook.
type survey struct {
	view
	settings config.Settings
	causes   map[causeKey]*cause
}

type causeKey struct {
	kind door.AlertKind
	role door.Role
}

type cause struct {
	severity door.Severity
	message  string
	// For a cause in sessions, message follows their count, and the earliest is the worst.
	sessions int
	worst    hashchain.SessionID
	at       time.Time
}

func (s *survey) raise(kind door.AlertKind, role door.Role, severity door.Severity, format string, values ...any) {
	if c := s.cause(kind, role); c.message == "" || severity == door.Critical && c.severity != door.Critical {
		c.severity, c.message = severity, fmt.Sprintf(format, values...)
	}
}

func (s *survey) concern(kind door.AlertKind, role door.Role, severity door.Severity, id hashchain.SessionID, at time.Time, message string) {
	c := s.cause(kind, role)
	if c.sessions++; c.sessions == 1 || at.Before(c.at) || at.Equal(c.at) && string(id[:]) < string(c.worst[:]) {
		c.severity, c.message, c.worst, c.at = severity, message, id, at
	}
}

func (s *survey) cause(kind door.AlertKind, role door.Role) *cause {
	if s.causes == nil {
		s.causes = map[causeKey]*cause{}
	}
	key := causeKey{kind, role}
	if s.causes[key] == nil {
		s.causes[key] = new(cause)
	}
	return s.causes[key]
}

// runsOut reports whether a deposit is within a few beats of its end, short of the end of service.
func (s *survey) runsOut(limit, beats, beatSeconds uint32, paidUntil, end time.Time) bool {
	left := limit - min(beats, limit)
	return left <= s.settings.Alerts.DepositBeats && paidUntil.Add(time.Duration(left)*time.Duration(beatSeconds)*time.Second+time.Second).Before(end)
}

func (s *survey) checkGranted(row *door.Session, session *bandmanager.Session) {
	const role = door.BandManager
	if row.Unclaimed() > 0 && row.Expiry.Sub(s.now) < min(s.settings.Alerts.ClaimDeadline, row.Expiry.Sub(row.End)/2) {
		s.concern(door.ClaimDeadline, role, door.Critical, row.ID, row.Expiry, "unclaimed and near expiry: the beats are lost unless a claim is mined")
	}
	if row.State == door.Late {
		s.concern(door.BeatsLate, role, door.Warning, row.ID, row.Since, "late with a beat, and off air")
	}
	if row.State == door.OnAir && s.runsOut(row.Limit, row.Beats, row.BeatSeconds, row.PaidUntil, row.End) {
		s.concern(door.DepositNearlySpent, role, door.Warning, row.ID, row.PaidUntil, "near the end of the deposit, before the end of service")
	}
	if session.Escrow.Revoked && row.End.After(s.now) {
		s.concern(door.SessionRevoked, role, door.Warning, row.ID, row.End, "revoked by the issuer")
	}
}

func (s *survey) checkBandManager(books bandmanager.Summary) {
	const role = door.BandManager
	if books.ClaimTrouble != nil {
		s.raise(door.ClaimStuck, role, door.Critical, "claims cannot be sent: %s", firstLine(books.ClaimTrouble))
	}
	if !books.Selling {
		s.raise(door.ChainBehind, "", door.Critical, "the view of the chain is too old, so the band manager sells no beats: check the node, and this machine's clock")
	}
	recent, limits := 0, s.settings.Alerts
	for _, refusal := range books.Refusals {
		if s.now.Sub(refusal.Time) < limits.RefusalWindow {
			recent++
		}
	}
	if recent > 0 && recent >= limits.Refusals {
		s.raise(door.RefusalBurst, role, door.Warning, "%s in %s, the latest for %s", count(recent, "refusal"), span(limits.RefusalWindow), books.Refusals[len(books.Refusals)-1].Reason)
	}
}

func (s *survey) checkIssued(session *issuer.Session) {
	if session.ByHand && session.Closable(s.now) {
		s.concern(door.RefundDue, door.Issuer, door.Warning, session.Session, session.End, "due for a refund, and waiting to be closed")
	}
	if session.Escrow.Revoked && session.End.After(s.now) {
		s.concern(door.SessionRevoked, door.Issuer, door.Warning, session.Session, session.End, "revoked, and off air until the rollover")
	}
}

func (s *survey) checkIssuer(books issuer.Summary, summary *door.IssuerView) {
	const role = door.Issuer
	if err := books.Trouble.Opening; err != nil {
		s.raise(door.CannotOpen, role, door.Critical, "sessions cannot be opened: %s", firstLine(err))
	}
	if err := books.Trouble.Closing; err != nil {
		s.raise(door.TransactionStuck, role, door.Warning, "sessions cannot be closed or revoked: %s", firstLine(err))
	}
	if err := books.Trouble.Regulator; err != nil {
		s.raise(door.CannotOpen, role, door.Warning, "no word from the regulator: %s", firstLine(err))
	}
	for _, plan := range summary.Plans {
		if plan.Problem != "" {
			s.raise(door.CannotOpen, role, door.Warning, "plan %s: %s", plan.Name, plan.Problem)
		}
	}
}

func (s *survey) checkHeld(session *device.Session) {
	const role = door.DeviceRole
	id := session.Funding.Session
	if session.Halted && session.End.After(s.now) {
		s.concern(door.DeviceStopped, role, door.Critical, id, session.End, "stopped, after losing more paid time than may be written off")
	}
	if session.OnAir(s.now) && s.runsOut(session.Terms.Limit, session.Last.Index, session.Funding.BeatSeconds, session.PaidUntil, session.End) {
		s.concern(door.DepositNearlySpent, role, door.Warning, id, session.PaidUntil, "near the end of the deposit, before the end of service")
	}
}

func (s *survey) checkHome(home *door.Snapshot) {
	n, limits := s.node, s.settings.Alerts
	s.checkChain(home.Chain)
	s.checkLedger(home.Ledger)
	if n.realClock != nil {
		if jump := n.realClock.Jump(); jump != 0 {
			remedy := "set it right"
			if jump > 0 {
				remedy += ", or restart to accept it"
			}
			s.raise(door.ClockSkew, "", door.Critical, "the machine's clock is %s from the home's, which keeps its own pace: %s", span(jump.Abs()), remedy)
		}
	}
	if err := n.settings.problem(); err != nil {
		s.raise(door.BadSettings, "", door.Warning, "the old settings stay in force: %s", firstLine(err))
	}
	if err := n.tasks.unsaved.Load(); err != nil {
		s.raise(door.DiskLow, "", door.Critical, "%s: nothing is sold or paid until it can be", firstLine(*err))
	}
	if free, known := n.freeDisk(); known && free < limits.DiskLow {
		s.raise(door.DiskLow, "", door.Warning, "%d MB of disk are free", free/1e6)
	}
}

func (s *survey) checkChain(c door.Chain) {
	if c.Kind == door.NoChain {
		return
	}
	limits, age := s.settings.Alerts, s.now.Sub(c.AsOf)
	switch trouble := s.node.chain.problem(); {
	case errors.Is(trouble, chain.ErrBehind) && age > unreachableAfter:
		s.raise(door.ChainBehind, "", door.Warning, "%s", c.Problem)
	case trouble != nil && (age > unreachableAfter || !errors.Is(trouble, chain.ErrUnreachable) || !s.node.running.Load()):
		s.raise(door.ChainUnreachable, "", door.Critical, "%s", c.Problem)
	case trouble == nil && age > limits.ChainBehind && !c.AsOf.IsZero():
		s.raise(door.ChainBehind, "", door.Warning, "the latest block is %s old: the node lags, or this machine's clock is ahead", span(age))
	}
	if ahead := s.node.head().Time.Sub(s.now); ahead > limits.ClockSkew && s.node.rig.settings == nil {
		s.raise(door.ClockSkew, "", door.Critical, "this machine's clock is %s behind the chain's: set it right", span(ahead))
	}
}

func (s *survey) checkLedger(ledger door.Ledger) {
	limits := s.settings.Alerts
	for _, account := range ledger.Accounts {
		if account.Gas.Big().Cmp(limits.GasLow.Big()) >= 0 {
			continue
		}
		severity := door.Warning
		if account.Role == door.BandManager {
			severity = door.Critical
		}
		s.raise(door.GasLow, account.Role, severity, "the %s has %s for gas: send coins to %s", account.Role, account.Gas, account.Address)
	}
	for _, tx := range ledger.Transactions {
		waited := s.now.Sub(tx.Sent)
		if tx.Stage != chain.Pending || tx.Problem == "" && waited < limits.StuckAfter {
			continue
		}
		kind, severity, why := door.TransactionStuck, door.Warning, tx.Problem
		if tx.Purpose == chain.ToClaim {
			kind, severity = door.ClaimStuck, door.Critical
		}
		if why == "" {
			why = "it is not confirmed"
		}
		s.raise(kind, tx.Role, severity, "a transaction to %s has waited %s: %s", tx.Purpose, span(waited), why)
	}
}
