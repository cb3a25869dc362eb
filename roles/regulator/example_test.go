package regulator_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"spexpay/chain"
	"spexpay/chain/embedded"
	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
	"spexpay/roles/regulator"
	"spexpay/wallet"
)

// A regulator enters a device in its register, and the device trades the one-time code for its
// license. Licensing sends no transaction, so this regulator has no account.
func Example() {
	folder := must(os.MkdirTemp("", "regulator"))
	defer os.RemoveAll(folder)
	keystore := must(wallet.Create(filepath.Join(folder, "keystore.db"), nil))
	defer keystore.Close()
	ledger := must(embedded.Open(embedded.Config{})) // a chain in memory
	defer ledger.Close()
	conn := chain.Attach(ledger.Client(), chain.Options{OnDemand: true})
	store := keystore.Handle("regulator")
	network := chain.Network{LicenseKey: regulator.LicenseKey(store)}
	r := must(regulator.New(regulator.Config{
		Store: store, Client: chain.NewClient(conn, network),
		Now: func() time.Time { return time.Date(2030, time.March, 1, 0, 0, 0, 0, time.UTC) },
	}))

	codes := must(r.Invite([]protocol.Profile{{
		Name: "roof", FCCID: "2AG32", Serial: "0042",
		Tier: credential.GAA, Category: credential.CategoryB, Zone: "FM17",
	}}))
	answers := must(r.Enrol(context.Background(), []protocol.Enrolment{{Code: codes[0], Holder: protocol.NewToken()}}))

	issued := answers[0].Credential
	fmt.Println(issued.License.Zone, "until", issued.License.Expiry.Format(time.DateOnly))
	fmt.Println("verified:", issued.Verify(must(credential.ParsePublicKey(network.LicenseKey))) == nil)
	// Output:
	// FM17 until 2031-06-30
	// verified: true
}

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}
