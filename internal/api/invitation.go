package api

import (
	"bytes"
	"crypto/sha256"
	"encoding/base32"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"unicode"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/roles/protocol"
)

// InvitationKind says who invites whom. The values are part of the encoding.
type InvitationKind uint8

// The four invitations.
const (
	ToEnrol InvitationKind = iota + 1 // from the regulator to a device
	ToAdmit                           // from the regulator to an issuer
	ToFleet                           // from an issuer to a device
	ToOffer                           // from a band manager to issuers
)

// String is the word that follows "invite" in the command that makes the invitation.
func (k InvitationKind) String() string {
	switch k {
	case ToEnrol:
		return "license"
	case ToAdmit:
		return "issuer"
	case ToFleet:
		return "fleet"
	case ToOffer:
		return "offer"
	}
	return fmt.Sprintf("kind %d", uint8(k))
}

// Invitation is all that one home needs to reach and trust another.
type Invitation struct {
	Kind     InvitationKind
	Endpoint protocol.Endpoint // its URL must pass CheckURL
	Party    protocol.Address
	// ChainID and Escrow let the invited home notice that it is on another network.
	ChainID uint64
	Escrow  protocol.Address
	Code    protocol.Token // one-time; zero for ToOffer
}

// LogValue leaves out the code, which slog's JSON handler would write.
func (i Invitation) LogValue() slog.Value {
	return slog.GroupValue(slog.String("kind", i.Kind.String()), slog.String("url", i.Endpoint.URL))
}

const (
	invitationName   = "spexpay"
	invitationPrefix = invitationName + "1_"
	checksumSize     = 5
	maxPasted        = 8 * kib
)

// Lower-case base32 holds nothing that a shell expands or a double click stops at.
var invitationEncoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// invitationHead is followed by the URL and the checksum. The length comes first, so
// that a paste that lost its end can be told from one that was changed.
type invitationHead struct {
	URLLength uint16
	Kind      InvitationKind
	Pin       common.Hash
	Party     protocol.Address
	ChainID   uint64
	Escrow    protocol.Address
	Code      protocol.Token
}

// Encode writes the invitation as one word. With a code in it, the word is a secret.
func (i Invitation) Encode() string {
	head := invitationHead{uint16(len(i.Endpoint.URL)), i.Kind, i.Endpoint.Pin, i.Party, i.ChainID, i.Escrow, i.Code}
	data, _ := binary.Append(nil, binary.BigEndian, head) // every field has a fixed size
	data = append(data, i.Endpoint.URL...)
	return invitationPrefix + invitationEncoding.EncodeToString(append(data, checksum(data)...))
}

func checksum(data []byte) []byte {
	sum := sha256.Sum256(append([]byte(invitationPrefix), data...))
	return sum[:checksumSize]
}

var (
	errNoInvitation = errors.New("this is no invitation: copy the whole word that starts with " + invitationPrefix)
	errCutShort     = errors.New("the invitation is cut short: copy all of it, to its last letter")
	errRunsOn       = errors.New("the invitation runs on past its end: copy it alone")
	errDamaged      = errors.New("the invitation was changed on its way: copy it again")
	errOtherVersion = errors.New("the invitation is from another version of SpexPay: run the same version on both homes")
)

// ParseInvitation reads an invitation as it was pasted. Its errors repeat none of it.
func ParseInvitation(pasted string) (Invitation, error) {
	if len(pasted) > maxPasted {
		return Invitation{}, errNoInvitation
	}
	data, err := unwrapInvitation(strings.Map(dropPasteMarks, pasted))
	if err != nil {
		return Invitation{}, err
	}
	var head invitationHead
	size, err := binary.Decode(data, binary.BigEndian, &head)
	if err != nil {
		return Invitation{}, errDamaged
	}
	if head.Kind < ToEnrol || head.Kind > ToOffer {
		return Invitation{}, errOtherVersion
	}
	if (head.Kind == ToOffer) != (head.Code == protocol.Token{}) {
		return Invitation{}, errors.New("the invitation's code does not suit its kind: ask for a new one")
	}
	endpoint := protocol.Endpoint{URL: string(data[size:]), Pin: head.Pin}
	if err := CheckURL(endpoint.URL); err != nil {
		return Invitation{}, fmt.Errorf("ask for a new invitation, because %w", err)
	}
	return Invitation{head.Kind, endpoint, head.Party, head.ChainID, head.Escrow, head.Code}, nil
}

// dropPasteMarks removes what terminals, shells, mail and chat put in and around a long word.
func dropPasteMarks(r rune) rune {
	if unicode.In(r, unicode.White_Space, unicode.Quotation_Mark, unicode.Cf) || strings.ContainsRune("`\\<>", r) {
		return -1
	}
	return unicode.ToLower(r)
}

// unwrapInvitation checks a word's version, length and checksum, and returns what they cover.
func unwrapInvitation(word string) ([]byte, error) {
	text, ours := strings.CutPrefix(word, invitationPrefix)
	if !ours {
		rest, named := strings.CutPrefix(word, invitationName)
		afterVersion := strings.TrimLeft(rest, "0123456789")
		switch {
		case word != "" && strings.HasPrefix(invitationPrefix, word):
			return nil, errCutShort
		case named && afterVersion != rest && strings.HasPrefix(afterVersion, "_"):
			return nil, errOtherVersion
		}
		return nil, errNoInvitation
	}
	const group = 8 // letters that decode on their own
	if len(text) < group {
		return nil, errCutShort
	}
	start, err := invitationEncoding.DecodeString(text[:group])
	if err != nil || binary.BigEndian.Uint16(start) > maxURL {
		return nil, errDamaged
	}
	covered := binary.Size(invitationHead{}) + int(binary.BigEndian.Uint16(start))
	if letters := invitationEncoding.EncodedLen(covered + checksumSize); len(text) < letters {
		return nil, errCutShort
	} else if len(text) > letters {
		return nil, errRunsOn
	}
	data, err := invitationEncoding.DecodeString(text)
	if err != nil || invitationEncoding.EncodeToString(data) != text || !bytes.Equal(data[covered:], checksum(data[:covered])) {
		return nil, errDamaged
	}
	return data[:covered], nil
}
