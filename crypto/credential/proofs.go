package credential

import (
	"encoding/json"
	"fmt"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/crypto/bbs"
)

// PresentationSize is the length of a presentation's proof.
const PresentationSize = bbs.JointProofSize

// An identity proof discloses every message of credential A but s.
const identityProofSize = 304

var identityIndexes = []int{1, 2, 3, 4, 5}

// ProveIdentity shows the license and the device ID to an issuer, as the BBS
// draft's proof with context as its presentation header.
func (a A) ProveIdentity(regulator *PublicKey, context []byte) ([]byte, error) {
	signed, err := withSeal(regulator, a.Device, a.License, a.seal)
	if err != nil {
		return nil, err
	}
	return signed.Prove(context, identityIndexes)
}

// VerifyIdentity checks that the holder of this device's license made proof for this context.
func VerifyIdentity(regulator *PublicKey, device DeviceID, license License, context, proof []byte) error {
	// To the draft, a longer proof is one of a signature with more messages.
	if len(proof) != identityProofSize {
		return fmt.Errorf("%w: an identity proof has %d bytes, not %d", ErrLength, identityProofSize, len(proof))
	}
	statement, err := license.statement(regulator)
	if err != nil {
		return err
	}
	statement.Messages = append([][]byte{device[:]}, statement.Messages...)
	return statement.Verify(context, identityIndexes, proof)
}

// Present proves that one device holds both credentials, without showing which
// device. The proof verifies for this context only, so put a fresh nonce in it.
//
// Present neither verifies the credentials nor compares their device IDs. If they
// are bad, it returns a proof that the verifier refuses. Don't send a proof of a
// credential that has failed Verify: it hides the device ID less well.
func Present(a A, regulator *PublicKey, b B, issuer *PublicKey, context []byte) ([]byte, error) {
	first, err := withSeal(regulator, a.Device, a.License, a.seal)
	if err != nil {
		return nil, err
	}
	second, err := withSeal(issuer, b.Device, b.Funding, b.seal)
	if err != nil {
		return nil, err
	}
	return bbs.ProveJoint(first, second, context)
}

// Presentation is a proof from Present with all that it is checked against.
// The verifier supplies keys that it trusts and a context that it built itself.
type Presentation struct {
	Regulator, Issuer *PublicKey
	License           License
	Funding           Funding
	Context, Proof    []byte
}

// Verify checks that one device holds credentials with these attributes, under these keys.
func (p Presentation) Verify() error { return VerifyBatch([]Presentation{p})[0] }

// VerifyBatch returns what Verify would for each presentation, in about half the
// time. A bad one fails only itself, and issuers may differ.
func VerifyBatch(presentations []Presentation) []error {
	results := make([]error, len(presentations))
	var joints []bbs.Joint
	var places []int
	for i, p := range presentations {
		joint, err := p.joint()
		results[i] = err
		if err == nil {
			joints, places = append(joints, joint), append(places, i)
		}
	}
	for i, err := range bbs.VerifyJoint(joints...) {
		results[places[i]] = err
	}
	return results
}

func (p Presentation) joint() (bbs.Joint, error) {
	first, err := p.License.statement(p.Regulator)
	if err != nil {
		return bbs.Joint{}, err
	}
	second, err := p.Funding.statement(p.Issuer)
	if err != nil {
		return bbs.Joint{}, err
	}
	return bbs.Joint{First: first, Second: second, PresentationHeader: p.Context, Proof: p.Proof}, nil
}

type jsonPresentation struct {
	Regulator *PublicKey    `json:"regulator"`
	Issuer    *PublicKey    `json:"issuer"`
	License   License       `json:"license"`
	Funding   Funding       `json:"funding"`
	Context   hexutil.Bytes `json:"context"`
	Proof     hexutil.Bytes `json:"proof"`
}

// MarshalJSON writes bytes as 0x hex.
func (p Presentation) MarshalJSON() ([]byte, error) {
	return json.Marshal(jsonPresentation{p.Regulator, p.Issuer, p.License, p.Funding, p.Context, p.Proof})
}

// UnmarshalJSON reads a presentation without verifying it.
func (p *Presentation) UnmarshalJSON(data []byte) error {
	var j jsonPresentation
	if err := json.Unmarshal(data, &j); err != nil {
		return fmt.Errorf("presentation: %w", err)
	}
	*p = Presentation{j.Regulator, j.Issuer, j.License, j.Funding, j.Context, j.Proof}
	return nil
}
