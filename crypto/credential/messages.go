package credential

import (
	"encoding/binary"
	"fmt"
	"time"

	"spexpay/crypto/bbs"
)

// The headers keep one kind or version of credential from passing for another.
const (
	headerA = "SPEXPAY_V1_CREDENTIAL_A"
	headerB = "SPEXPAY_V1_CREDENTIAL_B"
)

// lastSecond ends the year 9999, the last that RFC 3339 can write.
const lastSecond = 253402300799

// attributes are the disclosed part of a credential. No two valid values share an encoding.
type attributes interface {
	statement(signer *PublicKey) (bbs.Statement, error)
}

func (l License) statement(regulator *PublicKey) (bbs.Statement, error) {
	if l.Tier != PAL && l.Tier != GAA {
		return bbs.Statement{}, fmt.Errorf("%w: the tier is %.20q, not PAL or GAA", ErrAttribute, l.Tier)
	}
	if l.Category != CategoryA && l.Category != CategoryB {
		return bbs.Statement{}, fmt.Errorf("%w: the category is %.20q, not A or B", ErrAttribute, l.Category)
	}
	if zone, err := ParseZone(string(l.Zone)); err != nil || zone != l.Zone {
		return bbs.Statement{}, fmt.Errorf("%w: the zone is %.20q, not a square in capitals such as FM17",
			ErrAttribute, l.Zone)
	}
	expiry, err := encodeTime(l.Expiry)
	if err != nil {
		return bbs.Statement{}, err
	}
	return bbs.Statement{Key: regulator, Header: []byte(headerA), Messages: [][]byte{
		[]byte(l.Tier),
		[]byte(l.Category),
		[]byte(l.Zone),
		expiry,
	}}, nil
}

func (f Funding) statement(issuer *PublicKey) (bbs.Statement, error) {
	expiry, err := encodeTime(f.Expiry)
	if err != nil {
		return bbs.Statement{}, err
	}
	return bbs.Statement{Key: issuer, Header: []byte(headerB), Messages: [][]byte{
		f.Session[:],
		f.Root[:],
		binary.BigEndian.AppendUint32(nil, f.Limit),
		binary.BigEndian.AppendUint64(nil, f.UnitPrice),
		binary.BigEndian.AppendUint32(nil, f.BeatSeconds),
		binary.BigEndian.AppendUint16(nil, f.BandwidthMHz),
		f.BandManager[:],
		expiry,
	}}, nil
}

func encodeTime(t time.Time) ([]byte, error) {
	seconds := t.Unix()
	if seconds < 0 || seconds > lastSecond || t.Nanosecond() != 0 {
		return nil, fmt.Errorf("%w: the expiry is %s, not a whole second of the years 1970 to 9999",
			ErrAttribute, t.UTC().Format(time.RFC3339Nano))
	}
	return binary.BigEndian.AppendUint64(nil, uint64(seconds)), nil
}
