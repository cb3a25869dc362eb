package embedded_test

import (
	"context"
	"fmt"
	"log"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain/embedded"
)

// A chain in memory serves any Ethereum client, and mines a transaction before the call that sent it returns.
func Example() {
	ctx := context.Background()
	key := try(crypto.GenerateKey())
	own := try(embedded.Open(embedded.Config{Funded: []common.Address{crypto.PubkeyToAddress(key.PublicKey)}}))
	defer own.Close()
	client := ethclient.NewClient(own.Client())

	payee := common.Address{19: 0xee}
	payment := types.MustSignNewTx(key, types.LatestSignerForChainID(try(client.ChainID(ctx))), &types.DynamicFeeTx{
		To: &payee, Value: big.NewInt(7), Gas: params.TxGas, GasFeeCap: big.NewInt(params.GWei),
	})
	if err := client.SendTransaction(ctx, payment); err != nil {
		log.Panic(err)
	}

	fmt.Println("mined in block", try(client.TransactionReceipt(ctx, payment.Hash())).BlockNumber)
	fmt.Println("the payee has", try(client.BalanceAt(ctx, payee, nil)), "wei")
	// Output:
	// mined in block 1
	// the payee has 7 wei
}

func try[T any](value T, err error) T {
	if err != nil {
		log.Panic(err)
	}
	return value
}
