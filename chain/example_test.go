package chain_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/chain/embedded"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
)

// One session's money: the issuer locks a deposit, the band manager claims the beats that a device
// has revealed, and the issuer takes back the rest.
func Example() {
	ctx := context.Background()
	issuerKey, managerKey := try(crypto.GenerateKey()), try(crypto.GenerateKey())
	funded := []common.Address{crypto.PubkeyToAddress(issuerKey.PublicKey), crypto.PubkeyToAddress(managerKey.PublicKey)}

	// The embedded chain mines at once. On one that chain.Dial reaches, call each sender's Step until it is not Busy.
	own := try(embedded.Open(embedded.Config{Funded: funded}))
	defer own.Close()
	conn := chain.Attach(own.Client(), chain.Options{OnDemand: true})

	// These journals are in memory. A real one must outlive a crash.
	issuer := try(chain.NewSender(conn, issuerKey, new(chaintest.Journal), chain.FeePolicy{}))
	manager := try(chain.NewSender(conn, managerKey, new(chaintest.Journal), chain.FeePolicy{}))

	// Whoever deploys the contracts may mint. Here the issuer stands in for the regulator.
	network := try(issuer.Deploy(ctx, func(context.Context) error { return nil }))
	network.Confirmations = 1
	issuer.Use(network)
	manager.Use(network)
	try(issuer.Mint(ctx, issuer.Address(), 10*chain.SPX))

	terms := chain.Terms{
		Issuer: issuer.Address(), BandManager: manager.Address(),
		Limit: 300, UnitPrice: chain.SPX / 100, Deposit: 3 * chain.SPX, Expiry: time.Now().Add(26 * time.Hour),
	}
	deviceSecret := [32]byte{1}
	links := try(hashchain.Derive(hashchain.Spec{Session: network.SessionID(terms), Limit: terms.Limit}, deviceSecret))
	revealed, _ := links.Beat(288)

	try(issuer.Open(ctx, []chain.Opening{{Terms: terms, Root: links.Root()}}, time.Time{}))
	try(manager.Claim(ctx, []chain.Claim{{Terms: terms, Beat: revealed, Final: true}}, terms.Expiry))
	try(issuer.CloseSessions(ctx, []chain.Terms{terms}))

	client := chain.NewClient(conn, network)
	for _, event := range try(client.Events(ctx, 0, try(client.Head(ctx)).Confirmed)) {
		fmt.Println(event.Kind, event.Amount)
	}
	// Output:
	// opened 3.00 SPX
	// claimed 2.88 SPX
	// closed 0.12 SPX
}

func try[T any](value T, err error) T {
	if err != nil {
		log.Panic(err)
	}
	return value
}
