package credential_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"spexpay/crypto/credential"
)

func random() (data [32]byte) {
	_, _ = rand.Read(data[:])
	return data
}

// A device shows a band manager that it is licensed and funded, without saying which device it is.
func Example() {
	regulator, issuer := credential.NewSecretKey(random()), credential.NewSecretKey(random())
	device := credential.DeviceID(random())
	expiry := time.Date(2031, 1, 1, 0, 0, 0, 0, time.UTC)
	license := credential.License{Tier: credential.GAA, Category: credential.CategoryB, Zone: "FM17", Expiry: expiry}
	funding := credential.Funding{
		Session: random(), Root: random(), Limit: 300, UnitPrice: 10_000, BeatSeconds: 300, BandwidthMHz: 10, Expiry: expiry,
	}
	a, errA := credential.IssueA(regulator, device, license)
	b, errB := credential.IssueB(issuer, device, funding)

	context := []byte("the band manager's nonce")
	proof, err := credential.Present(a, regulator.Public(), b, issuer.Public(), context)
	if err := errors.Join(errA, errB, err); err != nil {
		panic(err)
	}

	// This is all that the band manager sees.
	shown := credential.Presentation{
		Regulator: regulator.Public(), Issuer: issuer.Public(),
		License: license, Funding: funding, Context: context, Proof: proof,
	}
	fmt.Println(len(proof), "bytes, valid:", shown.Verify() == nil)
	shown.License.Tier = credential.PAL
	fmt.Println("as a PAL, valid:", shown.Verify() == nil)
	// Output:
	// 608 bytes, valid: true
	// as a PAL, valid: false
}
