package chain

import (
	"context"
	"fmt"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"

	"spexpay/chain/internal/eth"
	"spexpay/contracts"
	"spexpay/crypto/hashchain"
)

// Events returns what the escrow did from one block to another, both included, in order.
func (c *Client) Events(ctx context.Context, from, to uint64) ([]Event, error) {
	logs, err := c.reader.Between(ctx, from, to)
	if err != nil {
		return nil, err
	}
	return c.decode(logs)
}

// TxEvents returns what the escrow did in one transaction, or ErrNotMined.
func (c *Client) TxEvents(ctx context.Context, tx common.Hash) ([]Event, error) {
	mined, err := eth.Find[struct{ Logs []eth.Log }](ctx, c.node, "eth_getTransactionReceipt", tx)
	if err != nil {
		return nil, err
	}
	if mined == nil {
		return nil, fmt.Errorf("%w: %s", ErrNotMined, tx)
	}
	return c.decode(mined.Logs)
}

func (c *Client) decode(logs []eth.Log) ([]Event, error) {
	events := make([]Event, 0, len(logs))
	for _, log := range logs {
		if log.Address != c.network.Escrow || log.Removed {
			continue
		}
		event, ok := decodeEvent(log)
		if !ok {
			return nil, fmt.Errorf("%w: block %d has an event that the escrow cannot emit: try another node",
				ErrWrongEscrow, log.Block)
		}
		event.Session, event.Block, event.Tx = hashchain.SessionID(log.Topics[1]), uint64(log.Block), log.Tx
		events = append(events, event)
	}
	return events, nil
}

func decodeEvent(entry eth.Log) (_ Event, ok bool) {
	escrow := escrowABI()
	if len(entry.Topics) != 2 {
		return Event{}, false
	}
	abi := escrow.GetABI()
	kind, err := abi.EventByID(entry.Topics[0])
	// The bindings would read missing data as zeros.
	if err != nil || len(entry.Data) == 0 && kind.Name != contracts.EscrowRevokedEventName {
		return Event{}, false
	}
	log := &types.Log{Topics: entry.Topics, Data: entry.Data}
	switch kind.Name {
	case contracts.EscrowOpenedEventName:
		if e, err := escrow.UnpackOpenedEvent(log); err == nil {
			return Event{
				Kind: Opened, Terms: termsFrom(e.Terms), Beat: hashchain.Beat{Link: e.Root},
				Amount: Amount(e.Terms.Deposit),
			}, true
		}
	case contracts.EscrowClaimedEventName:
		if e, err := escrow.UnpackClaimedEvent(log); err == nil {
			return Event{
				Kind: Claimed, Beat: hashchain.Beat{Index: e.Index, Link: e.Link}, Amount: Amount(e.Payout),
				Final: e.Released,
			}, true
		}
	case contracts.EscrowRevokedEventName:
		return Event{Kind: Revoked}, true
	case contracts.EscrowClosedEventName:
		if e, err := escrow.UnpackClosedEvent(log); err == nil {
			return Event{Kind: Closed, Amount: Amount(e.Refund)}, true
		}
	case contracts.EscrowRefusedEventName:
		if e, err := escrow.UnpackRefusedEvent(log); err == nil {
			return Event{Kind: Refused, Reason: refusalFor(e.Reason)}, true
		}
	}
	return Event{}, false
}

// LogSpan is how many blocks the provider has let one query for events cover.
func (c *Client) LogSpan() uint64 { return c.reader.LogSpan() }
