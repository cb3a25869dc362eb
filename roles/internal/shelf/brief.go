package shelf

import (
	"encoding/binary"
	"math"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

// A stored brief starts with fields of fixed size, which are all that a band manager's has:
//
//	 0  the ID's prefix
//	12  the expiry, in seconds from the start of the drawer's day
//	16  the seconds from the end of service to the expiry
//	20  the beats
//	24  the zone
//	28  the channel's two edges, each in MHz above the band's start plus one, or zero for none
//	30  flags
//
// With tailFlag there follow the device and the plan, each behind its length, then ClosedAt and Spent.
const briefSize = 31

type flags uint8

const (
	closedFlag flags = 1 << iota
	revokedFlag
	releasedFlag
	terminatedFlag
	palFlag
	gaaFlag
	tailFlag
	lostFlag
)

func flagIf(holds bool, flag flags) flags {
	if holds {
		return flag
	}
	return 0
}

func flagsOf(e protocol.Ending) flags {
	return flagIf(e.Closed, closedFlag) | flagIf(e.Revoked, revokedFlag) |
		flagIf(e.Released, releasedFlag) | flagIf(e.Terminated, terminatedFlag)
}

func (f flags) ending() protocol.Ending {
	return protocol.Ending{
		Closed: f&closedFlag != 0, Revoked: f&revokedFlag != 0,
		Released: f&releasedFlag != 0, Terminated: f&terminatedFlag != 0,
	}
}

func (f flags) tier() credential.Tier {
	switch {
	case f&palFlag != 0:
		return credential.PAL
	case f&gaaFlag != 0:
		return credential.GAA
	}
	return ""
}

func edgeOf(frequency protocol.MHz) byte {
	if frequency < protocol.BandLow || frequency > protocol.BandHigh {
		return 0
	}
	return byte(frequency - protocol.BandLow + 1)
}

func frequencyOf(edge byte) protocol.MHz {
	if edge == 0 {
		return 0
	}
	return protocol.BandLow + protocol.MHz(edge) - 1
}

func appendBrief(to []byte, b *protocol.Brief) []byte {
	hasTail := b.Device != "" || b.Plan != "" || b.ClosedAt != 0 || b.Spent != 0
	f := flagsOf(b.Ending) | flagIf(hasTail, tailFlag) | flagIf(b.Lost, lostFlag) |
		flagIf(b.Tier == credential.PAL, palFlag) | flagIf(b.Tier == credential.GAA, gaaFlag)

	to = append(to, b.Key.Prefix[:]...)
	to = binary.LittleEndian.AppendUint32(to, uint32(b.Key.Expiry%daySeconds))
	to = binary.LittleEndian.AppendUint32(to, uint32(min(max(b.Key.Expiry-b.End, 0), math.MaxUint32)))
	to = binary.LittleEndian.AppendUint32(to, b.Beats)
	to = append(to, b.Zone[:]...)
	to = append(to, edgeOf(b.Channel.Low), edgeOf(b.Channel.High), byte(f))
	if !hasTail {
		return to
	}
	to = appendSized(appendSized(to, []byte(b.Device)), []byte(b.Plan))
	return binary.AppendUvarint(binary.AppendUvarint(to, uint64(b.ClosedAt)), uint64(b.Spent))
}

// readBrief sets every field of a brief, and returns the bytes after it.
func readBrief(b *protocol.Brief, d day, data []byte) ([]byte, error) {
	if len(data) < briefSize {
		return nil, errDamaged
	}
	f := flags(data[30])
	b.Key.Prefix = [12]byte(data)
	b.Key.Expiry = d.start() + int64(binary.LittleEndian.Uint32(data[12:]))
	b.End = b.Key.Expiry - int64(binary.LittleEndian.Uint32(data[16:]))
	b.Beats = binary.LittleEndian.Uint32(data[20:])
	b.Zone = [4]byte(data[24:])
	b.Channel = protocol.Channel{Low: frequencyOf(data[28]), High: frequencyOf(data[29])}
	b.Ending, b.Tier, b.Lost = f.ending(), f.tier(), f&lostFlag != 0
	if f&tailFlag == 0 {
		b.Device, b.Plan, b.ClosedAt, b.Spent = "", "", 0, 0
		return data[briefSize:], nil
	}
	r := reader{data: data[briefSize:]}
	b.Device = protocol.DeviceKey(r.sized())
	b.Plan = string(r.sized())
	b.ClosedAt = int64(r.number())
	b.Spent = chain.Amount(r.number())
	if r.short {
		return nil, errDamaged
	}
	return r.data, nil
}

// ZoneOf is a zone as a brief holds it.
func ZoneOf(zone credential.Zone) (fixed [4]byte) {
	copy(fixed[:], zone)
	return fixed
}
