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

// Deals and meters are stored as RLP, by session ID. At a third of the size of JSON, 100,000
// sessions fit a Pi's memory. The order of the fields is the format: add only optional ones, at the end.
const (
	dealTable  wallet.RawTable = "deals"
	meterTable wallet.RawTable = "meters"
)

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
}

func (b *BandManager) saveDeal(s *session) {
	t, l, e := s.Terms, s.License, s.Escrow
	b.config.Store.Stage(dealTable.Put(s.ID[:], encode(&dealRecord{
		t.Issuer, t.BandManager, t.Limit, t.UnitPrice, t.Deposit, t.Hash, t.Binding, l.Tier, l.Category, l.Zone, s.Root, s.BandwidthMHz, s.BeatSeconds,
		seconds(t.Expiry), seconds(l.Expiry), seconds(s.Start), seconds(s.End), e.Opened, e.Revoked, e.Released, e.Closed, e.Index, e.Tip,
	})))
}

func (b *BandManager) saveMeter(s *session) {
	r := meterRecord{
		Index: s.Last.Index, Link: s.Last.Link, Low: s.Channel.Low, High: s.Channel.High, Phase: s.Phase, Token: s.token, Doubted: s.doubted,
		Since: nanoseconds(s.Since), PaidUntil: nanoseconds(s.PaidUntil), LeaseEnds: nanoseconds(s.LeaseEnds), Banked: uint64(s.Banked),
	}
	if s.Cause != nil {
		r.Reason, r.Message = s.Cause.Reason, s.Cause.Message
	}
	b.config.Store.Stage(meterTable.Put(s.ID[:], encode(&r)))
}

func encode[Record dealRecord | meterRecord](record *Record) []byte {
	encoded, _ := rlp.EncodeToBytes(record) // fails only for a type that RLP lacks
	return encoded
}

func (b *BandManager) load() error {
	err := dealTable.Each(b.config.Store, func(key, value []byte) error {
		var r dealRecord
		if len(key) != len(hashchain.SessionID{}) || rlp.DecodeBytes(value, &r) != nil {
			return wallet.ErrDamaged
		}
		b.sessions.add(&session{Session: Session{ID: hashchain.SessionID(key), Deal: r.deal()}})
		return nil
	})
	if err != nil {
		return err
	}
	now := b.config.Now()
	err = meterTable.Each(b.config.Store, func(key, value []byte) error {
		var r meterRecord
		if len(key) != len(hashchain.SessionID{}) || b.sessions.byID[hashchain.SessionID(key)] == nil || rlp.DecodeBytes(value, &r) != nil {
			return wallet.ErrDamaged
		}
		s := b.sessions.byID[hashchain.SessionID(key)]
		s.Meter, s.token, s.doubted = r.meter(), r.Token, r.Doubted
		if s.Phase == Running {
			// Check-ins write nothing, so assume the longest lease that may be out.
			s.LeaseEnds = s.leaseFrom(now)
		}
		b.band.count(s, +1)
		return nil
	})
	// A crash can leave a deal without its meter. That grant was never sent.
	b.sessions.drop(func(s *session) bool { return s.Phase == "" })
	return err
}

func (r dealRecord) deal() Deal {
	return Deal{
		Terms: chain.Terms{
			Issuer: r.Issuer, BandManager: r.BandManager, Limit: r.Limit, UnitPrice: r.UnitPrice, Deposit: r.Deposit,
			Expiry: fromSeconds(r.Expiry), Hash: r.Hash, Binding: r.Binding,
		},
		License: credential.License{Tier: shared(r.Tier), Category: shared(r.Category), Zone: shared(r.Zone), Expiry: fromSeconds(r.LicenseExpiry)},
		Root:    r.Root, BandwidthMHz: r.BandwidthMHz, BeatSeconds: r.BeatSeconds, Start: fromSeconds(r.Start), End: fromSeconds(r.End),
		Escrow: chain.State{Opened: r.Opened, Revoked: r.Revoked, Released: r.Released, Closed: r.Closed, Index: r.Index, Tip: r.Tip},
	}
}

func (r meterRecord) meter() Meter {
	m := Meter{
		Last: hashchain.Beat{Index: r.Index, Link: r.Link}, Channel: protocol.Channel{Low: r.Low, High: r.High}, Phase: shared(r.Phase),
		Since: fromNanoseconds(r.Since), PaidUntil: fromNanoseconds(r.PaidUntil), LeaseEnds: fromNanoseconds(r.LeaseEnds), Banked: time.Duration(r.Banked),
	}
	if r.Reason != "" {
		m.Cause = protocol.Refuse(r.Reason, "%s", r.Message)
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
