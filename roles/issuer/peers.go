package issuer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"

	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

// JoinRegulator asks a regulator for admission, with its one-time code if it gave one.
func (s *Issuer) JoinRegulator(ctx context.Context, endpoint protocol.Endpoint, code protocol.Token) error {
	admission, err := s.askAdmission(ctx, endpoint, code)
	if err != nil {
		return err
	}
	s.mu.Lock()
	s.books.Regulator, s.books.Admission = &endpoint, admission
	s.config.Store.Stage(booksCell.Put(s.books))
	s.mu.Unlock()
	return s.config.Store.Commit()
}

func (s *Issuer) call(code protocol.Token) (protocol.IssuerCall, error) {
	return protocol.IssuerCall{Issuer: s.address, Code: code, Time: s.config.Now()}.Sign(s.network, s.config.Account)
}

func (s *Issuer) askAdmission(ctx context.Context, endpoint protocol.Endpoint, code protocol.Token) (protocol.Admission, error) {
	call, err := s.call(code)
	if err != nil {
		return protocol.Admission{}, err
	}
	admission, err := s.config.Reach.Regulator(endpoint).Admission(ctx, call)
	if err == nil && (admission.Issuer != s.address || !admission.Signed(s.network)) {
		err = errors.New("the admission is not signed by this network's regulator")
	}
	return admission, err
}

// JoinBandManager makes a band manager's offer available to the plans.
func (s *Issuer) JoinBandManager(ctx context.Context, address protocol.Address, endpoint protocol.Endpoint) error {
	joined := seller{address, endpoint}
	tariff, err := s.askOffer(ctx, joined)
	if err != nil {
		return err
	}
	s.mu.Lock()
	sellers := slices.Clone(s.books.BandManagers)
	if i := slices.IndexFunc(sellers, func(b seller) bool { return b.Address == address }); i >= 0 {
		sellers[i] = joined
	} else {
		sellers = append(sellers, joined)
	}
	s.books.BandManagers, s.offers[address] = sellers, quote{tariff: tariff}
	s.config.Store.Stage(booksCell.Put(s.books))
	s.mu.Unlock()
	s.config.News()
	return s.config.Store.Commit()
}

func (s *Issuer) askOffer(ctx context.Context, from seller) (protocol.Tariff, error) {
	offer, err := s.config.Reach.BandManager(from.Endpoint).Offer(ctx)
	if err != nil {
		return protocol.Tariff{}, fmt.Errorf("the band manager's offer is out of reach: %w", err)
	}
	if offer.BandManager != from.Address {
		return protocol.Tariff{}, fmt.Errorf("the offer is from %s, not from band manager %s", offer.BandManager, from.Address)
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
	s.config.News()
}

func (s *Issuer) hearRegulator(ctx context.Context, endpoint protocol.Endpoint) error {
	admission, err := s.askAdmission(ctx, endpoint, protocol.Token{})
	if err != nil {
		return err
	}
	call, err := s.call(protocol.Token{})
	if err != nil {
		return err
	}
	withdrawals, err := s.config.Reach.Regulator(endpoint).Withdrawn(ctx, call)
	if err != nil {
		return err
	}
	withdrawn := make(map[credential.DeviceID]bool, len(withdrawals.Devices))
	for _, device := range withdrawals.Devices {
		withdrawn[device] = true
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if !admission.Expiry.Equal(s.books.Admission.Expiry) {
		s.books.Admission = admission
		s.config.Store.Stage(booksCell.Put(s.books))
		s.config.News()
	}
	if s.withdrawn != nil && maps.Equal(withdrawn, s.withdrawn) {
		return nil
	}
	s.withdrawn = withdrawn
	for _, m := range s.members {
		if withdrawn[m.Device] && !m.Withdrawn {
			s.withdraw(m)
		}
	}
	s.config.News()
	return nil
}

// withdraw revokes the one session in service. Revoking the next as well would tie the
// two together in public, so that one is shelved, and closes with its plan's batch.
func (s *Issuer) withdraw(m *member) {
	now := s.config.Now()
	m.Withdrawn = true
	for _, session := range m.sessions {
		if session.live(now) {
			session.Shelved, session.Revoking = true, !session.Start.After(now)
			s.save(session)
		}
	}
	s.saveMember(m)
	s.config.Log(protocol.Note{Text: fmt.Sprintf("the regulator withdrew the license of %s", m.Profile.Name)})
	s.config.Wake()
}
