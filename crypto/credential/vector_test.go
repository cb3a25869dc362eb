package credential

import (
	"bytes"
	"encoding/json"
	"os"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// vector is testdata/vector.json. Devices and band managers of different versions
// must agree on these bytes, so mend the code, never the file.
type vector struct {
	RegulatorSeed common.Hash   `json:"regulator_seed"`
	IssuerSeed    common.Hash   `json:"issuer_seed"`
	A             A             `json:"credential_a"`
	B             B             `json:"credential_b"`
	IdentityProof hexutil.Bytes `json:"identity_proof"`
	Presentation  Presentation  `json:"presentation"`
}

func readVector(t testing.TB) (v vector, data []byte) {
	data = must(os.ReadFile("testdata/vector.json"))
	if err := json.Unmarshal(data, &v); err != nil {
		t.Fatal(err)
	}
	return v, data
}

func TestPinnedVector(t *testing.T) {
	v, data := readVector(t)
	p := v.Presentation
	expect(t, "credential A", v.A.Verify(p.Regulator), nil)
	expect(t, "credential B", v.B.Verify(p.Issuer), nil)
	expect(t, "the identity proof", VerifyIdentity(p.Regulator, v.A.Device, v.A.License, p.Context, v.IdentityProof), nil)
	expect(t, "the presentation", p.Verify(), nil)

	if *NewSecretKey(v.RegulatorSeed).Public() != *p.Regulator || *NewSecretKey(v.IssuerSeed).Public() != *p.Issuer {
		t.Error("the seeds give other keys")
	}
	if !bytes.Equal(refProve(refHalves(p, v.A, v.B), p.Context), p.Proof) {
		t.Error("the second prover gives another proof")
	}
	if again := must(json.MarshalIndent(v, "", "  ")); !bytes.Equal(again, bytes.TrimSpace(data)) {
		t.Errorf("the JSON is now\n%s", again)
	}
}

// FuzzDecoders feeds bytes to every decoder, and checks that nothing but the
// vector's own values verifies.
func FuzzDecoders(f *testing.F) {
	v, _ := readVector(f)
	honest := v.Presentation
	for _, seed := range [][]byte{
		honest.Proof, v.IdentityProof, []byte(" em09"), []byte("null"),
		must(json.Marshal(v.A)), must(json.Marshal(v.B)), must(json.Marshal(honest)), must(json.Marshal(issuer)),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p := honest
		p.Proof = data
		if err := p.Verify(); (err == nil) != bytes.Equal(data, honest.Proof) {
			t.Errorf("as a presentation's proof: %v", err)
		}
		if err := VerifyIdentity(p.Regulator, v.A.Device, v.A.License, p.Context, data); (err == nil) != bytes.Equal(data, v.IdentityProof) {
			t.Errorf("as an identity proof: %v", err)
		}

		onlyHonest(t, data, v.A, func(a *A) error {
			a.License.Expiry = a.License.Expiry.UTC()
			return a.Verify(honest.Regulator)
		})
		onlyHonest(t, data, v.B, func(b *B) error {
			b.Funding.Expiry = b.Funding.Expiry.UTC()
			return b.Verify(honest.Issuer)
		})
		onlyHonest(t, data, honest, func(p *Presentation) error {
			p.License.Expiry, p.Funding.Expiry = p.License.Expiry.UTC(), p.Funding.Expiry.UTC()
			return p.Verify()
		})

		var key SecretKey
		if json.Unmarshal(data, &key) == nil {
			expect(t, "a credential from the key", must(IssueA(&key, v.A.Device, v.A.License)).Verify(key.Public()), nil)
		}
		if zone, err := ParseZone(string(data)); err == nil && must(ParseZone(string(zone))) != zone {
			t.Errorf("the zone %q is not canonical", zone)
		}
	})
}

func onlyHonest[T any](t *testing.T, data []byte, honest T, verify func(*T) error) {
	var got T
	if json.Unmarshal(data, &got) == nil && verify(&got) == nil && !bytes.Equal(must(json.Marshal(got)), must(json.Marshal(honest))) {
		t.Errorf("another %T verifies", got)
	}
}
