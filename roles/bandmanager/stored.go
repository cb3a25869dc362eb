package bandmanager

import (
	"time"
	"unique"

	"github.com/ethereum/go-ethereum/rlp"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// dealTable has the live sessions' deals, by session ID.
//
// Deals and meters are stored as RLP, which is a third of the size of JSON. The order of the
// fields is the format: add only optional ones, at the end.
const dealTable wallet.RawTable = "deals"

type dealRecord struct {
	Issuer, BandManager protocol.Address
	Limit               uint32
	UnitPrice, Deposit  chain.Amount
	Hash                hashchain.Hash
	Binding             [32]byte
	Tier                credential.Tier
	Category            credential.Category
	Zone                credential.Zone
	Root                hashchain.Link
	BandwidthMHz        protocol.MHz
	BeatSeconds         uint32
	// In Unix seconds. A Start of zero is none.
	Expiry, LicenseExpiry, Start, End uint64

	Opened, Revoked, Released, Closed bool
	Index                             uint32
	Tip                               chain.Tip
}

type meterRecord struct {
	Index     uint32
	Link      hashchain.Link
	Low, High protocol.MHz
	Phase     Phase
	Reason    protocol.Reason // with Message, the cause, if there is one
	Message   string
	// In nanoseconds, the times since 1970. A time of zero is none.
	Since, PaidUntil, LeaseEnds, Banked uint64

	Token   protocol.Token
	Doubted bool

	LossBooked bool `rlp:"optional"`
}

func (b *BandManager) saveDeal(s *session) { b.config.Store.Stage(s.dealChange()) }

func (s *session) dealChange() wallet.Change {
	record := s.dealRecord()
	return dealTable.Put(s.ID[:], encode(&record))
}

func (s *session) dealRecord() dealRecord {
	t, l, e := s.Terms, s.License, s.Escrow
	return dealRecord{
		t.Issuer, t.BandManager, t.Limit, t.UnitPrice, t.Deposit, t.Hash, t.Binding,
		l.Tier, l.Category, l.Zone, s.Root, s.BandwidthMHz, s.BeatSeconds,
		seconds(t.Expiry), seconds(l.Expiry), seconds(s.Start), seconds(s.End),
		e.Opened, e.Revoked, e.Released, e.Closed, e.Index, e.Tip,
	}
}

func (s *session) meterRecord() meterRecord {
	r := meterRecord{
		Index: s.Last.Index, Link: s.Last.Link, Low: s.Channel.Low, High: s.Channel.High, Phase: s.Phase,
		Since: nanoseconds(s.Since), PaidUntil: nanoseconds(s.PaidUntil), LeaseEnds: nanoseconds(s.LeaseEnds),
		Banked: uint64(s.Banked), Token: s.token, Doubted: s.doubted, LossBooked: s.lossBooked,
	}
	if s.Cause != nil {
		r.Reason, r.Message = s.Cause.Reason, s.Cause.Message
	}
	return r
}

func encode[Record dealRecord | meterRecord](record *Record) []byte {
	encoded, _ := rlp.EncodeToBytes(record) // fails only for a type that RLP lacks
	return encoded
}

func (b *BandManager) load() error {
	var r dealRecord
	err := dealTable.Scan(b.config.Store, nil, func(key, value []byte) error {
		if len(key) != idSize || rlp.DecodeBytes(value, &r) != nil {
			return wallet.ErrDamaged
		}
		b.sessions.add(&session{Session: Session{ID: hashchain.SessionID(key), Deal: r.deal()}})
		return nil
	})
	if err != nil {
		return err
	}
	if err := b.loadMeters(); err != nil {
		return err
	}
	now := b.config.Now()
	for _, s := range b.sessions.all {
		switch s.Phase {
		case "":
			// A crash can leave a deal without its meter. That grant was never sent.
			b.sessions.remove(s)
			b.config.Store.Stage(dealTable.Delete(s.ID[:]))
		case Running:
			// Check-ins write nothing, so assume the longest lease that may be out.
			s.LeaseEnds = s.leaseFrom(now)
		}
		b.band.count(s, +1)
	}
	b.sessions.sweep()
	return nil
}

func (r dealRecord) deal() Deal {
	return Deal{
		Terms: chain.Terms{
			Issuer: r.Issuer, BandManager: r.BandManager, Limit: r.Limit, UnitPrice: r.UnitPrice, Deposit: r.Deposit,
			Expiry: fromSeconds(r.Expiry), Hash: r.Hash, Binding: r.Binding,
		},
		License: credential.License{
			Tier: shared(r.Tier), Category: shared(r.Category), Zone: shared(r.Zone),
			Expiry: fromSeconds(r.LicenseExpiry),
		},
		Root: r.Root, BandwidthMHz: r.BandwidthMHz, BeatSeconds: r.BeatSeconds,
		Start: fromSeconds(r.Start), End: fromSeconds(r.End),
		Escrow: chain.State{
			Opened: r.Opened, Revoked: r.Revoked, Released: r.Released, Closed: r.Closed, Index: r.Index, Tip: r.Tip,
		},
	}
}

func (r meterRecord) meter() Meter {
	m := Meter{
		Last: hashchain.Beat{Index: r.Index, Link: r.Link}, Channel: protocol.Channel{Low: r.Low, High: r.High},
		Phase: shared(r.Phase), Since: fromNanoseconds(r.Since), PaidUntil: fromNanoseconds(r.PaidUntil),
		LeaseEnds: fromNanoseconds(r.LeaseEnds), Banked: time.Duration(r.Banked),
	}
	if r.Reason != "" {
		m.Cause = protocol.Refuse(shared(r.Reason), "")
		m.Cause.Message = shared(r.Message)
	}
	return m
}

// shared keeps one copy of a word that every session repeats.
func shared[Word ~string](word Word) Word { return unique.Make(word).Value() }

func seconds(t time.Time) uint64 { return uint64(max(t.Unix(), 0)) }

func nanoseconds(t time.Time) uint64 {
	if t.IsZero() {
		return 0
	}
	return uint64(t.UnixNano())
}

func fromSeconds(n uint64) time.Time {
	if n == 0 {
		return time.Time{}
	}
	return time.Unix(int64(n), 0).UTC()
}

func fromNanoseconds(n uint64) time.Time {
	if n == 0 {
		return time.Time{}
	}
	return time.Unix(0, int64(n)).UTC()
}
