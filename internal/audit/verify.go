package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// ErrRefused is behind every verdict against evidence. Any other error leaves the question open.
var ErrRefused = errors.New("the evidence fails")

// Verify checks an evidence file against the chain.
func Verify(ctx context.Context, c Chain, file []byte) ([]door.Finding, error) {
	var v verdict
	e, err := ParseEvidence(file)
	if !v.note("file")(fmt.Sprintf("%s, version %d", evidenceFormat, evidenceVersion), err) {
		return v.findings, v.err()
	}
	network := c.Network()
	if !v.note("network")(e.checkNetwork(network)) {
		return v.findings, v.err()
	}
	var from uint64
	if len(e.Transactions) > 0 {
		from = e.Transactions[0].Block
	}
	switch events, err := eventsOf(ctx, c, e.Session, from); {
	case errors.Is(err, errNoOpening):
		v.note("chain")("", fmt.Errorf("transactions.0.block does not match: %w", err))
	case err != nil:
		return nil, err
	default:
		v.note("chain")(e.checkRecord(events))
	}
	v.note("terms")(e.checkTerms(network))
	v.note("links")(e.checkLinks())
	v.note("device's proof")(e.checkProof(network))
	v.note("issuer's signature")(e.checkSignature())
	if v.failure == nil {
		v.note("issuer's word")(fmt.Sprintf("that device ID is FCC ID %.70q, serial %.130q; "+
			"only the signature vouches for this", e.Device.FCCID, e.Device.Serial), nil)
	}
	return v.findings, v.err()
}

type verdict struct {
	findings []door.Finding
	failure  error // the first
}

func (v *verdict) note(check string) func(detail string, err error) (ok bool) {
	return func(detail string, err error) bool {
		if err != nil {
			detail, v.failure = err.Error(), cmp.Or(v.failure, fmt.Errorf("%s: %w", check, err))
		}
		v.findings = append(v.findings, door.Finding{Check: check, OK: err == nil, Detail: detail})
		return err == nil
	}
}

func (v *verdict) err() error {
	if v.failure == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrRefused, v.failure)
}

func (e Evidence) checkNetwork(network chain.Network) (string, error) {
	switch {
	case e.ChainID != network.ChainID:
		return "", fmt.Errorf("chain_id is %d, and the network's is %d", e.ChainID, network.ChainID)
	case e.Escrow != network.Escrow:
		return "", fmt.Errorf("escrow is %s, and the network's is %s", e.Escrow, network.Escrow)
	}
	return fmt.Sprintf("escrow %s on chain %d", e.Escrow, e.ChainID), nil
}

// checkRecord lets the session have gone on since the export, and then says where it stands.
func (e Evidence) checkRecord(events []chain.Event) (string, error) {
	if len(events) == 0 {
		return "", fmt.Errorf("session_id is %s, which the escrow has not opened", e.Session)
	}
	told := min(max(len(e.Transactions), 1), len(events))
	given, unread := fieldsOf(e.Record)
	want, unwritten := fieldsOf(recordOf(events[:told]))
	if err := cmp.Or(unread, unwritten, given.mismatch(want, "the chain")); err != nil {
		return "", err
	}
	now := recordOf(events)
	if told < len(events) {
		return fmt.Sprintf("it holds the first %d of the session's %d events; by now %s is paid and %s refunded",
			told, len(events), now.Paid, now.Refunded), nil
	}
	return fmt.Sprintf("it holds every event of session %s: %s paid, %s refunded",
		e.Session.Short(), now.Paid, now.Refunded), nil
}

func (e Evidence) checkTerms(network chain.Network) (string, error) {
	if id := network.SessionID(e.Terms); id != e.Session {
		return "", fmt.Errorf("terms hash to %s, which is not session_id", id)
	}
	return fmt.Sprintf("they hash to the session ID: %s a beat, to %s", e.Terms.UnitPrice, e.Terms.BandManager), nil
}

func (e Evidence) checkLinks() (string, error) {
	spec := hashchain.Spec{Hash: e.Terms.Hash, Session: e.Session, Limit: e.Terms.Limit}
	last := hashchain.Beat{Link: e.Root}
	for i, claim := range e.Claims {
		if claim.Beat == (hashchain.Beat{Index: last.Index}) {
			continue // a bare release
		}
		if err := spec.Verify(last, claim.Beat); err != nil {
			return "", fmt.Errorf("claims.%d.link does not lead to root: %w", i, err)
		}
		last = claim.Beat
	}
	if last.Index == 0 {
		return "none was claimed", nil
	}
	return fmt.Sprintf("link %d hashes down to the root", last.Index), nil
}

func (e Evidence) checkProof(network chain.Network) (string, error) {
	regulator, err := credential.ParsePublicKey(network.LicenseKey)
	if err != nil {
		return "", fmt.Errorf("the network file's license_key is refused: %w", err)
	}
	d := e.Device
	asked := protocol.Proposal{Session: e.Session, Terms: e.Terms, Nonce: d.Nonce}.Context(network, e.Root)
	if err := credential.VerifyIdentity(regulator, d.ID, d.License, asked, d.Proof); err != nil {
		return "", fmt.Errorf("device.proof was not made by device.device_id, with device.license, for device.nonce, "+
			"this session and this root: %w", err)
	}
	return fmt.Sprintf("device ID %#x asked for this session, with this root", d.ID[:]), nil
}

func (e Evidence) checkSignature() (string, error) {
	if !e.signedByIssuer() {
		return "", errors.New("signature is not terms.issuer's for these fields; " +
			"device.fcc_id and device.serial have no other proof")
	}
	return fmt.Sprintf("%s, which paid the deposit, signed every field", e.Terms.Issuer), nil
}
