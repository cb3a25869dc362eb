package bench

import (
	"crypto/rand"
	"errors"
	"time"

	"spexpay/crypto/credential"
	"spexpay/crypto/curve"
	"spexpay/crypto/hashchain"
)

const (
	batchSize   = 64
	chainLength = 300
	contextSize = 160 // about what a nonce, addresses and a request take
)

// workload is a band manager's rollover in small: a batch of different devices
// and sessions, from several issuers.
type workload struct {
	regulator *credential.SecretKey
	sessions  [batchSize]session
	pairs     [3]curve.Pair
}

type session struct {
	issuer *credential.SecretKey
	a      credential.A
	b      credential.B
	shown  credential.Presentation
}

func newWorkload() (*workload, error) {
	w := &workload{regulator: credential.NewSecretKey(random32()), pairs: cancellingPairs()}
	var issuers [4]*credential.SecretKey
	for i := range issuers {
		issuers[i] = credential.NewSecretKey(random32())
	}
	for i := range w.sessions {
		if err := w.open(i, issuers[i%len(issuers)]); err != nil {
			return nil, err
		}
	}
	return w, nil
}

func (w *workload) open(i int, issuer *credential.SecretKey) error {
	zone, err := credential.ZoneAt(float64(25+i%24), float64(-124+i))
	if err != nil {
		return err
	}
	rollover := time.Now().UTC().Truncate(24 * time.Hour)
	license := credential.License{
		Tier:     [...]credential.Tier{credential.GAA, credential.GAA, credential.PAL}[i%3],
		Category: [...]credential.Category{credential.CategoryA, credential.CategoryB}[i%2],
		Zone:     zone,
		Expiry:   rollover.AddDate(1, 3*(i%4), 0),
	}
	funding := credential.Funding{
		Session: random32(), Root: random32(), Limit: chainLength, UnitPrice: uint64(10_000 * (1 + i%4)),
		BeatSeconds: 300, BandwidthMHz: uint16(10 * (1 + i%4)), Expiry: rollover.Add(26 * time.Hour),
	}
	rand.Read(funding.BandManager[:])
	context := make([]byte, contextSize)
	rand.Read(context)

	device := credential.DeviceID(random32())
	w.sessions[i] = session{
		issuer: issuer,
		a:      credential.A{Device: device, License: license},
		b:      credential.B{Device: device, Funding: funding},
		shown: credential.Presentation{
			Regulator: w.regulator.Public(), Issuer: issuer.Public(), License: license, Funding: funding,
			Context: context,
		},
	}
	return errors.Join(w.issueA(i), w.issueB(i), w.prove(i))
}

// The timed steps. Each takes any count, and works on the session that it comes to.

func (w *workload) issueA(i int) (err error) {
	s := &w.sessions[i%batchSize]
	s.a, err = credential.IssueA(w.regulator, s.a.Device, s.a.License)
	return err
}

func (w *workload) issueB(i int) (err error) {
	s := &w.sessions[i%batchSize]
	s.b, err = credential.IssueB(s.issuer, s.b.Device, s.b.Funding)
	return err
}

func (w *workload) prove(i int) (err error) {
	s := &w.sessions[i%batchSize]
	s.shown.Proof, err = credential.Present(s.a, s.shown.Regulator, s.b, s.shown.Issuer, s.shown.Context)
	return err
}

func (w *workload) verify(i int) error { return w.sessions[i%batchSize].shown.Verify() }

func (w *workload) verifyBatch(int) error {
	return errors.Join(credential.VerifyBatch(w.presentations())...)
}

// hashChain uses the paper's hash, so that the two figures compare.
func (w *workload) hashChain(i int) error {
	spec := hashchain.Spec{
		Hash: hashchain.SHA256, Session: w.sessions[i%batchSize].b.Funding.Session, Limit: chainLength,
	}
	_, err := hashchain.Derive(spec, random32())
	return err
}

func (w *workload) pairingCheck(int) error {
	if !curve.PairingCheck(w.pairs[:]...) {
		return errors.New("a true pairing equation was refused")
	}
	return nil
}

func (w *workload) presentations() []credential.Presentation {
	batch := make([]credential.Presentation, batchSize)
	for i := range batch {
		batch[i] = w.sessions[i].shown
	}
	return batch
}

// cancellingPairs returns (aP, xQ), (bP, yQ) and (-(ax+by)P, Q).
func cancellingPairs() (pairs [3]curve.Pair) {
	p, q := curve.NewBase(curve.HashToG1(nil, "SPEXPAY_BENCH")), curve.G2Generator()
	var total curve.Scalar
	for i := range 2 {
		a, x := curve.RandomScalar(), curve.RandomScalar()
		pairs[i] = curve.Pair{P: curve.Sum(p.Times(a)), Q: q.Mul(x)}
		total = total.Add(a.Mul(x))
	}
	pairs[2] = curve.Pair{P: curve.Sum(p.Times(total.Neg())), Q: q}
	return pairs
}

func random32() (data [32]byte) {
	rand.Read(data[:])
	return data
}
