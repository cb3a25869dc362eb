package hashchain

import (
	"encoding/json"
	"errors"
	"math"
	"testing"

	"github.com/ethereum/go-ethereum/common"
)

var (
	paperSession = SessionID(common.HexToHash("5963d591860f7acf2ce7a5810abf577533d2417f5f0bc6b545b21b1851c2e4aa"))
	paperTop     = Beat{20, Link(common.HexToHash("fe8038c9706b7a4d19c4af2388fdf116213e91c3f225cbb1b443202c68e3c462"))}
	hashes       = []Hash{Keccak256, SHA256}
	secret       = [32]byte{1}
)

func beatOf(t testing.TB, spec Spec, index uint32) Beat {
	t.Helper()
	chain, err := Derive(spec, secret)
	if err != nil {
		t.Fatal(err)
	}
	beat, err := chain.Beat(index)
	if err != nil {
		t.Fatal(err)
	}
	return beat
}

func TestThePapersPublishedRun(t *testing.T) {
	root := Beat{0, Link(common.HexToHash("0a0436431c98eb4896c807a62518ec473ba7a56d40049e435891677313893707"))}
	if err := (Spec{SHA256, paperSession, 20}).Verify(root, paperTop); err != nil {
		t.Error(err)
	}
}

// A device stores only its secret, so a change here would strand its open sessions.
func TestPinnedDerivation(t *testing.T) {
	for hash, want := range map[Hash]string{
		Keccak256: "0x6e79faeb1cb68a91117c6b76190a05f9e7b7e4bb4786b470c9398ea7905ecca1",
		SHA256:    "0xcfe9d87dd3bc443072472ea3478ed57ac453e1b6aa9f4e4b406405bcada1f17f",
	} {
		if got := beatOf(t, Spec{hash, paperSession, 20}, 0).Link.String(); got != want {
			t.Errorf("the %s root is %s, want %s", hash, got, want)
		}
	}
}

func TestEveryBeatFollowsTheLast(t *testing.T) {
	for _, hash := range hashes {
		for _, limit := range []uint32{1, stride - 1, stride, stride + 1, 300, MaxLimit} {
			spec := Spec{hash, paperSession, limit}
			chain, err := Derive(spec, secret)
			if err != nil {
				t.Fatal(err)
			}
			last := Beat{Link: chain.Root()}
			for i := uint32(1); i <= limit; i++ {
				next, err := chain.Beat(i)
				err = errors.Join(err, spec.Verify(last, next))
				if err != nil {
					t.Fatalf("%s, beat %d of %d: %v", hash, i, limit, err)
				}
				last = next
			}
			if _, err := chain.Beat(limit + 1); !errors.Is(err, ErrPastLimit) {
				t.Errorf("%s, beat %d of %d: got %v", hash, limit+1, limit, err)
			}
		}
	}
}

func TestVerify(t *testing.T) {
	for _, hash := range hashes {
		spec := Spec{hash, paperSession, 20}
		two, five := beatOf(t, spec, 2), beatOf(t, spec, 5)
		forged := five
		forged.Link[31] ^= 1
		elsewhere, otherHash := Spec{hash, SessionID{1}, 20}, Spec{1 - hash, paperSession, 20}

		for name, c := range map[string]struct{ got, want error }{
			"beat 5 after beat 2":         {spec.Verify(two, five), nil},
			"a forged link":               {spec.Verify(two, forged), ErrForged},
			"a link under a higher index": {spec.Verify(two, Beat{6, five.Link}), ErrForged},
			"another session's link":      {spec.Verify(two, beatOf(t, elsewhere, 5)), ErrForged},
			"a chain copied to a session": {elsewhere.Verify(two, five), ErrForged},
			"the other hash":              {otherHash.Verify(two, five), ErrForged},
			"a repeated beat":             {spec.Verify(five, five), ErrNotNewer},
			"an older beat":               {spec.Verify(five, two), ErrNotNewer},
			"a true link past the limit":  {Spec{hash, paperSession, 4}.Verify(two, five), ErrPastLimit},
			"a limit past the cap":        {Spec{hash, paperSession, math.MaxUint32}.Verify(two, Beat{Index: MaxLimit + 1}), ErrPastLimit},
		} {
			if !errors.Is(c.got, c.want) {
				t.Errorf("%s, %s: got %v, want %v", hash, name, c.got, c.want)
			}
		}
	}
}

func TestDeriveRefusesABadSpec(t *testing.T) {
	for _, spec := range []Spec{{Limit: 0}, {Limit: MaxLimit + 1}, {Hash: SHA256 + 1, Limit: 1}} {
		if _, err := Derive(spec, secret); err == nil {
			t.Errorf("derived a chain for %+v", spec)
		}
	}
}

// FuzzJSON checks that what decodes survives a round trip, and that only the chain's own beats verify.
func FuzzJSON(f *testing.F) {
	type message struct {
		Hash    Hash
		Session SessionID
		Beat    Beat
	}
	spec := Spec{SHA256, paperSession, 20}
	root := beatOf(f, spec, 0)
	seed, err := json.Marshal(message{spec.Hash, spec.Session, beatOf(f, spec, 5)})
	if err != nil {
		f.Fatal(err)
	}
	f.Add(seed)
	f.Add([]byte(`{"Hash": "md5"}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		var m, back message
		if json.Unmarshal(data, &m) != nil {
			return
		}
		again, err := json.Marshal(m)
		err = errors.Join(err, json.Unmarshal(again, &back))
		if err != nil || back != m {
			t.Fatalf("%+v came back as %+v (%v)", m, back, err)
		}
		if spec.Verify(root, m.Beat) == nil && m.Beat != beatOf(t, spec, m.Beat.Index) {
			t.Errorf("%+v verifies", m.Beat)
		}
	})
}

func TestTextForms(t *testing.T) {
	if got := paperSession.Short(); got != "5963d591" {
		t.Errorf("the pseudonym is %s", got)
	}
	for name, err := range map[string]error{
		"an unknown hash":   new(Hash).UnmarshalText([]byte("sha3")),
		"a short link":      new(Link).UnmarshalText([]byte("0x00")),
		"a long session ID": new(SessionID).UnmarshalText([]byte(paperSession.String() + "00")),
	} {
		if err == nil {
			t.Errorf("accepted %s", name)
		}
	}
}
