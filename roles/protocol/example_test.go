package protocol_test

import (
	"errors"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/roles/protocol"
)

// A regulator signs an issuer's admission, and a band manager checks it with only the network file.
func Example() {
	regulator, _ := crypto.GenerateKey()
	network := chain.Network{ChainID: 1337, Regulator: crypto.PubkeyToAddress(regulator.PublicKey)}

	admission := protocol.Admission{Issuer: protocol.Address{1}, Expiry: time.Date(2031, 1, 1, 0, 0, 0, 0, time.UTC)}
	admission, _ = admission.Sign(network, regulator)
	fmt.Println("as signed:", admission.Signed(network))

	admission.Expiry = admission.Expiry.AddDate(1, 0, 0)
	fmt.Println("a year longer:", admission.Signed(network))
	// Output:
	// as signed: true
	// a year longer: false
}

// Each entry of a batch has its own answer. Programs match a refusal by its reason.
func ExampleOutcome() {
	var answer protocol.HeartbeatAnswer
	answer.Refusal = protocol.Refuse(protocol.Unpaid, "no air time is paid for: send link %d", 4)

	if err := answer.Err(); errors.Is(err, protocol.Unpaid) {
		fmt.Println(answer.Refusal.Code, err)
	}
	// Output: 501 no air time is paid for: send link 4
}
