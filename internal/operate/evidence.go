package operate

import (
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

const maxEvidenceBytes = 16 << 20

func evidenceActions() []declared {
	return []declared{
		declare(action[door.Evidence]{
			title:   "Export a session's evidence",
			summary: "Disclose which device held one session, as evidence for a dispute",
			details: "It goes to standard output unless FILE is given, and is logged.",
			example: "spexpay audit export 0x3fa2c1 evidence.json",
			rights:  by(door.Issuer),
			params: func(c *door.Evidence) []door.Param {
				return params(
					argument("SESSION", &c.Session, asTyped, "an ID, or its start"),
				)
			},
			ask: (*call).askEvidence,
			run: (*call).evidence,
		}),
		declare(action[door.VerifyEvidence]{
			title:   "Verify a dispute's evidence",
			summary: "Check evidence against this home's chain, or with no home against --rpc",
			example: "spexpay audit verify evidence.json --network network.json --rpc https://rpc.example.org",
			rights:  readBy(door.Regulator, door.Issuer),
			params: func(c *door.VerifyEvidence) []door.Param {
				return params(
					file("", maxEvidenceBytes, func(f door.File) { c.Evidence = f.Data }, "such as evidence.json"),
				)
			},
			run: (*call).verifyEvidence,
		}),
	}
}

// disclosure is one export of evidence. The event log forgets, and these are kept for good.
type disclosure struct {
	Session  hashchain.SessionID `json:"session_id"`
	Time     time.Time           `json:"time"`
	Operator string              `json:"operator"`
}

const disclosureTable wallet.Table[disclosure] = "disclosures"

func (*call) askEvidence(door.Evidence) (string, error) {
	return "Disclose which device this session belongs to? The disclosure is logged.", nil
}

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
	if err := c.chain.Verify(c.ctx); err != nil {
		return door.Result{}, err
	}
	device := audit.Device{ID: session.DeviceID, License: session.License, Nonce: session.Nonce, Proof: session.Proof}
	device.FCCID, device.Serial, _ = strings.Cut(string(session.Device), "/")
	file, err := audit.Disclose(c.ctx, c.chain.Client, id, device, c.chain.Account(door.Issuer).Key)
	if err != nil {
		return door.Result{}, err
	}
	key := protocol.NewToken()
	if err := c.home.Store.CommitOrDrop(disclosureTable.Put(key[:], disclosure{id, c.now(), c.access.Operator.Name})); err != nil {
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
func (c *call) disclosuresOf(id hashchain.SessionID) (string, error) {
	var made []disclosure
	err := disclosureTable.Each(c.home.Store, func(_ []byte, d *disclosure) error {
		if d.Session == id {
			made = append(made, *d)
		}
		return nil
	})
	if len(made) == 0 {
		return "", err
	}
	slices.SortFunc(made, func(a, b disclosure) int { return a.Time.Compare(b.Time) })
	return "; disclosed by " + strings.Join(slice.Map(made, func(d disclosure) string { return d.Operator + " at " + words.Moment(d.Time) }), ", "), err
}

func (c *call) verifyEvidence(command door.VerifyEvidence) (door.Result, error) {
	if err := c.chain.Verify(c.ctx); err != nil {
		return door.Result{}, err
	}
	findings, err := audit.Verify(c.ctx, c.chain.Client, command.Evidence)
	if err != nil {
		return door.Result{Findings: findings}, err
	}
	result := c.done("the evidence holds (%s)", c.took())
	result.Findings = findings
	return result, nil
}
