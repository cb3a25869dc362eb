// Package invite lets one home join another with a single paste.
//
// An Invitation is one word. The four kinds of format 1 each carry a party's own one-time code, and need
// a home that is already on the network. The two kinds of format 2 set up a whole machine. Their code
// stands for an entry in the inviter's Book, which can expire or be cancelled. An Office
// answers for those entries (host.go), and takes up other homes' invitations (join.go).
package invite

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/internal/api"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// Kind says who invites whom. The values are part of the encoding.
type Kind uint8

// The kinds of invitation.
const (
	ToEnrol       Kind = iota + 1 // from the regulator to a device
	ToAdmit                       // from the regulator to an issuer
	ToFleet                       // from an issuer to a device
	ToOffer                       // from a band manager to issuers
	ToBandManager                 // from the regulator's home to a band manager's machine
	ToRadio                       // from the home of regulator and issuer to a radio's machine
)

// String is the word that follows "invite" in the command that makes the invitation.
func (k Kind) String() string {
	if k < ToEnrol || k > ToRadio {
		return fmt.Sprintf("kind %d", uint8(k))
	}
	return []string{"license", "issuer", "fleet", "offer", "band-manager", "radio"}[k-ToEnrol]
}

// Invited is the party that takes the invitation up.
func (k Kind) Invited() door.Role {
	switch k {
	case ToAdmit, ToOffer:
		return door.Issuer
	case ToBandManager:
		return door.BandManager
	}
	return door.DeviceRole
}

// MakesHome is true of the kinds of format 2.
func (k Kind) MakesHome() bool { return k == ToBandManager || k == ToRadio }

// Invitation is all that one home needs to reach and trust another.
type Invitation struct {
	Kind     Kind
	Endpoint protocol.Endpoint // its URL must pass api.CheckURL
	Code     protocol.Token    // one-time; zero for ToOffer

	// Party, ChainID and Escrow are in format 1 only. They let the invited home notice another network.
	Party   protocol.Address
	ChainID uint64
	Escrow  protocol.Address

	// OtherURLs are in format 2 only. They are further addresses of the same home.
	OtherURLs []string
}

// LogValue leaves out the code, which slog's JSON handler would write.
func (i Invitation) LogValue() slog.Value {
	return slog.GroupValue(slog.String("kind", i.Kind.String()), slog.String("url", i.Endpoint.URL))
}

// head1 and head2 are what each format has before its URLs.
type (
	head1 struct {
		Kind    Kind
		Pin     common.Hash
		Party   protocol.Address
		ChainID uint64
		Escrow  protocol.Address
		Code    protocol.Token
	}
	head2 struct {
		Kind Kind
		Pin  common.Hash
		Code protocol.Token
	}
)

var (
	format1 = format{prefix: "spexpay1_", headSize: binary.Size(head1{})}
	format2 = format{prefix: "spexpay2_", headSize: binary.Size(head2{})}
)

// Encode writes the invitation as one word. With a code in it, the word is a secret.
func (i Invitation) Encode() string {
	// Every field has a fixed size, so Append cannot fail.
	if i.Kind.MakesHome() {
		head, _ := binary.Append(nil, binary.BigEndian, head2{i.Kind, i.Endpoint.Pin, i.Code})
		return format2.wrap(head, strings.Join(i.urls(), " "))
	}
	head, _ := binary.Append(nil, binary.BigEndian, head1{i.Kind, i.Endpoint.Pin, i.Party, i.ChainID, i.Escrow, i.Code})
	return format1.wrap(head, i.Endpoint.URL)
}

func (i Invitation) urls() []string { return append([]string{i.Endpoint.URL}, i.OtherURLs...) }

// Parse reads the invitation in a pasted text. Its errors repeat none of the text.
func Parse(pasted string) (Invitation, error) {
	word, err := findWord(pasted)
	if err != nil {
		return Invitation{}, err
	}
	i := decode(word)
	if i.Kind < ToEnrol || i.Kind > ToRadio || i.Kind.MakesHome() != (word.format == format2) {
		return Invitation{}, errOtherVersion
	}
	if (i.Kind == ToOffer) != (i.Code == protocol.Token{}) {
		return Invitation{}, errors.New("the invitation's code does not suit its kind: ask for a new one")
	}
	if len(i.urls()) > maxURLs {
		return Invitation{}, fmt.Errorf("the invitation has more than %d URLs: ask for a new one", maxURLs)
	}
	for _, url := range i.urls() {
		if err := api.CheckURL(url); err != nil {
			return Invitation{}, fmt.Errorf("ask for a new invitation, because %w", err)
		}
	}
	return i, nil
}

// decode cannot fail, since a word's head has its format's size.
func decode(w word) Invitation {
	if w.format == format1 {
		var h head1
		_, _ = binary.Decode([]byte(w.head), binary.BigEndian, &h)
		endpoint := protocol.Endpoint{URL: w.urls, Pin: h.Pin}
		return Invitation{
			Kind: h.Kind, Endpoint: endpoint, Code: h.Code, Party: h.Party, ChainID: h.ChainID, Escrow: h.Escrow,
		}
	}
	var h head2
	_, _ = binary.Decode([]byte(w.head), binary.BigEndian, &h)
	first, others, several := strings.Cut(w.urls, " ")
	i := Invitation{Kind: h.Kind, Endpoint: protocol.Endpoint{URL: first, Pin: h.Pin}, Code: h.Code}
	if several {
		i.OtherURLs = strings.Split(others, " ")
	}
	return i
}
