package invite

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"spexpay/internal/api"
	"spexpay/roles/protocol"
)

// sample has every field of its format set. Each array counts up from 1.
func sample(kind Kind) Invitation {
	var counted [32]byte
	for i := range counted {
		counted[i] = byte(i + 1)
	}
	i := Invitation{Kind: kind, Endpoint: protocol.Endpoint{URL: "https://pi.example:8443", Pin: counted}}
	if kind != ToOffer {
		i.Code = counted
	}
	if kind.MakesHome() {
		i.OtherURLs = []string{"https://[2001:db8::1]:8443"}
	} else {
		i.Party, i.ChainID, i.Escrow = protocol.Address(counted[:20]), 42, protocol.Address(counted[:20])
	}
	return i
}

func TestInvitationsSurvivePasting(t *testing.T) {
	for kind := ToEnrol; kind <= ToRadio; kind++ {
		want := sample(kind)
		want.Endpoint.URL += strings.Repeat("/", int(kind)) // each length ends base32 differently
		word := want.Encode()
		if !regexp.MustCompile(`^spexpay[12]_[a-z2-7]+$`).MatchString(word) {
			t.Errorf("%s is not one plain word", word)
		}
		wide, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(word + "\r\n")
		for _, pasted := range []string{
			word, "  " + word + "\r\n", `"` + word + `"`, "`" + word + "`", "“" + word + "”", strings.ToUpper(word), wide,
			word[:4] + "\n" + word[4:80] + " \\\n\t" + word[80:],
			"> " + word[:72] + "\n> " + word[72:],
			"\ufeff" + word[:9] + "\u200b\u00a0" + word[9:],
			word[:75] + "=\r\n" + word[75:],
			"Hi, please run spexpay join " + word + " on the Pi (it starts with spexpay2_). Thanks!",
			"roof,2AG32,0042," + word + "\n",
			word + "\n\nOn Monday you wrote:\n| " + word[:60] + "\n| " + word[60:],
		} {
			if got, err := Parse(pasted); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%q: %+v, %v", pasted, got, err)
			}
		}
	}
}

// The words were made outside Go, from the layouts in docs/api.md.
func TestTheFormatsAreFixed(t *testing.T) {
	for kind, word := range map[Kind]string{
		ToFleet: "spexpay1_aalqgaicamcakbqhbaequcymbuha6earcijrifiwc4mbsgq3dqor4hzaaebagbafaydqqcikbmga2dqpcaireeyu" +
			"aaaaaaaaaaacuaicamcakbqhbaequcymbuha6earcijriaicamcakbqhbaequcymbuha6earcijrifiwc4mbsgq3dqor4hza" +
			"nb2hi4dthixs64djfzsxqylnobwgkorygq2dgdoqgsgkg",
		ToRadio: "spexpay2_aazamaicamcakbqhbaequcymbuha6earcijrifiwc4mbsgq3dqor4hzaaebagbafaydqqcikbmga2dqpcaireeyucul" +
			"bogazdinryhi6d4qgq5duobztulzpobus4zlymfwxa3dfhi4dinbtebuhi5dqom5c6l23giydamj2mrrdqor2gfotuobugqz4k37zm2tq",
	} {
		if got := sample(kind).Encode(); got != word {
			t.Errorf("%s is written as %s", kind, got)
		}
		if got, err := Parse(word); err != nil || !reflect.DeepEqual(got, sample(kind)) {
			t.Errorf("%s is read as %+v, %v", kind, got, err)
		}
	}
}

func TestEveryCutAndEveryTypoIsCaught(t *testing.T) {
	for _, kind := range []Kind{ToEnrol, ToRadio} {
		word := sample(kind).Encode()
		for i := range len(word) {
			if _, err := Parse(word[:i]); err == nil || i >= len(format1.prefix) && !errors.Is(err, errCutShort) {
				t.Errorf("cut at %d: %v", i, err)
			}
			for _, typo := range "ab70=é" {
				changed := word[:i] + string(typo) + word[i+1:]
				if _, err := Parse(changed); changed != word && (err == nil || len(err.Error()) > 120) {
					t.Errorf("%c at %d: %v", typo, i, err)
				}
			}
		}
	}
}

func TestBadInvitationsSayWhy(t *testing.T) {
	changed := func(kind Kind, change func(*Invitation)) string {
		invitation := sample(kind)
		change(&invitation)
		return invitation.Encode()
	}
	word := sample(ToEnrol).Encode()
	for _, c := range []struct{ pasted, want string }{
		{"", "no invitation"},
		{word[20:], "no invitation"},
		{word + strings.Repeat(" ", maxPasted), "too long"},
		{word + " or " + sample(ToRadio).Encode(), "several"},
		{word[:100] + strings.Repeat(" and so on", 30), "lost letters"},
		{strings.Replace(word, "1_", "3_", 1), "another version"},
		{changed(ToEnrol, func(i *Invitation) { i.Kind = 9 }), "another version"},
		{changed(ToRadio, func(i *Invitation) { i.Code = protocol.Token{} }), "does not suit"},
		{changed(ToEnrol, func(i *Invitation) { i.Endpoint.URL = "" }), "URL"},
		{changed(ToRadio, func(i *Invitation) { i.OtherURLs[0] = "http://pi.example" }), "URL"},
		{changed(ToRadio, func(i *Invitation) { i.OtherURLs = strings.Fields("a b c d") }), "more than 4"},
	} {
		_, err := Parse(c.pasted)
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), word[190:200]) {
			t.Errorf("%.30q: got %v, want %q", c.pasted, err, c.want)
		}
	}
}

func TestAnInvitationsCodeIsNeverPrinted(t *testing.T) {
	invitation := sample(ToEnrol)
	invitation.Code = protocol.Token{0xAB, 0xCD}
	var out bytes.Buffer
	fmt.Fprintf(&out, "%v %+v %#v", invitation, invitation, invitation)
	slog.New(slog.NewJSONHandler(&out, nil)).Info("joining", "invitation", invitation)
	if regexp.MustCompile(`abcd00|171 205|0xab, 0xcd`).Match(out.Bytes()) {
		t.Error(out.String())
	}
}

func FuzzInvitation(f *testing.F) {
	for kind := ToEnrol; kind <= ToRadio; kind++ {
		f.Add("“"+sample(kind).Encode()+"”\n", uint8(kind), "https://[::1]:8443/spexpay")
	}
	f.Fuzz(func(t *testing.T, pasted string, kind uint8, url string) {
		if got, err := Parse(pasted); err == nil && !strings.Contains(lettersOf(pasted), got.Encode()) {
			t.Fatalf("%q is a second spelling of %s", pasted, got.Encode())
		}
		// Changed bytes seldom pass the checksum, so the fields behind it are varied too.
		want := sample(Kind(kind))
		want.Endpoint.URL, want.OtherURLs = url, nil
		valid := want.Kind >= ToEnrol && want.Kind <= ToRadio && api.CheckURL(url) == nil
		got, err := Parse(want.Encode())
		if valid && !reflect.DeepEqual(got, want) || !valid && err == nil && len(got.OtherURLs) == 0 {
			t.Fatalf("%+v came back as %+v, %v", want, got, err)
		}
	})
}
