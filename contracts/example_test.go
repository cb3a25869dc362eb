package contracts_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/vm/runtime"

	"spexpay/contracts"
)

// The bindings pack calls and unpack answers, whatever carries them. Here that is a bare EVM.
func Example() {
	evm, escrow := new(runtime.Config), contracts.NewEscrow()
	_, token, _, err := runtime.Create(common.FromHex(contracts.TokenMetaData.Bin), evm)
	if err != nil {
		log.Panic(err)
	}
	creation := append(common.FromHex(contracts.EscrowMetaData.Bin), escrow.PackConstructor(token)...)
	code, address, _, err := runtime.Create(creation, evm)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println("it is this program's escrow:", bytes.Equal(code, contracts.EscrowCode(token)))

	sessionID := [32]byte{1}
	answer, _, err := runtime.Call(address, escrow.PackSlots([][32]byte{sessionID}), evm)
	if err != nil {
		log.Panic(err)
	}
	slots, err := escrow.UnpackSlots(answer)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println("the session was never opened:", slots[0] == [32]byte{})
	// Output:
	// it is this program's escrow: true
	// the session was never opened: true
}
