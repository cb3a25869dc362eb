package protocol

import (
	"crypto/ecdsa"
	"encoding/binary"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
)

// Each signed or proven statement starts with its own tag. docs/protocol.md gives every byte.
const (
	accessTag    = "SPEXPAY_V1_ACCESS"
	openingTag   = "SPEXPAY_V1_OPENING"
	joiningTag   = "SPEXPAY_V1_JOINING"
	admissionTag = "SPEXPAY_V1_ADMISSION"
	callTag      = "SPEXPAY_V1_ISSUER_CALL"
)

// statement puts each field after its length, so that no two statements read alike.
func statement(tag string, network chain.Network, fields ...[]byte) []byte {
	var text []byte
	for _, field := range append([][]byte{[]byte(tag), number(network.ChainID), network.Escrow[:]}, fields...) {
		text = append(binary.BigEndian.AppendUint32(text, uint32(len(field))), field...)
	}
	return text
}

func number(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }

func seconds(t time.Time) []byte {
	if t.IsZero() {
		return number(0)
	}
	return number(uint64(t.Unix()))
}

// Context is what a presentation is made for: this request, to this band manager, on
// this network. The session ID stands for the terms, and the proof itself covers the
// disclosed values.
func (r AccessRequest) Context(network chain.Network, bandManager Address) []byte {
	session := network.SessionID(r.Terms)
	return statement(accessTag, network, bandManager[:], r.Nonce[:], []byte(r.Zone), number(uint64(r.BandwidthMHz)),
		seconds(r.Start), session[:], r.Salt[:], r.IssuerKey,
		r.Admission.Issuer[:], seconds(r.Admission.Expiry), r.Admission.Signature)
}

// Context is what a device's proof at an opening is made for.
func (p Proposal) Context(network chain.Network, root hashchain.Link) []byte {
	return statement(openingTag, network, p.Nonce[:], p.Terms.Issuer[:], p.Session[:], root[:])
}

// Context is what a device's proof on joining a fleet is made for.
func (j Joining) Context(network chain.Network) []byte {
	return statement(joiningTag, network, j.Code[:], j.Member[:])
}

// Binding ties an issuer's BBS key to the terms that it pays for.
func Binding(issuerKey []byte, salt common.Hash) common.Hash {
	return crypto.Keccak256Hash(issuerKey, salt[:])
}

func (a Admission) digest(network chain.Network) []byte {
	return crypto.Keccak256(statement(admissionTag, network, a.Issuer[:], seconds(a.Expiry)))
}

// Sign returns the admission with the regulator's signature.
func (a Admission) Sign(network chain.Network, regulator *ecdsa.PrivateKey) (_ Admission, err error) {
	a.Signature, err = crypto.Sign(a.digest(network), regulator)
	return a, err
}

// Signed reports whether the network's regulator signed the admission. It ignores the expiry.
func (a Admission) Signed(network chain.Network) bool {
	return signedBy(network.Regulator, a.digest(network), a.Signature)
}

func (c IssuerCall) digest(network chain.Network) []byte {
	return crypto.Keccak256(statement(callTag, network, c.Issuer[:], c.Code[:], seconds(c.Time)))
}

// Sign returns the call with its issuer's signature.
func (c IssuerCall) Sign(network chain.Network, issuer *ecdsa.PrivateKey) (_ IssuerCall, err error) {
	c.Signature, err = crypto.Sign(c.digest(network), issuer)
	return c, err
}

// Signed reports whether the call's issuer signed it. It ignores the time.
func (c IssuerCall) Signed(network chain.Network) bool {
	return signedBy(c.Issuer, c.digest(network), c.Signature)
}

func signedBy(account Address, digest, signature []byte) bool {
	key, err := crypto.SigToPub(digest, signature)
	return err == nil && crypto.PubkeyToAddress(*key) == account
}
