package bandmanager_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/chain/embedded"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// A band manager grants a channel to a device that it cannot name, meters three beats, and claims them.
// To keep this short, one account is the regulator's and the issuer's.
func Example() {
	ctx := context.Background()
	folder := sure(os.MkdirTemp("", "bandmanager"))
	defer os.RemoveAll(folder)
	keystore := sure(wallet.Create(filepath.Join(folder, "keystore.db"), nil))
	defer keystore.Close()

	// A chain in memory, with the token and the escrow.
	buyerKey, sellerKey := sure(crypto.GenerateKey()), sure(crypto.GenerateKey())
	accounts := []common.Address{crypto.PubkeyToAddress(buyerKey.PublicKey), crypto.PubkeyToAddress(sellerKey.PublicKey)}
	ledger := sure(embedded.Open(embedded.Config{Funded: accounts}))
	defer ledger.Close()
	conn := chain.Attach(ledger.Client(), chain.Options{OnDemand: true})
	buyer := sure(chain.NewSender(conn, buyerKey, new(chaintest.Journal), chain.FeePolicy{}))
	seller := sure(chain.NewSender(conn, sellerKey, new(chaintest.Journal), chain.FeePolicy{}))
	regulator, issuer := credential.NewSecretKey([32]byte{1}), credential.NewSecretKey([32]byte{2})
	network := sure(buyer.Deploy(ctx, func(context.Context) error { return nil }))
	network.Confirmations, network.LicenseKey = 1, regulator.Public().Bytes()
	buyer.Use(network)
	seller.Use(network)
	client := chain.NewClient(conn, network)

	const price = chain.SPX / 100
	b := sure(bandmanager.New(bandmanager.Config{
		Store: keystore.Handle("band-manager"), Client: client, Sender: seller,
		Now: time.Now, Log: func(protocol.Note) {}, Wake: func() {},
		Policy: bandmanager.Policy{Tariff: protocol.Tariff{
			Prices: []protocol.Price{{BandwidthMHz: 10, UnitPrice: price}}, BeatSeconds: 300, ClaimWindowSeconds: 3600,
		}},
	}))

	// Step 1: the issuer locks a deposit under the root of the device's hash chain.
	end, salt := time.Now().Add(24*time.Hour).Truncate(time.Second), common.Hash{3}
	terms := chain.Terms{
		Issuer: buyer.Address(), BandManager: seller.Address(), Limit: 300, UnitPrice: price, Deposit: 300 * price,
		Expiry: end.Add(time.Hour), Binding: protocol.Binding(issuer.Public().Bytes(), salt),
	}
	id := network.SessionID(terms)
	links := sure(hashchain.Derive(hashchain.Spec{Session: id, Limit: terms.Limit}, [32]byte{4}))
	sure(buyer.Mint(ctx, buyer.Address(), terms.Deposit))
	sure(buyer.Open(ctx, []chain.Opening{{Terms: terms, Root: links.Root()}}, time.Time{}))
	sure(b.Settle(ctx)) // it sells only on a fresh view of the chain

	// Step 2: the device proves that it holds both credentials.
	request := protocol.AccessRequest{
		Nonce: sure(b.Nonces(ctx, 1))[0], Zone: "FM17", BandwidthMHz: 10,
		Terms: terms, Salt: salt, IssuerKey: issuer.Public().Bytes(),
		Admission: sure(protocol.Admission{Issuer: buyer.Address(), Expiry: end}.Sign(network, buyerKey)),
		License:   credential.License{Tier: credential.GAA, Category: credential.CategoryA, Zone: "FM17", Expiry: end},
		Funding: credential.Funding{
			Session: id, Root: links.Root(), Limit: terms.Limit, UnitPrice: uint64(price),
			BeatSeconds: 300, BandwidthMHz: 10, BandManager: seller.Address(), Expiry: end,
		},
	}
	device := credential.DeviceID{5}
	request.Proof = sure(credential.Present(
		sure(credential.IssueA(regulator, device, request.License)), regulator.Public(),
		sure(credential.IssueB(issuer, device, request.Funding)), issuer.Public(),
		request.Context(network, seller.Address()),
	))
	grant := sure(b.Request(ctx, []protocol.AccessRequest{request}))[0].Grant
	fmt.Println("granted:", grant.Channel)

	// Step 3: the third link pays for three beats.
	answer := sure(b.Heartbeat(ctx, []protocol.Heartbeat{{Session: id, Token: grant.Token, Beat: sure(links.Beat(3))}}))[0]
	fmt.Println("paid for:", time.Duration(answer.PaidMillis)*time.Millisecond)

	// Step 4: the escrow pays for them.
	sure(b.Claim(ctx, []hashchain.SessionID{id}, true))
	fmt.Println("earned:", sure(client.Balance(ctx, seller.Address())))
	// Output:
	// granted: 3690–3700 MHz
	// paid for: 15m0s
	// earned: 0.03 SPX
}

func sure[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}
