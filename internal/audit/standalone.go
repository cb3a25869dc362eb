package audit

import (
	"context"

	"spexpay/chain"
	"spexpay/internal/door"
)

// VerifyAlone checks a dispute's evidence with no home: only a network file, and nodes of its chain.
func VerifyAlone(ctx context.Context, evidence, networkFile []byte, endpoints []string) ([]door.Finding, error) {
	network, err := chain.ParseNetwork(networkFile)
	if err != nil {
		return nil, err
	}
	conn, err := chain.Dial(endpoints, chain.Options{})
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	client := chain.NewClient(conn, network)
	if err := client.Verify(ctx); err != nil {
		return nil, err
	}
	return Verify(ctx, client, evidence)
}
