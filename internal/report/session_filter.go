package report

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"

	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// sessionFilter passes the rows in which every word is part of some field. Only what the row itself holds
// is searched. The ID is cut to the eight digits that are shown, or any few digits would match by chance.
type sessionFilter []*sessionWord

// sessionWord remembers which values hold it, since millions of rows share a few states, zones and channels.
type sessionWord struct {
	text   []byte
	digits idDigits
	folded []byte

	// The state and tier are those of the row before, and inEither says whether they hold the word.
	state    door.SessionState
	tier     credential.Tier
	inEither bool
	// A word that no zone or channel could hold has no map for them.
	zones    map[[4]byte]bool
	channels map[protocol.Channel]bool
}

func newSessionFilter(filter string) (words sessionFilter) {
	for _, text := range filterWords(filter) {
		word := &sessionWord{text: text, digits: parseIDDigits(string(text))}
		if len(text) <= 4 {
			word.zones = map[[4]byte]bool{}
		}
		if len(bytes.Trim(text, "0123456789-")) == 0 {
			word.channels = map[protocol.Channel]bool{}
		}
		words = append(words, word)
	}
	return words
}

func (f sessionFilter) passes(row *listed) bool {
	for _, word := range f {
		if !word.isIn(row) {
			return false
		}
	}
	return true
}

func (w *sessionWord) isIn(row *listed) bool {
	if row.state != w.state || row.tier != w.tier {
		w.state, w.tier = row.state, row.tier
		w.inEither = w.isPartOf(string(row.state)) || w.isPartOf(string(row.tier))
	}
	return w.inEither || w.digits.areIn(binary.BigEndian.Uint32(row.id[:])) ||
		row.lost && w.isPartOf("lost") || row.silent && w.isPartOf("silent") ||
		w.zones != nil && w.isInZone(row.zone) || w.channels != nil && w.isInChannel(row.channel) ||
		row.device != "" && (w.isPartOf(row.name) || w.isPartOf(string(row.device)) || w.isPartOf(row.plan))
}

func (w *sessionWord) isPartOf(field string) bool {
	w.folded = appendFolded(w.folded[:0], field)
	return bytes.Contains(w.folded, w.text)
}

func (w *sessionWord) isInZone(zone [4]byte) bool {
	holds, known := w.zones[zone]
	if !known {
		holds = w.isPartOf(string(zone[:]))
		w.zones[zone] = holds
	}
	return holds
}

func (w *sessionWord) isInChannel(channel protocol.Channel) bool {
	holds, known := w.channels[channel]
	if !known {
		holds = channel.Low > 0 && w.isPartOf(fmt.Sprintf("%d-%d", uint64(channel.Low), uint64(channel.High)))
		w.channels[channel] = holds
	}
	return holds
}

// idDigits is a word read as part of a shown ID, such as 0x9f3a07c1.
type idDigits struct {
	value, mask uint32
	// The digits may stand so many bits from the ID's end: from least to most, in steps of four.
	least, most int
}

func parseIDDigits(word string) idDigits {
	digits, atStart := strings.CutPrefix(word, "0x")
	if !atStart {
		digits, atStart = strings.CutPrefix(word, "x")
	}
	if word == "0" || atStart && digits == "" {
		return idDigits{} // every ID starts with 0x
	}
	value, err := strconv.ParseUint(digits, 16, 32)
	if err != nil || len(digits) > 8 {
		return idDigits{most: -1}
	}
	d := idDigits{value: uint32(value), mask: uint32(uint64(1)<<(4*len(digits)) - 1), most: 32 - 4*len(digits)}
	if atStart {
		d.least = d.most
	}
	return d
}

func (d idDigits) areIn(shown uint32) bool {
	for shift := d.least; shift <= d.most; shift += 4 {
		if shown>>shift&d.mask == d.value {
			return true
		}
	}
	return false
}
