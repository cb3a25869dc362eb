package demo

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// DayReport is the day's accounts, read back from the chain.
type DayReport struct {
	ChainID     uint64           `json:"chain_id"`
	Escrow      protocol.Address `json:"escrow"`
	Token       protocol.Address `json:"token"`
	Issuer      protocol.Address `json:"issuer"`
	BandManager protocol.Address `json:"band_manager"`
	Sessions    []door.Session   `json:"sessions"`
	// Transactions are the opens, claims and closes.
	Transactions []common.Hash `json:"transactions"`
	Gas          struct {
		Open       uint64 `json:"open"`
		Claim      uint64 `json:"claim"`
		Close      uint64 `json:"close"`
		PerSession uint64 `json:"per_session"`
	} `json:"gas"`
	Accounts      []door.Account `json:"accounts"`
	EscrowBalance chain.Amount   `json:"escrow_balance"`
	// BeatsVerified counts the links that the band manager checked, each in its own heartbeat.
	BeatsVerified uint64 `json:"beats_verified"`
}

// accounts takes the money from the chain's events, and fails unless it agrees with the books.
func (d day) accounts() (DayReport, error) {
	network := d.cast.Home.Record.Network
	report := DayReport{
		ChainID: network.ChainID, Escrow: network.Escrow, Token: network.Token,
		BeatsVerified: d.cast.Parties.BandManager.Summary().BeatsVerified,
		Issuer:        d.cast.Chain.Account(door.Issuer).Sender.Address(),
		BandManager:   d.cast.Chain.Account(door.BandManager).Sender.Address(),
	}
	gas := map[chain.Purpose]*uint64{
		chain.ToOpen: &report.Gas.Open, chain.ToClaim: &report.Gas.Claim, chain.ToClose: &report.Gas.Close,
	}
	moved := map[chain.EventKind]map[hashchain.SessionID]chain.Amount{
		chain.Opened: {}, chain.Claimed: {}, chain.Closed: {},
	}
	for _, tx := range slices.SortedFunc(maps.Values(d.sent), func(a, b door.Transaction) int {
		return cmp.Or(cmp.Compare(a.Block, b.Block), cmp.Compare(a.Nonce, b.Nonce))
	}) {
		if gas[tx.Purpose] == nil || tx.Stage == chain.Failed {
			continue
		}
		report.Transactions, *gas[tx.Purpose] = append(report.Transactions, tx.Hash), *gas[tx.Purpose]+tx.Gas
		events, err := d.cast.Chain.Client.TxEvents(d.ctx, tx.Hash)
		if err != nil {
			return report, err
		}
		for _, event := range events {
			if sums := moved[event.Kind]; sums != nil {
				sums[event.Session] += event.Amount
			}
		}
	}
	report.Gas.PerSession = (report.Gas.Open + report.Gas.Claim + report.Gas.Close) / uint64(d.options.Devices)

	page, err := d.cast.Reader.Sessions(d.ctx, door.Query{Sort: door.ByName})
	if err != nil {
		return report, err
	}
	report.Sessions = page.Rows
	for _, s := range report.Sessions {
		paid, refunded := moved[chain.Claimed][s.ID], moved[chain.Closed][s.ID]
		if int(s.Beats) != d.options.Beats || paid != s.Paid || refunded != s.Refunded ||
			paid != chain.Amount(s.Beats)*s.UnitPrice || paid+refunded != moved[chain.Opened][s.ID] {
			return report, fmt.Errorf("session %s does not balance: %d beats, and the chain paid %s and refunded %s",
				s.ID.Short(), s.Beats, paid, refunded)
		}
	}
	d.cast.Books.Read(d.ctx)
	report.Accounts = d.cast.Books.Current().Accounts
	report.EscrowBalance, err = d.cast.Chain.Client.Balance(d.ctx, network.Escrow)
	return report, err
}
