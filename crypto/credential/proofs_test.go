package credential

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/big"
	"slices"
	"sync"
	"testing"

	gnark "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fp"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"
	"github.com/ethereum/go-ethereum/common"
)

// Where a presentation's points and scalars start.
var (
	pointOffsets  = []int{0, 48, 96, 272, 320, 368}
	scalarOffsets = []int{144, 176, 208, 240, 416, 448, 480, 512, 544, 576}
)

func secretScalar(key *SecretKey) *big.Int {
	var scalar common.Hash
	if err := json.Unmarshal(must(json.Marshal(key)), &scalar); err != nil {
		panic(err)
	}
	return scalar.Big()
}

func TestPresentationsShareNothing(t *testing.T) {
	h := newHolder(1, issuer)
	first, again := h.present(), h.present()
	expect(t, "an honest presentation", first.Verify(), nil)
	if len(first.Proof) != 608 || PresentationSize != 608 {
		t.Errorf("the proof has %d bytes and the constant says %d", len(first.Proof), PresentationSize)
	}
	a, b := h.a.seal.Open(), h.b.seal.Open()
	others := slices.Concat(again.Proof, h.a.Device[:], a.s[:], a.signature[:], b.s[:], b.signature[:])
	for i := range len(first.Proof) - 8 {
		if bytes.Contains(others, first.Proof[i:i+8]) {
			t.Fatalf("bytes %d to %d are in another presentation or a credential", i, i+8)
		}
	}
}

func TestPresentationIsBoundToItsRequest(t *testing.T) {
	honest := newHolder(1, issuer).present()
	for name, c := range map[string]struct {
		change func(*Presentation)
		want   error
	}{
		"another context":   {func(p *Presentation) { p.Context = []byte("a nonce and a bequest") }, ErrMismatch},
		"a longer context":  {func(p *Presentation) { p.Context = append(slices.Clone(request), 0) }, ErrMismatch},
		"another issuer":    {func(p *Presentation) { p.Issuer = otherIssuer.Public() }, ErrMismatch},
		"another regulator": {func(p *Presentation) { p.Regulator = otherIssuer.Public() }, ErrMismatch},
		"no issuer":         {func(p *Presentation) { p.Issuer = nil }, ErrNoKey},
		"a zero regulator":  {func(p *Presentation) { p.Regulator = new(PublicKey) }, ErrNoKey},
		"no proof":          {func(p *Presentation) { p.Proof = nil }, ErrLength},
		"a trailing byte":   {func(p *Presentation) { p.Proof = append(slices.Clone(p.Proof), 0) }, ErrLength},
	} {
		p := honest
		c.change(&p)
		expect(t, name, p.Verify(), c.want)
	}
}

func TestEveryPartOfAProofIsChecked(t *testing.T) {
	honest := newHolder(1, issuer).present()
	with := func(offset int, data []byte) error {
		p := honest
		p.Proof = slices.Clone(p.Proof)
		copy(p.Proof[offset:], data)
		return p.Verify()
	}
	outside := new(point).FromJacobian(new(gnark.GeneratePointNotInG1(fp.NewElement(7))))
	for _, at := range pointOffsets {
		expect(t, fmt.Sprint("the identity at ", at), with(at, pointBytes(point{})), ErrIdentityPoint)
		expect(t, fmt.Sprint("a point outside the subgroup at ", at), with(at, pointBytes(*outside)), ErrPoint)
		expect(t, fmt.Sprint("the negated point at ", at), with(at, []byte{honest.Proof[at] ^ 0x20}), ErrMismatch)
	}
	for _, at := range scalarOffsets {
		n := new(big.Int).SetBytes(honest.Proof[at : at+32])
		expect(t, fmt.Sprint("zero at ", at), with(at, make([]byte, 32)), ErrScalar)
		expect(t, fmt.Sprint("the negated scalar at ", at), with(at, scalarBytes(neg(n))), ErrMismatch)
		expect(t, fmt.Sprint("the scalar plus the order at ", at), with(at, scalarBytes(n.Add(n, fr.Modulus()))), ErrScalar)
	}
}

func TestTwoDevicesCannotShareAPresentation(t *testing.T) {
	one, other := newHolder(1, issuer), newHolder(2, issuer)
	mixed := holder{one.a, other.b, other.issuer}
	p := mixed.present()
	expect(t, "with B's device ID", p.Verify(), ErrMismatch)
	p.Proof = refProve(refHalves(p, mixed.a, mixed.b), request)
	expect(t, "with A's device ID", p.Verify(), ErrMismatch)
	mixed.b.Device = mixed.a.Device
	expect(t, "with B relabelled", mixed.present().Verify(), ErrForged)
}

// With r1 = 0, Abar and Bbar are the identity and every equation holds with no signature at all.
func TestIdentityPointsProveNothing(t *testing.T) {
	h := newHolder(1, issuer)
	p := h.present()
	p.License.Tier = PAL
	halves := refHalves(p, h.a, h.b)
	halves[0].r1 = new(big.Int)
	p.Proof = refProve(halves, request)
	if !unweightedCheck(p) {
		t.Fatal("the forgery is no good")
	}
	expect(t, "the forgery", p.Verify(), ErrIdentityPoint)
}

// An issuer that takes -W as its key needs no secret: it gives both halves one
// Abar and opposite Bbars.
func TestIssuerWithTheRegulatorsNegatedKeyCannotForge(t *testing.T) {
	h := newHolder(1, issuer)
	p := h.present()
	negated := regulator.Public().Bytes()
	negated[0] ^= 0x20
	p.Issuer, p.License.Tier = must(ParsePublicKey(negated)), PAL

	halves := refHalves(p, h.a, h.b)
	x, y := halves[0], halves[1]
	y.r1, y.r2 = x.r1, x.r2
	x.a = times(plus(x.b, y.b), inverse(add(x.e, y.e)))
	y.a = x.a
	p.Proof = refProve(halves, request)
	if !unweightedCheck(p) {
		t.Fatal("the forgery is no good")
	}
	expect(t, "alone", p.Verify(), ErrCancelling)
	results := VerifyBatch([]Presentation{h.present(), p})
	expect(t, "its neighbour in a batch", results[0], nil)
	expect(t, "in a batch", results[1], ErrCancelling)
}

// The credentials share generators, so a device alone can alter the message at
// one index in both, and scale its halves until the two faults cancel.
func TestDeviceCannotAlterBothCredentialsToCancel(t *testing.T) {
	h := newHolder(1, issuer)
	p := h.present()
	signed := refHalves(p, h.a, h.b)
	p.License.Tier = PAL
	p.Funding.Session[0]++
	halves := refHalves(p, h.a, h.b)
	change := func(i int) *big.Int { return add(halves[i].messages[2], neg(signed[i].messages[2])) }
	x, y := halves[0], halves[1]
	y.r1, y.r2 = x.r1, neg(mul(mul(x.r2, change(0)), inverse(change(1))))
	p.Proof = refProve(halves, request)
	if !unweightedCheck(p) {
		t.Fatal("the forgery is no good")
	}
	expect(t, "the forgery", p.Verify(), ErrCancelling)
}

// Equations of different proofs must not share a weight either.
func TestFaultsCannotCancelAcrossABatch(t *testing.T) {
	_, _, fault, _ := gnark.Generators()
	keys := [2]*SecretKey{regulator, issuer}
	// faulty returns a presentation with Bbar - SK·Abar = by in one half.
	faulty := func(n byte, half int, by point) Presentation {
		h := newHolder(n, issuer)
		p := h.present()
		halves := refHalves(p, h.a, h.b)
		x := halves[half]
		x.a = minus(x.a, times(by, inverse(mul(mul(x.r1, x.r2), add(x.e, secretScalar(keys[half]))))))
		p.Proof = refProve(halves, request)
		return p
	}
	for _, halves := range [][2]int{{0, 0}, {0, 1}, {1, 1}} {
		batch := []Presentation{faulty(1, halves[0], fault), faulty(2, halves[1], minus(point{}, fault))}
		if !unweightedCheck(batch...) {
			t.Fatal("the faults do not cancel")
		}
		for _, err := range VerifyBatch(batch) {
			expect(t, fmt.Sprint("faults in halves ", halves), err, ErrForged)
		}
	}
}

func TestABadProofFailsOnlyItself(t *testing.T) {
	holders := []holder{newHolder(1, issuer), newHolder(2, otherIssuer), newHolder(3, issuer)}
	var good []Presentation
	for _, h := range holders {
		good = append(good, h.present())
	}
	altered, redirected, cut, invalid := holders[1], good[0], good[1], good[2]
	altered.b.Funding.Limit++
	redirected.Context, cut.Proof, invalid.License.Tier = nil, cut.Proof[1:], ""
	bad := map[error]Presentation{ErrForged: altered.present(), ErrMismatch: redirected, ErrLength: cut, ErrAttribute: invalid}

	for _, c := range []struct {
		size   int
		faults map[int]error
	}{
		{0, nil},
		{65, nil},
		{64, map[int]error{63: ErrForged}},
		{3, map[int]error{0: ErrForged, 1: ErrForged, 2: ErrForged}},
		{10, map[int]error{8: ErrForged, 9: ErrMismatch}},
		{75, map[int]error{0: ErrAttribute, 1: ErrForged, 7: ErrLength, 30: ErrMismatch, 31: ErrForged, 67: ErrForged, 73: ErrForged, 74: ErrAttribute}},
	} {
		batch := make([]Presentation, c.size)
		for i := range batch {
			batch[i] = good[i%len(good)]
			if fault := c.faults[i]; fault != nil {
				batch[i] = bad[fault]
			}
		}
		results := VerifyBatch(batch)
		if len(results) != c.size {
			t.Fatalf("got %d results for %d presentations", len(results), c.size)
		}
		for i, err := range results {
			expect(t, fmt.Sprintf("%d of %d", i, c.size), err, c.faults[i])
		}
	}
}

func TestGoroutinesShareKeysCredentialsAndProofs(t *testing.T) {
	shared := newHolder(0, issuer)
	shown := shared.present()
	var group sync.WaitGroup
	for n := range byte(6) {
		group.Go(func() {
			expect(t, "a shared credential", shared.a.Verify(regulator.Public()), nil)
			for _, err := range VerifyBatch([]Presentation{shown, shared.present(), newHolder(n, issuer).present()}) {
				expect(t, "a presentation", err, nil)
			}
		})
	}
	group.Wait()
}
