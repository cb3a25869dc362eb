package invite

import (
	"bytes"
	"crypto/sha256"
	"encoding/base32"
	"encoding/binary"
	"errors"
	"regexp"

	"spexpay/internal/textfile"
)

const (
	checksumSize = 5
	maxURLBytes  = 512
	maxPasted    = 64 << 10
)

// Lower-case base32 holds nothing that a shell expands or a double click stops at.
var letters = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// format is one version of the word. After its prefix come the URLs' length, the head, the URLs and a
// checksum. The length says where the word ends, so that text may follow it.
type format struct {
	prefix   string
	headSize int
}

// word is an invitation whose checksum holds.
type word struct {
	format     format
	head, urls string
}

func (f format) wrap(head []byte, urls string) string {
	data := binary.BigEndian.AppendUint16(nil, uint16(len(urls)))
	data = append(append(data, head...), urls...)
	return f.prefix + letters.EncodeToString(append(data, f.checksum(data)...))
}

func (f format) checksum(data []byte) []byte {
	sum := sha256.Sum256(append([]byte(f.prefix), data...))
	return sum[:checksumSize]
}

var (
	errNoInvitation = errors.New("this is no invitation: copy the whole word that starts with spexpay1_ or spexpay2_")
	errTooLong      = errors.New("this text is too long for an invitation: copy only the word that starts with spexpay")
	errCutShort     = errors.New("the invitation is cut short: copy all of it, to its last letter")
	errDamaged      = errors.New("the invitation lost letters or was changed on its way: copy it again")
	errSeveral      = errors.New("this text holds several invitations: copy only the one for this machine")
	errOtherVersion = errors.New("the invitation is from another version of SpexPay: run the same on both homes")
)

var anyPrefix = regexp.MustCompile(`spexpay[0-9]+_`)

// findWord takes the one invitation in a text, which a quoted mail may hold twice.
func findWord(pasted string) (word, error) {
	if len(pasted) > maxPasted {
		return word{}, errTooLong
	}
	text := lettersOf(pasted)
	var found word
	failure := errNoInvitation
	for _, at := range anyPrefix.FindAllStringIndex(text, -1) {
		next, err := unwrap(text[at[0]:at[1]], text[at[1]:])
		switch {
		case err != nil:
			failure = err
		case found != word{} && found != next:
			return word{}, errSeveral
		default:
			found = next
		}
	}
	if found == (word{}) {
		return word{}, failure
	}
	return found, nil
}

var notOfAWord = regexp.MustCompile(`[^a-z0-9_]+`)

// lettersOf drops what terminals, shells, mail and chat put in and around a long word.
func lettersOf(pasted string) string {
	return string(notOfAWord.ReplaceAll(bytes.ToLower(textfile.UTF8([]byte(pasted))), nil))
}

// unwrap reads a word from the start of the text that follows its prefix.
func unwrap(prefix, text string) (word, error) {
	f, known := map[string]format{format1.prefix: format1, format2.prefix: format2}[prefix]
	if !known {
		return word{}, errOtherVersion
	}
	const group, lengthSize = 8, 2 // a group of letters decodes on its own
	if len(text) < group {
		return word{}, errCutShort
	}
	start, err := letters.DecodeString(text[:group])
	if err != nil || binary.BigEndian.Uint16(start) > maxURLBytes {
		return word{}, errDamaged
	}
	urlsAt := lengthSize + f.headSize
	covered := urlsAt + int(binary.BigEndian.Uint16(start))
	count := letters.EncodedLen(covered + checksumSize)
	if len(text) < count {
		return word{}, errCutShort
	}
	data, err := letters.DecodeString(text[:count])
	if err != nil || letters.EncodeToString(data) != text[:count] ||
		!bytes.Equal(data[covered:], f.checksum(data[:covered])) {
		return word{}, errDamaged
	}
	return word{format: f, head: string(data[lengthSize:urlsAt]), urls: string(data[urlsAt:covered])}, nil
}
