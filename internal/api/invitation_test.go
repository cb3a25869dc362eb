package api

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"strings"
	"testing"

	"spexpay/roles/protocol"
)

func sampleInvitation(kind InvitationKind) Invitation {
	invitation := sample[Invitation]()
	invitation.Kind, invitation.Endpoint.URL = kind, "https://pi.example:8443"
	if kind == ToOffer {
		invitation.Code = protocol.Token{}
	}
	return invitation
}

func TestInvitationsSurvivePasting(t *testing.T) {
	for kind := ToEnrol; kind <= ToOffer; kind++ {
		want := sampleInvitation(kind)
		want.Endpoint.URL += strings.Repeat("/", int(kind)) // each length ends base32 differently
		word := want.Encode()
		if !regexp.MustCompile(`^spexpay1_[a-z2-7]+$`).MatchString(word) {
			t.Errorf("%s is not one plain word", word)
		}
		for _, pasted := range []string{
			word, "  " + word + "\r\n", `"` + word + `"`, "'" + word + "'", "`" + word + "`", "“" + word + "”", strings.ToUpper(word),
			word[:4] + "\n" + word[4:80] + " \\\n\t" + word[80:], "> " + word[:72] + "\n> " + word[72:], "\ufeff" + word[:9] + "\u200b\u00a0" + word[9:],
		} {
			if got, err := ParseInvitation(pasted); err != nil || got != want {
				t.Errorf("%q: %+v, %v", pasted, got, err)
			}
		}
	}
}

// The word was made outside Go, from the layout in docs/api.md.
func TestTheInvitationFormatIsFixed(t *testing.T) {
	const word = "spexpay1_aalqgaicamcakbqhbaequcymbuha6earcijrifiwc4mbsgq3dqor4hzaaebagbafaydqqcikbmga2dqpcaireeyuaaaaaaaaaaacuaicamcakbqhbaequcymbuha6earcijriaicamcakbqhbaequcymbuha6earcijrifiwc4mbsgq3dqor4hzanb2hi4dthixs64djfzsxqylnobwgkorygq2dgdoqgsgkg"
	if got := sampleInvitation(ToFleet).Encode(); got != word {
		t.Errorf("got %s", got)
	}
}

func TestEveryCutAndEveryTypoIsCaught(t *testing.T) {
	word := sampleInvitation(ToEnrol).Encode()
	for i := range len(word) {
		if _, err := ParseInvitation(word[:i]); i > 0 && !errors.Is(err, errCutShort) {
			t.Errorf("cut at %d: %v", i, err)
		}
		for _, typo := range "ab70=é" {
			if changed := word[:i] + string(typo) + word[i+1:]; changed != word {
				if _, err := ParseInvitation(changed); err == nil || len(err.Error()) > 120 {
					t.Errorf("%c at %d: %v", typo, i, err)
				}
			}
		}
	}
}

func TestBadInvitationsSayWhy(t *testing.T) {
	changed := func(change func(*Invitation)) string {
		invitation := sampleInvitation(ToEnrol)
		change(&invitation)
		return invitation.Encode()
	}
	word := changed(func(*Invitation) {})
	for pasted, want := range map[string]string{
		"":                                    "no invitation",
		word[20:]:                             "no invitation",
		word + strings.Repeat(" ", maxPasted): "no invitation",
		word + word:                           "runs on",
		strings.Replace(word, "1_", "2_", 1):  "another version",
		changed(func(i *Invitation) { i.Kind = 9 }):                           "another version",
		changed(func(i *Invitation) { i.Code = protocol.Token{} }):            "does not suit",
		changed(func(i *Invitation) { i.Endpoint.URL = "" }):                  "URL",
		changed(func(i *Invitation) { i.Endpoint.URL = "http://pi.example" }): "URL",
	} {
		if _, err := ParseInvitation(pasted); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), word[190:200]) {
			t.Errorf("%.30q: got %v, want %q", pasted, err, want)
		}
	}
}

func TestAnInvitationsCodeIsNeverPrinted(t *testing.T) {
	invitation := sampleInvitation(ToEnrol)
	invitation.Code = member
	var out bytes.Buffer
	fmt.Fprintf(&out, "%v %+v %#v", invitation, invitation, invitation)
	slog.New(slog.NewJSONHandler(&out, nil)).Info("joining", "invitation", invitation)
	if regexp.MustCompile(`abcd00|171 205|0xab, 0xcd`).Match(out.Bytes()) {
		t.Error(out.String())
	}
}
