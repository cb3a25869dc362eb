package inquiry

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/internal/audit"
	"spexpay/internal/door"
	"spexpay/internal/slice"
	"spexpay/internal/words"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// disclosure is one export of evidence. The event log forgets, and these are kept for good.
type disclosure struct {
	Session  hashchain.SessionID `json:"session_id"`
	Time     time.Time           `json:"time"`
	Operator string              `json:"operator"`
}

const disclosureTable wallet.Table[disclosure] = "disclosures"

// Disclose signs evidence of which device held a session, and logs that for good.
func (c Clerk) Disclose(ctx context.Context, sessionID string) (door.Result, error) {
	began := time.Now()
	session, err := c.findIssued(sessionID)
	if err != nil {
		return door.Result{}, err
	}
	id := session.Session
	if !session.Accepted() {
		return door.Result{}, fmt.Errorf("the books hold no device's proof for session %s, as after a restore: "+
			"use a newer backup", id.Short())
	}
	if err := c.Chain.Verify(ctx); err != nil {
		return door.Result{}, err
	}
	device := audit.Device{ID: session.DeviceID, License: session.License, Nonce: session.Nonce, Proof: session.Proof}
	device.FCCID, device.Serial, _ = strings.Cut(string(session.Device), "/")
	file, err := audit.Disclose(ctx, c.Chain.Client, id, device, c.Chain.Account(door.Issuer).Key)
	if err != nil {
		return door.Result{}, err
	}
	key := protocol.NewToken()
	record := disclosure{id, c.Now(), c.Access.Operator.Name}
	if err := c.Home.Store.CommitOrDrop(disclosureTable.Put(key[:], record)); err != nil {
		return door.Result{}, fmt.Errorf("nothing is disclosed, since it could not be logged: %w", err)
	}
	took := words.Measured(time.Since(began))
	summary := fmt.Sprintf("disclosed the device of session %s, as signed evidence (%s)", id, took)
	return door.Result{Summary: summary, File: file}, nil
}

// findIssued takes an ID or a unique prefix, among the opened sessions of the list and the archive.
func (c Clerk) findIssued(text string) (session issuer.Session, _ error) {
	opened := map[hashchain.SessionID]bool{}
	_, err := c.eachIssued(func(s *issuer.Session) {
		if s.Escrow.Opened {
			opened[s.Session] = true
		}
	})
	if err != nil {
		return session, err
	}
	id, err := audit.Find(text, maps.Keys(opened))
	if err != nil {
		return session, err
	}
	if listed, _, found := c.Parties.Issuer.Session(id); found {
		return listed, nil
	}
	_, err = c.eachIssued(func(s *issuer.Session) {
		if s.Session == id {
			session = *s
		}
	})
	return session, err
}

// disclosuresOf is the end of a summary, and empty for a session that was never disclosed.
func (c Clerk) disclosuresOf(id hashchain.SessionID) (string, error) {
	var made []disclosure
	err := disclosureTable.Each(c.Home.Store, func(_ []byte, d *disclosure) error {
		if d.Session == id {
			made = append(made, *d)
		}
		return nil
	})
	if len(made) == 0 {
		return "", err
	}
	slices.SortFunc(made, func(a, b disclosure) int { return a.Time.Compare(b.Time) })
	described := slice.Map(made, func(d disclosure) string { return d.Operator + " at " + words.Moment(d.Time) })
	return "; disclosed by " + strings.Join(described, ", "), err
}

// Verify checks evidence against this home's chain.
func (c Clerk) Verify(ctx context.Context, evidence []byte) (door.Result, error) {
	began := time.Now()
	if err := c.Chain.Verify(ctx); err != nil {
		return door.Result{}, err
	}
	findings, err := audit.Verify(ctx, c.Chain.Client, evidence)
	if err != nil {
		return door.Result{Findings: findings}, err
	}
	took := words.Measured(time.Since(began))
	return door.Result{Summary: "the evidence holds (" + took + ")", Findings: findings}, nil
}
