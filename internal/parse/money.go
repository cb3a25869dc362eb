package parse

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/roles/protocol"
)

var (
	tokens = quantity{
		name: "amount", example: "0.01 or 1500 SPX", finest: "0.000001 SPX", bits: 64,
		units: map[string]uint64{"": uint64(chain.SPX), "spx": uint64(chain.SPX)},
	}
	coins = quantity{
		name: "amount", example: "0.5 ETH or 30 gwei", finest: "1 wei", bits: 256,
		units: map[string]uint64{"": 1e18, "eth": 1e18, "ether": 1e18, "gwei": 1e9, "wei": 1},
	}
)

// Amount reads a sum of SPX, such as "0.01", "0,01 SPX" or "1 500".
func Amount(text string) (chain.Amount, error) {
	value, err := tokens.read(text)
	if err != nil {
		return 0, err
	}
	return chain.Amount(value.Uint64()), nil
}

// Wei reads a sum of the chain's own coin, such as "0.5 ETH" or "30 gwei". A bare number is in ETH.
func Wei(text string) (chain.Wei, error) {
	value, err := coins.read(text)
	if err != nil {
		return chain.Wei{}, err
	}
	return chain.NewWei(value), nil
}

// Address reads an account. Mixed case is a checksum (EIP-55), and must be right.
// Errors do not repeat the text, which may be a key pasted into the wrong place.
func Address(text string) (protocol.Address, error) {
	text = strings.TrimSpace(text)
	if !common.IsHexAddress(text) {
		return protocol.Address{}, fmt.Errorf("an address is 0x and 40 hex digits, and these %d characters are not: "+
			"copy it again", len([]rune(text)))
	}
	address := common.HexToAddress(text)
	digits := text[len(text)-2*common.AddressLength:]
	switch {
	case address == protocol.Address{}:
		return address, errors.New("the zero address is nobody's account: " +
			"copy the party's address from its `spexpay status`")
	case digits != strings.ToLower(digits) && digits != strings.ToUpper(digits) && digits != address.Hex()[2:]:
		return protocol.Address{}, errors.New("the address fails its checksum, so a character is mistyped: " +
			"copy it again")
	}
	return address, nil
}

// TokensOrCoins reads a sum of SPX, or with a unit such as ETH, of the chain's own coin.
func TokensOrCoins(text string) (chain.Amount, chain.Wei, error) {
	lower := strings.ToLower(text)
	if strings.Contains(lower, "eth") || strings.Contains(lower, "wei") {
		coins, err := Wei(text)
		return 0, coins, err
	}
	tokens, err := Amount(text)
	return tokens, chain.Wei{}, err
}
