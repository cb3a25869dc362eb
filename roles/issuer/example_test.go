package issuer_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/chain/embedded"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// An issuer joins a band manager, and prices its plan from the offer. When the band manager raises
// its price past the plan's cap, the plan opens nothing.
func Example() {
	ctx := context.Background()
	folder := must(os.MkdirTemp("", "issuer"))
	defer os.RemoveAll(folder)
	keystore := must(wallet.Create(filepath.Join(folder, "keystore.db"), nil))
	defer keystore.Close()
	ledger := must(embedded.Open(embedded.Config{})) // a chain in memory
	defer ledger.Close()
	conn := chain.Attach(ledger.Client(), chain.Options{OnDemand: true})

	account := must(crypto.GenerateKey())
	network := chain.Network{LicenseKey: credential.NewSecretKey([32]byte{1}).Public().Bytes()}
	seller := &priceList{price: chain.SPX / 100}
	s := must(issuer.New(issuer.Config{
		Store: keystore.Handle("issuer"), Client: chain.NewClient(conn, network), Account: account,
		Sender: must(chain.NewSender(conn, account, new(chaintest.Journal), chain.FeePolicy{})),
		Reach:  onlySeller{seller}, Now: time.Now, Wake: func() {}, News: func() {},
		Policy: issuer.Policy{Plans: []issuer.Plan{{
			Name: "standard", BandwidthMHz: 10, Limit: 300, Hash: hashchain.Keccak256, Period: 24 * time.Hour,
			MaxHourlyPrice: chain.SPX / 5,
		}}},
	}))

	if err := s.JoinBandManager(ctx, sellersAccount, protocol.Endpoint{URL: "https://band.example"}); err != nil {
		panic(err)
	}
	fmt.Println("a day's deposit:", s.Summary().Plans[0].Deposit)

	seller.price *= 2
	if err := s.Refresh(ctx); err != nil {
		panic(err)
	}
	plan := s.Summary().Plans[0]
	fmt.Println("an hour, as accepted:", plan.Rise.Accepted.Hourly())
	fmt.Println("an hour, as asked:", plan.Rise.Asked.Hourly())
	fmt.Println("opens sessions:", plan.Problem == nil)
	// Output:
	// a day's deposit: 3.00 SPX
	// an hour, as accepted: 0.12 SPX
	// an hour, as asked: 0.24 SPX
	// opens sessions: false
}

var sellersAccount = protocol.Address{1}

// priceList is as much of a band manager as an issuer calls: its offer.
type priceList struct {
	protocol.BandManager
	price chain.Amount
}

func (p *priceList) Offer(context.Context) (protocol.Offer, error) {
	return protocol.Offer{BandManager: sellersAccount, Tariff: protocol.Tariff{
		Prices: []protocol.Price{{BandwidthMHz: 10, UnitPrice: p.price}}, BeatSeconds: 300, ClaimWindowSeconds: 7200,
	}}, nil
}

type onlySeller struct{ seller protocol.BandManager }

func (r onlySeller) BandManager(protocol.Endpoint) protocol.BandManager { return r.seller }
func (r onlySeller) Regulator(protocol.Endpoint) protocol.Regulator     { return nil }

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}
