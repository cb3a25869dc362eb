package issuer

import (
	"path/filepath"
	"slices"
	"testing"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// The first release kept no accepted prices. A band manager must gain nothing by raising its offer
// while the issuer is being upgraded.
func TestAnUpgradedIssuerHasAcceptedThePriceOfItsLatestSession(t *testing.T) {
	store, err := wallet.Create(filepath.Join(t.TempDir(), "keystore"), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	bandManager := protocol.Address{1}
	s := &Issuer{config: Config{Store: store.Handle("issuer")}, sessions: map[hashchain.SessionID]*Session{}}
	s.books.BandManagers = []seller{{Address: bandManager, Endpoint: protocol.Endpoint{URL: "https://band.example"}}}
	for day, rate := range []Rate{{10, 5, 300}, {10, 7, 300}} {
		session := &Session{BandwidthMHz: rate.BandwidthMHz, BeatSeconds: rate.BeatSeconds}
		session.End = time.Date(2030, time.January, 1+day, 0, 0, 0, 0, time.UTC)
		session.Terms.BandManager, session.Terms.UnitPrice = bandManager, rate.UnitPrice
		s.sessions[hashchain.SessionID{byte(day)}] = session
	}

	offer := protocol.Tariff{
		Prices:      []protocol.Price{{BandwidthMHz: 10, UnitPrice: 900}, {BandwidthMHz: 20, UnitPrice: 14}},
		BeatSeconds: 300,
	}
	s.presumeAccepted(bandManager, offer)
	offer.Prices[1].UnitPrice++
	s.presumeAccepted(bandManager, offer)
	want := []Rate{{10, 7, 300}, {20, 14, 300}}
	if known, _ := s.findSeller(bandManager); !slices.Equal(known.Accepted, want) {
		t.Errorf("it has accepted %v, want %v", known.Accepted, want)
	}
}
