package credential

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math/big"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/crypto/hashchain"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func second[T any](_ T, err error) error { return err }

func expect(t *testing.T, what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

var (
	regulator   = NewSecretKey([32]byte{1})
	issuer      = NewSecretKey([32]byte{2})
	otherIssuer = NewSecretKey([32]byte{3})
	request     = []byte("a nonce and a request")
)

// holder is a device with both credentials.
type holder struct {
	a      A
	b      B
	issuer *PublicKey
}

func newHolder(n byte, issuer *SecretKey) holder {
	device := DeviceID{0xde, n}
	license := License{GAA, CategoryA, "EM09", time.Date(2028, 3, 31, 23, 59, 59, 0, time.UTC)}
	funding := Funding{
		Session: hashchain.SessionID{0x5e, n}, Root: hashchain.Link{0x70, n}, Limit: 300, UnitPrice: 10_000,
		BeatSeconds: 240, BandwidthMHz: 10, BandManager: common.Address{0xba}, Expiry: time.Date(2027, 1, 2, 2, 0, 0, 0, time.UTC),
	}
	return holder{must(IssueA(regulator, device, license)), must(IssueB(issuer, device, funding)), issuer.Public()}
}

func (h holder) present() Presentation {
	proof := must(Present(h.a, regulator.Public(), h.b, h.issuer, request))
	return Presentation{regulator.Public(), h.issuer, h.a.License, h.b.Funding, request, proof}
}

// Each of these changes one attribute to another valid value.
var (
	licenseChanges = map[string]func(*License){
		"Tier":     func(l *License) { l.Tier = PAL },
		"Category": func(l *License) { l.Category = CategoryB },
		"Zone":     func(l *License) { l.Zone = "FM17" },
		"Expiry":   func(l *License) { l.Expiry = l.Expiry.Add(time.Second) },
	}
	fundingChanges = map[string]func(*Funding){
		"Session":      func(f *Funding) { f.Session[31]++ },
		"Root":         func(f *Funding) { f.Root[31]++ },
		"Limit":        func(f *Funding) { f.Limit += 1 << 31 },
		"UnitPrice":    func(f *Funding) { f.UnitPrice += 1 << 63 },
		"BeatSeconds":  func(f *Funding) { f.BeatSeconds += 1 << 31 },
		"BandwidthMHz": func(f *Funding) { f.BandwidthMHz += 1 << 15 },
		"BandManager":  func(f *Funding) { f.BandManager[19]++ },
		"Expiry":       func(f *Funding) { f.Expiry = f.Expiry.Add(time.Second << 32) },
	}
)

func TestEveryAttributeIsSigned(t *testing.T) {
	honest := newHolder(1, issuer)
	expect(t, "credential A", honest.a.Verify(regulator.Public()), nil)
	expect(t, "credential B", honest.b.Verify(issuer.Public()), nil)

	for field := range reflect.TypeFor[License]().Fields() {
		h, shown := honest, honest.present()
		licenseChanges[field.Name](&h.a.License)
		expect(t, field.Name+" altered in A", h.a.Verify(regulator.Public()), ErrForged)
		expect(t, field.Name+" altered before proving", h.present().Verify(), ErrForged)
		shown.License = h.a.License
		expect(t, field.Name+" altered after proving", shown.Verify(), ErrMismatch)
	}
	for field := range reflect.TypeFor[Funding]().Fields() {
		h, shown := honest, honest.present()
		fundingChanges[field.Name](&h.b.Funding)
		expect(t, field.Name+" altered in B", h.b.Verify(issuer.Public()), ErrForged)
		expect(t, field.Name+" altered before proving", h.present().Verify(), ErrForged)
		shown.Funding = h.b.Funding
		expect(t, field.Name+" altered after proving", shown.Verify(), ErrMismatch)
	}
}

func TestCredentialsBelongToOneDeviceAndKey(t *testing.T) {
	h := newHolder(1, issuer)
	expect(t, "A under another key", h.a.Verify(issuer.Public()), ErrForged)
	expect(t, "B under another key", h.b.Verify(otherIssuer.Public()), ErrForged)
	expect(t, "A under no key", h.a.Verify(nil), ErrNoKey)
	expect(t, "issuing with no key", second(IssueB(nil, h.b.Device, h.b.Funding)), ErrNoKey)
	expect(t, "a credential never issued", A{License: h.a.License}.Verify(regulator.Public()), ErrPoint)
	if again := newHolder(1, issuer); again.a.seal.Open().s == h.a.seal.Open().s {
		t.Error("s is not random")
	}
	h.a.Device[31]++
	h.b.Device[31]++
	expect(t, "A of another device", h.a.Verify(regulator.Public()), ErrForged)
	expect(t, "B of another device", h.b.Verify(issuer.Public()), ErrForged)
}

func TestAttributesWithNoEncoding(t *testing.T) {
	honest := newHolder(1, issuer)
	shown := honest.present()
	identity := must(honest.a.ProveIdentity(regulator.Public(), request))
	changes := map[string]func(*License){
		"an unknown tier":      func(l *License) { l.Tier = "gaa" },
		"an unknown category":  func(l *License) { l.Category = "C" },
		"no zone":              func(l *License) { l.Zone = "" },
		"a zone off the map":   func(l *License) { l.Zone = "ZZ99" },
		"a zone in lower case": func(l *License) { l.Zone = "em09" },
	}
	for name, expiry := range map[string]time.Time{
		"part of a second": honest.a.License.Expiry.Add(time.Nanosecond),
		"before 1970":      time.Unix(-1, 0),
		"after 9999":       time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC),
		"no expiry":        {},
	} {
		changes[name] = func(l *License) { l.Expiry = expiry }
		b, p := honest.b, shown
		b.Funding.Expiry, p.Funding.Expiry = expiry, expiry
		expect(t, name+" in IssueB", second(IssueB(issuer, b.Device, b.Funding)), ErrAttribute)
		expect(t, name+" in Present's B", second(Present(honest.a, p.Regulator, b, p.Issuer, request)), ErrAttribute)
		expect(t, name+" in the funding shown", p.Verify(), ErrAttribute)
	}
	for name, change := range changes {
		a, p := honest.a, shown
		change(&a.License)
		p.License = a.License
		expect(t, name+" in IssueA", second(IssueA(regulator, a.Device, a.License)), ErrAttribute)
		expect(t, name+" in A", a.Verify(p.Regulator), ErrAttribute)
		expect(t, name+" in ProveIdentity", second(a.ProveIdentity(p.Regulator, request)), ErrAttribute)
		expect(t, name+" in VerifyIdentity", VerifyIdentity(p.Regulator, a.Device, a.License, request, identity), ErrAttribute)
		expect(t, name+" in Present's A", second(Present(a, p.Regulator, honest.b, p.Issuer, request)), ErrAttribute)
		expect(t, name+" in the license shown", p.Verify(), ErrAttribute)
	}
	shown.License.Expiry = shown.License.Expiry.In(time.FixedZone("Kansas", -6*3600))
	expect(t, "the same instant in another time zone", shown.Verify(), nil)
}

func TestIdentityProof(t *testing.T) {
	a, key := newHolder(1, issuer).a, regulator.Public()
	proof := must(a.ProveIdentity(key, request))
	expect(t, "an honest proof", VerifyIdentity(key, a.Device, a.License, request, proof), nil)
	if again := must(a.ProveIdentity(key, request)); bytes.Equal(again[:48], proof[:48]) {
		t.Error("two proofs share their randomness")
	}
	expect(t, "another device", VerifyIdentity(key, DeviceID{}, a.License, request, proof), ErrMismatch)
	expect(t, "another context", VerifyIdentity(key, a.Device, a.License, nil, proof), ErrMismatch)
	expect(t, "another key", VerifyIdentity(issuer.Public(), a.Device, a.License, request, proof), ErrMismatch)

	longer := must(withSeal(key, a.Device, a.License, a.seal))
	longer.Messages = append(longer.Messages, []byte("one more"))
	longer.Signature = must(regulator.Sign(longer.Header, longer.Messages))
	expect(t, "a signature with a further message",
		VerifyIdentity(key, a.Device, a.License, request, must(longer.Prove(request, identityIndexes))), ErrLength)

	asB := must(withSeal(key, a.Device, a.License, a.seal))
	asB.Signature = must(regulator.Sign([]byte(headerB), asB.Messages))
	expect(t, "a signature under B's header",
		VerifyIdentity(key, a.Device, a.License, request, must(asB.Prove(request, identityIndexes))), ErrForged)

	a.Device[0]++
	expect(t, "a borrowed license", VerifyIdentity(key, a.Device, a.License, request, must(a.ProveIdentity(key, request))), ErrForged)
}

func roundTrip[T any](t *testing.T, value T) {
	t.Helper()
	var back T
	if err := json.Unmarshal(must(json.Marshal(value)), &back); err != nil || !reflect.DeepEqual(back, value) {
		t.Errorf("%T changed on its way through JSON (%v)", value, err)
	}
}

func TestJSON(t *testing.T) {
	h := newHolder(1, issuer)
	roundTrip(t, h.a)
	roundTrip(t, h.b)
	roundTrip(t, h.present())
	roundTrip(t, issuer)
	roundTrip(t, A{})
	roundTrip(t, B{})

	for _, field := range []string{`"s":"0x`, `"signature":"0x`} {
		lengthen := func(data []byte) []byte { return bytes.Replace(data, []byte(field), []byte(field+"00"), 1) }
		expect(t, "A with a long "+field, json.Unmarshal(lengthen(must(json.Marshal(h.a))), new(A)), ErrLength)
		expect(t, "B with a long "+field, json.Unmarshal(lengthen(must(json.Marshal(h.b))), new(B)), ErrLength)
	}
}

func TestSecretsAreNeverPrinted(t *testing.T) {
	h := newHolder(1, issuer)
	type private struct { // fmt calls no method of an unexported field
		holder
		key     SecretKey
		pointer *SecretKey
	}
	values := []any{issuer, *issuer, h.a, &h.a, h.b, &h.b, private{h, *issuer, issuer}}
	secrets := [][]byte{secretScalar(issuer).FillBytes(make([]byte, 32))}
	for _, s := range []seal{h.a.seal.Open(), h.b.seal.Open()} {
		secrets = append(secrets, s.s[:], s.signature[:])
	}

	var out strings.Builder
	for _, value := range values {
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%x", "%d", "%q"} {
			fmt.Fprintf(&out, verb+"\n", value)
		}
		slog.New(slog.NewTextHandler(&out, nil)).Info("", "value", value)
		slog.New(slog.NewJSONHandler(&out, nil)).Info("", "value", value)
	}
	for _, secret := range secrets {
		word := secret[24:32] // the lowest limb, if this is a scalar
		for _, form := range []string{
			fmt.Sprintf("%x", word[1:]),
			strings.Trim(fmt.Sprintf("%d", word), "[]"),
			fmt.Sprint(new(big.Int).SetBytes(word)),
		} {
			if strings.Contains(out.String(), form) {
				t.Errorf("%s was printed", form)
			}
		}
	}
	if got := fmt.Sprint(issuer, h.a, h.b); got != "[secret key] [credential A] [credential B]" {
		t.Errorf("printed %s", got)
	}
}
