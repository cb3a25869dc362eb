package audit

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

var (
	regulatorKey = credential.NewSecretKey([32]byte{1})
	issuerKey    = chaintest.Key(chaintest.Issuer)
)

// dispute is a session with every kind of event, in batches that it shares with another.
type dispute struct {
	world
	session, other chaintest.Session
	early, file    []byte // exported after the first claim, and at the end
}

func newDispute(t testing.TB) dispute {
	w := newWorld(t)
	w.Network.LicenseKey = regulatorKey.Public().Bytes()
	w.Client = chain.NewClient(w.Conn, w.Network)
	b := w.Sessions(2, hashchain.Keccak256)
	d := dispute{world: w, session: b[0], other: b[1]}
	disclose := func() []byte {
		file, err := Disclose(t.Context(), w.Client, d.session.ID, d.asking(1, d.session), issuerKey)
		must(t, err)
		return file
	}
	w.open(b...)
	w.claim(2, false, b...)
	d.early = disclose()
	w.claim(5, false, b...)
	w.revoke(b...)
	w.claim(5, true, b...)
	w.close(b...)
	d.file = disclose()
	return d
}

// asking is a licensed device that has answered a session's proposal.
func (d dispute) asking(n byte, s chaintest.Session) Device {
	device := Device{ID: credential.DeviceID{n}, FCCID: "FCC", Serial: fmt.Sprint("<é>", n), Nonce: protocol.Nonce{n}}
	device.License = credential.License{Tier: credential.GAA, Category: credential.CategoryA, Zone: "FM17", Expiry: time.Unix(2e9, 0).UTC()}
	a, err := credential.IssueA(regulatorKey, device.ID, device.License)
	must(d.t, err)
	proposal := protocol.Proposal{Session: s.ID, Terms: s.Terms, Nonce: device.Nonce}
	device.Proof, err = a.ProveIdentity(regulatorKey.Public(), proposal.Context(d.Network, s.Opening().Root))
	must(d.t, err)
	return device
}

func (d dispute) verify(file []byte) error {
	_, err := Verify(d.t.Context(), d.Client, file)
	return err
}

func (d dispute) refuses(file []byte, want string) {
	d.t.Helper()
	if err := d.verify(file); !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), want) {
		d.t.Errorf("want a refusal with %q, got %v", want, err)
	}
}

// resigned is what a dishonest issuer can make of the file.
func (d dispute) resigned(file []byte, change func(*Evidence)) []byte {
	var e Evidence
	must(d.t, json.Unmarshal(file, &e))
	change(&e)
	file, err := e.Sign(issuerKey)
	must(d.t, err)
	return file
}

// walk visits every value below a JSON node, with a way to replace it.
func walk(path string, node any, visit func(path string, value any, set func(any))) {
	switch node := node.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(node)) {
			visit(path+key, node[key], func(value any) { node[key] = value })
			walk(path+key+".", node[key], visit)
		}
	case []any:
		for i := range node {
			visit(path+strconv.Itoa(i), node[i], func(value any) { node[i] = value })
			walk(path+strconv.Itoa(i)+".", node[i], visit)
		}
	}
}

// others are well-formed values near a value.
func others(value any) (near []any) {
	switch value := value.(type) {
	case bool:
		return []any{!value}
	case float64:
		return []any{value + 1, value - 1}
	case []any:
		for i := range value {
			near = append(near, slices.Delete(slices.Clone(value), i, i+1), slices.Insert(slices.Clone(value), i, value[i]))
		}
	case string:
		if moment, err := time.Parse(time.RFC3339, value); err == nil {
			return []any{moment.Add(time.Second)}
		}
		if word, found := map[string]string{"GAA": "PAL", "A": "B", "keccak256": "sha256"}[value]; found {
			return []any{word}
		}
		for _, at := range []int{min(2, len(value)-1), len(value) - 1} {
			digit := "1"
			if value[at] == '1' {
				digit = "2"
			}
			near = append(near, strings.ToValidUTF8(value[:at]+digit+value[at+1:], ""))
		}
	}
	return near
}

func TestAnyAlteredFieldFailsAndIsNamed(t *testing.T) {
	testenv.Long(t)
	d := newDispute(t)
	var document map[string]any
	must(t, json.Unmarshal(d.file, &document))
	write := func() []byte {
		file, err := json.Marshal(document)
		must(t, err)
		return file
	}
	must(t, d.verify(write()))

	alterations := 0
	walk("", document, func(path string, value any, set func(any)) {
		defer set(value)
		named := path
		if _, list := value.([]any); list {
			named = "chain: "
		} else if strings.HasPrefix(path, "device.license.") {
			named = "device.license"
		}
		for _, other := range others(value) {
			alterations++
			set(other)
			d.refuses(write(), named)
			switch resigned := d.resigned(write(), func(*Evidence) {}); path {
			case "signature":
			case "device.fcc_id", "device.serial":
				findings, err := Verify(t.Context(), d.Client, resigned)
				if last := findings[len(findings)-1]; err != nil || last.Check != "issuer's word" || !strings.Contains(last.Detail, other.(string)) {
					t.Errorf("%s is not shown as the issuer's word: %+v, %v", path, last, err)
				}
			default:
				d.refuses(resigned, named)
			}
		}
		set(nil)
		d.refuses(write(), "file: ")
	})
	t.Log(alterations, "alterations")
	if alterations < 100 {
		t.Error("the walk missed fields")
	}
}

func TestASessionCannotBePinnedOnAnotherDevice(t *testing.T) {
	d := newDispute(t)
	// The second device has asked for another session, and then for this one with another root.
	d.refuses(d.resigned(d.file, func(e *Evidence) { e.Device = d.asking(2, d.other) }), "device.proof")
	rival := d.other
	rival.ID = d.session.ID
	d.refuses(d.resigned(d.file, func(e *Evidence) { e.Device = d.asking(2, rival) }), "device.proof")
	d.refuses(d.resigned(d.file, func(e *Evidence) { e.Device, e.Root = d.asking(2, rival), rival.Opening().Root }), "chain: root")
	if _, err := Disclose(t.Context(), d.Client, d.session.ID, d.asking(2, d.other), issuerKey); err == nil {
		t.Error("it signed a proof that does not verify")
	}
}

func TestOnlyTheIssuersOneSignatureHolds(t *testing.T) {
	d := newDispute(t)
	e, err := ParseEvidence(d.file)
	must(t, err)
	byStranger, err := e.Sign(chaintest.Key(chaintest.Stranger))
	must(t, err)
	d.refuses(byStranger, "signature")

	s := new(big.Int).SetBytes(e.Signature[32:64])
	s.Sub(crypto.S256().Params().N, s).FillBytes(e.Signature[32:64])
	e.Signature[64] ^= 1
	twin, err := json.Marshal(e)
	must(t, err)
	d.refuses(twin, "signature")
}

func TestTheSignatureIsOverTheDocumentedBytes(t *testing.T) {
	d := newDispute(t)
	var document map[string]any
	must(t, json.Unmarshal(d.file, &document))
	values := map[string]string{}
	walk("", document, func(path string, value any, _ func(any)) {
		switch value := value.(type) {
		case []any:
			values[path] = strconv.Itoa(len(value))
		case string, bool, float64:
			values[path] = fmt.Sprint(value)
		}
	})
	delete(values, "signature")
	parts := []string{"SPEXPAY_V1_EVIDENCE"}
	for _, path := range slices.Sorted(maps.Keys(values)) {
		parts = append(parts, path, values[path])
	}
	var text []byte
	for _, part := range parts {
		text = append(binary.BigEndian.AppendUint32(text, uint32(len(part))), part...)
	}
	e, err := ParseEvidence(d.file)
	must(t, err)
	key, err := crypto.SigToPub(crypto.Keccak256(text), e.Signature)
	if err != nil || !key.Equal(&issuerKey.PublicKey) {
		t.Errorf("another signer: %v", err)
	}
}

func TestEarlyEvidenceHoldsAndTellsWhatCameLater(t *testing.T) {
	d := newDispute(t)
	findings, err := Verify(t.Context(), d.Client, d.early)
	if want := "first 2 of the session's 6 events; by now 0.05 SPX is paid and 2.95 SPX refunded"; err != nil || !strings.Contains(fmt.Sprint(findings), want) {
		t.Errorf("%v, %v", findings, err)
	}
}

func TestANodeThatOmitsEventsGivesNoVerdict(t *testing.T) {
	d := newDispute(t)
	for _, kind := range []chain.EventKind{chain.Claimed, chain.Revoked, chain.Closed} {
		_, err := Verify(t.Context(), omitting(d.Client, kind, d.session.ID), d.file)
		if err == nil || errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), "try another node") {
			t.Errorf("without %s: %v", kind, err)
		}
	}
}

func TestAFileThatCouldBeReadTwoWaysIsRefused(t *testing.T) {
	d := newDispute(t)
	must(t, d.verify(slices.Concat([]byte("\uFEFF"), bytes.ReplaceAll(d.file, []byte("\n"), []byte("\r\n")))))
	for _, test := range []struct{ old, new, want string }{
		{`"serial"`, `"serial": "decoy", "serial"`, "device.serial is given twice"},
		{`"serial"`, `"Serial": "decoy", "serial"`, `no field "device.Serial"`},
		{`"serial"`, `"name": "decoy", "serial"`, `unknown field "name"`},
		{`"fcc_id": "FCC",`, ``, "device.fcc_id is missing"},
		{`"paid": "`, `"paid": "0`, `paid is "050000"`},
		{`"root": "0x`, `"root": "0X`, "root is"},
		{`20Z"`, `20+00:00"`, "device.license.expiry is"},
		{`20Z"`, `20.5Z"`, "device.license.expiry is"},
		{"\n}\n", "\n}{}", "not evidence"},
		{"\n}\n", "", "not evidence"},
		{"{", "{" + strings.Repeat(" ", maxEvidenceBytes), "too large"},
		{`"claims": [`, `"claims": [` + strings.Repeat("{},", maxEvidenceFields), "too large"},
	} {
		d.refuses(bytes.Replace(d.file, []byte(test.old), []byte(test.new), 1), test.want)
	}
}

func TestTheLongestSessionFitsTheLimits(t *testing.T) {
	testenv.Long(t)
	d := newDispute(t)
	_, err := ParseEvidence(d.resigned(d.file, func(e *Evidence) {
		e.Claims, e.Transactions = slices.Repeat(e.Claims[:1], hashchain.MaxLimit+1), slices.Repeat(e.Transactions[:1], hashchain.MaxLimit+4)
	}))
	must(t, err)
}

func FuzzEvidence(f *testing.F) {
	d := newDispute(f)
	f.Add(d.file)
	f.Add(d.early)
	f.Fuzz(func(t *testing.T, file []byte) {
		e, err := ParseEvidence(file)
		if err != nil {
			return
		}
		if _, err := Verify(t.Context(), d.Client, file); err == nil && (e.Session != d.session.ID || e.Device.ID != credential.DeviceID{1} || e.Device.Serial != "<é>1") {
			t.Fatal("evidence holds that the issuer never gave")
		}
		again, err := json.Marshal(e)
		must(t, err)
		if reread, err := ParseEvidence(again); err != nil || fmt.Sprint(reread) != fmt.Sprint(e) {
			t.Fatalf("it reads back otherwise: %v", err)
		}
	})
}
