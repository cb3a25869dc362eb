package bandmanager

import (
	"spexpay/roles/internal/shelf"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// Planter writes sessions into a keystore as a band manager would have, with no presentation.
type Planter struct {
	store *wallet.Handle
	shelf *shelf.Shelf[session]
}

func NewPlanter(store *wallet.Handle) (*Planter, error) {
	settled, err := shelf.Open(store, settledCodec())
	return &Planter{store, settled}, err
}

// Live stages a session for the next Commit.
func (p *Planter) Live(planted Session, token protocol.Token) {
	s := session{Session: planted, token: token}
	p.store.Stage(s.dealChange(), s.meterChange())
}

func (p *Planter) Commit() error { return p.store.Commit() }

// Settled puts sessions whose service is over on the shelf.
func (p *Planter) Settled(planted []Session) error {
	var over serviceOver
	sessions := make([]*session, len(planted))
	for i, s := range planted {
		s.Cause = over.at(s.End)
		sessions[i] = &session{Session: s}
	}
	return p.shelf.Put(sessions, func(_ []*session, changes []wallet.Change) { p.store.Stage(changes...) })
}
