package device_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/roles/device"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// office is the least of a regulator: it licenses one device. The real one is in roles/regulator.
type office struct {
	protocol.Regulator
	key     *credential.SecretKey
	profile protocol.Profile
}

func (o office) Enrol(context.Context, []protocol.Enrolment) ([]protocol.Enrolled, error) {
	license := credential.License{
		Tier: o.profile.Tier, Category: o.profile.Category, Zone: o.profile.Zone,
		Expiry: protocol.LicenseExpiry(time.Now()),
	}
	signed, err := credential.IssueA(o.key, credential.DeviceID(protocol.NewToken()), license)
	return []protocol.Enrolled{{Profile: o.profile, Credential: signed}}, err
}

// A device collects its license and is started. It stays off air until it joins an issuer's fleet,
// and says so. From then on its home calls Sync, DispatchRequests and DispatchCheckIns as they fall due.
func Example() {
	dir, _ := os.MkdirTemp("", "example")
	defer os.RemoveAll(dir)
	keystore, _ := wallet.Create(filepath.Join(dir, "keystore"), nil)
	defer keystore.Close()
	profile := protocol.Profile{
		Name: "barn", FCCID: "EXAMPLE", Serial: "1", Tier: credential.GAA, Category: credential.CategoryA, Zone: "FM17",
	}
	regulator := office{key: credential.NewSecretKey(protocol.NewToken()), profile: profile}

	fleet, _ := device.New(device.Config{
		Store: keystore.Handle("device"), Network: chain.Network{LicenseKey: regulator.key.Public().Bytes()},
		Now: time.Now, Log: func(protocol.Note) {}, Wake: func() {},
	})
	defer fleet.Close()
	_, _ = fleet.Enrol(context.Background(), regulator, []protocol.Token{protocol.NewToken()})
	_ = fleet.Start([]protocol.DeviceKey{profile.Key()})

	radio, _ := fleet.Radio(profile.Key())
	fmt.Println("licensed:", radio.License.Tier, "in", radio.License.Zone)
	for _, outage := range fleet.Outages() {
		fmt.Println(outage.Name, "is off air:", outage.Why)
	}
	// Output:
	// licensed: GAA in FM17
	// barn is off air: it is in no issuer's fleet
}
