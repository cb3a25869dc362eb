package issuer

import (
	"context"

	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// RelayTo lets a device of the fleet reach a band manager of the plans, which then
// sees only the issuer's address and connections.
func (s *Issuer) RelayTo(member protocol.Token, bandManager protocol.Address) (protocol.BandManager, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, refusal := s.caller(member); refusal != nil {
		return nil, refusal
	}
	for _, plan := range s.policy.Plans {
		if priced := s.price(plan); priced.BandManager == bandManager && s.joined(bandManager) {
			return relay{s.config.Reach.BandManager(priced.Endpoint), s.config.Chance}, nil
		}
	}
	return nil, protocol.Refuse(protocol.NotInPlans, "band manager %s is in none of the issuer's plans", bandManager)
}

func (s *Issuer) joined(bandManager protocol.Address) bool {
	for _, known := range s.books.BandManagers {
		if known.Address == bandManager {
			return true
		}
	}
	return false
}

// relay shuffles every batch, so that a place in one says nothing.
type relay struct {
	protocol.BandManager
	chance batch.Chance
}

func (r relay) Request(ctx context.Context, requests []protocol.AccessRequest) ([]protocol.AccessAnswer, error) {
	return shuffled(ctx, r.chance, requests, r.BandManager.Request)
}

func (r relay) Heartbeat(ctx context.Context, heartbeats []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	return shuffled(ctx, r.chance, heartbeats, r.BandManager.Heartbeat)
}

func (r relay) Relinquish(ctx context.Context, relinquishments []protocol.Relinquishment) ([]protocol.Outcome, error) {
	return shuffled(ctx, r.chance, relinquishments, r.BandManager.Relinquish)
}

func shuffled[Entry, Answer any](ctx context.Context, chance batch.Chance, entries []Entry,
	call func(context.Context, []Entry) ([]Answer, error),
) ([]Answer, error) {
	places := make([]int, len(entries))
	for i := range places {
		places[i] = i
	}
	batch.Shuffle(chance, places)
	mixed := make([]Entry, len(entries))
	for i, place := range places {
		mixed[i] = entries[place]
	}
	answers, err := call(ctx, mixed)
	if answers, err = batch.Answered(len(entries), answers, err); err != nil {
		return nil, err
	}
	inOrder := make([]Answer, len(entries))
	for i, place := range places {
		inOrder[place] = answers[i]
	}
	return inOrder, nil
}
