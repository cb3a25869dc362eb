package issuer

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"spexpay/roles/protocol"
)

// JoinBandManager makes a band manager's offer available to the plans, and accepts its prices.
func (s *Issuer) JoinBandManager(ctx context.Context, address protocol.Address, endpoint protocol.Endpoint) error {
	from := seller{Address: address, Endpoint: endpoint}
	tariff, err := s.askOffer(ctx, from)
	if err != nil {
		return err
	}
	return s.acceptPrices(from, tariff)
}

// acceptPrices records a band manager, with the prices of its offer as the accepted ones.
func (s *Issuer) acceptPrices(from seller, tariff protocol.Tariff) error {
	s.mu.Lock()
	s.offers[from.Address] = quote{tariff: tariff}
	s.keepSeller(seller{Address: from.Address, Endpoint: from.Endpoint, Accepted: ratesOf(tariff)})
	s.mu.Unlock()
	s.config.News()
	return s.config.Store.Commit()
}

// findSeller returns a joined band manager. The zero address stands for the first.
func (s *Issuer) findSeller(address protocol.Address) (seller, bool) {
	for _, known := range s.books.BandManagers {
		if known.Address == address || address == (protocol.Address{}) {
			return known, true
		}
	}
	return seller{}, false
}

// keepSeller adds or replaces a band manager. It copies the list, which Refresh reads without the lock.
func (s *Issuer) keepSeller(kept seller) {
	sellers := slices.Clone(s.books.BandManagers)
	if i := slices.IndexFunc(sellers, func(b seller) bool { return b.Address == kept.Address }); i >= 0 {
		sellers[i] = kept
	} else {
		sellers = append(sellers, kept)
	}
	s.books.BandManagers = sellers
	s.config.Store.Stage(booksCell.Put(s.books))
}

func (s *Issuer) askOffer(ctx context.Context, from seller) (protocol.Tariff, error) {
	offer, err := s.config.Reach.BandManager(from.Endpoint).Offer(ctx)
	if err != nil {
		return protocol.Tariff{}, fmt.Errorf("the band manager's offer is out of reach: %w", err)
	}
	if offer.BandManager != from.Address {
		return protocol.Tariff{}, fmt.Errorf("the offer is from %s, not from band manager %s",
			offer.BandManager, from.Address)
	}
	return offer.Tariff, nil
}

// Refresh fetches the offers, the admission and the withdrawn licenses.
func (s *Issuer) Refresh(ctx context.Context) error {
	s.mu.Lock()
	sellers, regulator := s.books.BandManagers, s.books.Regulator
	s.mu.Unlock()

	// Side by side, so that a band manager that never answers delays no withdrawal.
	var calls sync.WaitGroup
	failures := make([]error, len(sellers))
	for i, from := range sellers {
		calls.Go(func() {
			var tariff protocol.Tariff
			tariff, failures[i] = s.askOffer(ctx, from)
			s.noteOffer(from.Address, quote{tariff, failures[i]})
		})
	}
	var unheard error
	trouble := errors.New("the issuer has not joined the regulator: run `spexpay join` with its invitation")
	if regulator != nil {
		unheard = s.hearRegulator(ctx, *regulator)
		trouble = unheard
	}
	s.mu.Lock()
	s.trouble.Regulator = trouble
	s.mu.Unlock()
	calls.Wait()
	return errors.Join(append(failures, unheard, s.config.Store.Commit())...)
}

// noteOffer keeps a known offer through a failed call, so that one lost message delays no rollover.
func (s *Issuer) noteOffer(from protocol.Address, latest quote) {
	s.mu.Lock()
	defer s.mu.Unlock()
	known, heard := s.offers[from]
	if heard && (latest.problem != nil && known.problem == nil || reflect.DeepEqual(known, latest)) {
		return
	}
	s.offers[from] = latest
	if latest.problem == nil {
		s.presumeAccepted(from, latest.tariff)
	}
	s.config.News()
}

// AddBandManager records where a band manager serves, before its offer can be fetched. The first offer
// counts as accepted. One that is known keeps the prices that were accepted, so moving cannot raise them.
func (s *Issuer) AddBandManager(address protocol.Address, endpoint protocol.Endpoint) error {
	s.mu.Lock()
	known, _ := s.findSeller(address)
	known.Address, known.Endpoint = address, endpoint
	s.keepSeller(known)
	s.mu.Unlock()
	s.config.News()
	return s.config.Store.Commit()
}

// KnowsBandManager reports whether the issuer has joined a band manager. The zero address stands for any.
func (s *Issuer) KnowsBandManager(address protocol.Address) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, known := s.findSeller(address)
	return known
}
