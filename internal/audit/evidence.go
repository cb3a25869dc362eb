package audit

import (
	"context"
	"crypto/ecdsa"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

const (
	evidenceFormat  = "spexpay-evidence"
	evidenceVersion = 1
	evidenceTag     = "SPEXPAY_V1_EVIDENCE"
)

// Evidence is one session, with its issuer's statement of whose it was. docs/audit.md gives every byte.
type Evidence struct {
	Format  string              `json:"format"`
	Version int                 `json:"version"`
	ChainID uint64              `json:"chain_id"`
	Escrow  protocol.Address    `json:"escrow"`
	Session hashchain.SessionID `json:"session_id"`
	Record
	Device    Device        `json:"device"`
	Signature hexutil.Bytes `json:"signature"`
}

// Record is the part of the evidence that the chain holds too.
type Record struct {
	Terms        chain.Terms    `json:"terms"`
	Root         hashchain.Link `json:"root"`
	Transactions []Transaction  `json:"transactions"`
	Claims       []Claim        `json:"claims"`
	Paid         chain.Amount   `json:"paid"`
	Refunded     chain.Amount   `json:"refunded"`
}

// Transaction is where one of the session's events happened.
type Transaction struct {
	Event chain.EventKind `json:"event"`
	Hash  common.Hash     `json:"hash"`
	Block uint64          `json:"block"`
}

// Claim is what one claim showed and earned. A bare release has a zero link and no payout.
type Claim struct {
	hashchain.Beat
	Payout chain.Amount `json:"payout"`
	Final  bool         `json:"final"`
}

// Device is who asked for the session. The proof covers all but FCCID and Serial.
type Device struct {
	ID      credential.DeviceID `json:"device_id"`
	FCCID   string              `json:"fcc_id"`
	Serial  string              `json:"serial"`
	License credential.License  `json:"license"`
	Nonce   protocol.Nonce      `json:"nonce"`
	Proof   hexutil.Bytes       `json:"proof"`
}

// Disclose makes a session's evidence file, and signs nothing that would not verify.
func Disclose(
	ctx context.Context, c Chain, session hashchain.SessionID, device Device, issuer *ecdsa.PrivateKey,
) ([]byte, error) {
	events, err := eventsOf(ctx, c, session, 0)
	if err != nil {
		return nil, err
	}
	if len(events) == 0 {
		return nil, fmt.Errorf("session %s has no confirmed opening: try again once it has", session.Short())
	}
	network := c.Network()
	device.License.Expiry = device.License.Expiry.UTC()
	e := Evidence{
		Format: evidenceFormat, Version: evidenceVersion, ChainID: network.ChainID, Escrow: network.Escrow,
		Session: session, Record: recordOf(events), Device: device,
	}
	if _, err := e.checkProof(network); err != nil {
		return nil, fmt.Errorf("the books hold no valid proof for session %s: run `spexpay check`: %w",
			session.Short(), err)
	}
	return e.Sign(issuer)
}

// Sign returns the file, with an issuer's signature in place of any other.
func (e Evidence) Sign(issuer *ecdsa.PrivateKey) ([]byte, error) {
	digest, err := e.digest()
	if err != nil {
		return nil, err
	}
	e.Signature, err = crypto.Sign(digest, issuer)
	if err != nil {
		return nil, err
	}
	file, err := json.MarshalIndent(e, "", "  ")
	return append(file, '\n'), err
}

// digest walks the JSON, so that no field can be added and left unsigned.
func (e Evidence) digest() ([]byte, error) {
	all, err := fieldsOf(e)
	if err != nil {
		return nil, err
	}
	var text []byte
	put := func(part string) { text = append(binary.BigEndian.AppendUint32(text, uint32(len(part))), part...) }
	put(evidenceTag)
	for _, f := range all {
		if f.path != "signature" {
			put(f.path)
			put(f.value)
		}
	}
	return crypto.Keccak256(text), nil
}

func (e Evidence) signedByIssuer() bool {
	digest, err := e.digest()
	if err != nil || len(e.Signature) != crypto.SignatureLength {
		return false
	}
	// Recovery alone would accept the signature's twin, with s negated.
	r, s, v := new(big.Int).SetBytes(e.Signature[:32]), new(big.Int).SetBytes(e.Signature[32:64]), e.Signature[64]
	key, err := crypto.SigToPub(digest, e.Signature)
	return err == nil && crypto.ValidateSignatureValues(v, r, s, true) && crypto.PubkeyToAddress(*key) == e.Terms.Issuer
}

func recordOf(events []chain.Event) Record {
	record := Record{Transactions: []Transaction{}, Claims: []Claim{}}
	var h history
	for _, event := range events {
		h.apply(event)
		record.Transactions = append(record.Transactions, Transaction{event.Kind, event.Tx, event.Block})
		if event.Kind == chain.Claimed {
			record.Claims = append(record.Claims, Claim{event.Beat, event.Amount, event.Final})
		}
	}
	record.Terms, record.Root, record.Paid, record.Refunded = h.terms, h.root, h.paid, h.refunded
	return record
}

var errNoOpening = errors.New("the node shows no opening")

// eventsOf returns all of a session's confirmed events, given that none is before a block.
// It reads only until they explain the escrow's state, which never repeats.
func eventsOf(ctx context.Context, c Chain, session hashchain.SessionID, from uint64) ([]chain.Event, error) {
	return despiteReorgs(func() (events []chain.Event, _ error) {
		head, err := c.Head(ctx)
		if err != nil {
			return nil, err
		}
		states, err := c.States(ctx, []hashchain.SessionID{session}, head.Confirmed)
		if err != nil || !states[0].Opened {
			return nil, err
		}
		var h history
		r := reader{c, chain.Cursor{Block: max(from, 1) - 1}}
		err = r.readTo(ctx, head, func(stretch []chain.Event) bool {
			for _, event := range stretch {
				if event.Session == session && event.Kind != chain.Refused {
					h.apply(event)
					events = append(events, event)
				}
			}
			return h.state == states[0] || h.state.Closed
		})
		switch disagreement := h.disagreement(states[0]); {
		case err != nil:
			return nil, err
		case !h.state.Opened:
			return nil, fmt.Errorf("%w of session %s from block %d on", errNoOpening, session.Short(), from)
		case disagreement != "":
			return nil, fmt.Errorf("the node has left out events of session %s (%s): try another node",
				session.Short(), disagreement)
		}
		return events, nil
	})
}
