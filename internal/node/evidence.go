package node

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/audit"
	"spexpay/internal/door"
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

func (c *call) evidence(command door.Evidence) (door.Result, error) {
	session, err := c.findIssued(command.Session)
	if err != nil {
		return door.Result{}, err
	}
	return c.disclose(session)
}

func (c *call) disclose(session issuer.Session) (door.Result, error) {
	id := session.Session
	if !session.Accepted() {
		return door.Result{}, fmt.Errorf("the books hold no device's proof for session %s, as after a restore: use a newer backup", id.Short())
	}
	if err := c.chain.verify(c.ctx); err != nil {
		return door.Result{}, err
	}
	device := audit.Device{ID: session.DeviceID, License: session.License, Nonce: session.Nonce, Proof: session.Proof}
	device.FCCID, device.Serial, _ = strings.Cut(string(session.Device), "/")
	file, err := audit.Disclose(c.ctx, c.chain.client, id, device, c.chain.account(door.Issuer).key)
	if err != nil {
		return door.Result{}, err
	}
	key := protocol.NewToken()
	if err := c.store.CommitOrDrop(disclosureTable.Put(key[:], disclosure{id, c.now(), c.operator.Name})); err != nil {
		return door.Result{}, fmt.Errorf("nothing is disclosed, since it could not be logged: %w", err)
	}
	result := c.done("disclosed the device of session %s, as signed evidence (%s)", id, c.took())
	result.File = file
	return result, nil
}

// findIssued takes an ID or a unique prefix, among the opened sessions of the list and the archive.
func (c *call) findIssued(text string) (session issuer.Session, _ error) {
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
	if listed, _, found := c.issuer.Session(id); found {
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
func (n *Node) disclosuresOf(id hashchain.SessionID) (string, error) {
	var made []disclosure
	err := disclosureTable.Each(n.store, func(_ []byte, d *disclosure) error {
		if d.Session == id {
			made = append(made, *d)
		}
		return nil
	})
	if len(made) == 0 {
		return "", err
	}
	slices.SortFunc(made, func(a, b disclosure) int { return a.Time.Compare(b.Time) })
	return "; disclosed by " + strings.Join(mapped(made, func(d disclosure) string { return d.Operator + " at " + moment(d.Time) }), ", "), err
}

func (c *call) verifyEvidence(command door.VerifyEvidence) (door.Result, error) {
	if err := c.chain.verify(c.ctx); err != nil {
		return door.Result{}, err
	}
	findings, err := audit.Verify(c.ctx, c.chain.client, command.Evidence)
	if err != nil {
		return door.Result{Findings: findings}, err
	}
	result := c.done("the evidence holds (%s)", c.took())
	result.Findings = findings
	return result, nil
}

// VerifyEvidence checks a dispute's evidence with no home: only a network file, and nodes of its chain.
func VerifyEvidence(ctx context.Context, evidence, networkFile []byte, endpoints []string) ([]door.Finding, error) {
	network, err := chain.ParseNetwork(networkFile)
	if err != nil {
		return nil, err
	}
	conn, err := chain.Dial(endpoints, chain.Options{})
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	client := chain.NewClient(conn, network)
	if err := client.Verify(ctx); err != nil {
		return nil, err
	}
	return audit.Verify(ctx, client, evidence)
}
