package outbox

import (
	"bytes"

	"github.com/ethereum/go-ethereum/core/types"
	"github.com/golang/snappy"
)

// A confirmed transaction is needed again only after a reorg, but must be kept until it is final. At a
// rollover those hold a claim for every session. So they wait compressed,
// since much of a claim is padding and repeated terms.

// packed is the record as the outbox keeps it. One that is pending stays ready for use.
func (r Record) packed() Record {
	if r.Stage == Pending || r.signed == nil {
		return r
	}
	// Encode leaves room for the worst case, which the copy gives back.
	r.compressed = bytes.Clone(snappy.Encode(nil, r.Raw))
	r.Raw, r.signed = nil, nil
	return r
}

// unpacked is the record with its latest attempt ready for use.
func (r Record) unpacked() Record {
	if r.compressed == nil {
		return r
	}
	// Neither step can fail, since packed made these bytes from a decoded transaction.
	r.Raw, _ = snappy.Decode(nil, r.compressed)
	r.signed, r.compressed = new(types.Transaction), nil
	_ = r.signed.UnmarshalBinary(r.Raw)
	return r
}
