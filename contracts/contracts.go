// Package contracts holds the Solidity sources of the token and the escrow, and
// their generated bindings. Most programs want package chain instead.
//
// The bindings cover what package chain calls. The escrow's whole ABI is in
// docs/escrow.abi.json.
package contracts

import "github.com/ethereum/go-ethereum/common"

//go:generate go run ./internal/generate

// EscrowCode returns the code that an escrow bound to token has on chain.
func EscrowCode(token common.Address) []byte {
	creation := common.FromHex(EscrowMetaData.Bin)
	code := creation[len(creation)-escrowCodeSize:]
	for _, offset := range escrowTokenOffsets {
		copy(code[offset:], common.LeftPadBytes(token[:], common.HashLength))
	}
	return code
}
