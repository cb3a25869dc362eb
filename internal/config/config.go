// Package config reads and writes a home's settings file. Values are checked once,
// here, so that those who use them need not.
package config

import (
	"math/big"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// FileName is the settings file's name in a home.
const FileName = "spexpay.toml"

// Settings is all that an operator can change without a rebuild.
type Settings struct {
	Offer protocol.Tariff
	// Plans holds at least one plan. The first is the default.
	Plans  []Plan
	Claims struct {
		// Threshold is the unclaimed sum at which a session is claimed early. Zero means never.
		Threshold chain.Amount
	}
	Fees struct {
		MaxGasPrice chain.Wei
		MinTip      chain.Wei
		BumpAfter   time.Duration
	}
	Alerts struct {
		ClaimDeadline, StuckAfter, ChainBehind, ClockSkew, RefusalWindow time.Duration

		Refusals     int
		DepositBeats uint32
		GasLow       chain.Wei
		// DiskLow is in bytes.
		DiskLow uint64
		// HomeName is what pages call this home. Empty means its machine and folder.
		HomeName string
	}
	Webhook struct {
		// URL may hold a secret. Empty means off.
		URL string
	}
	// Notify holds the receivers of pages. Receivers adds the webhook to them.
	Notify []Receiver
	Device struct {
		// OnChange is a program and its arguments.
		OnChange []string
	}
	SAS       SAS
	Retention struct {
		// Settled is how long closed sessions stay listed.
		Settled time.Duration
	}
	API struct {
		// Address is the https URL at which others reach this home.
		Address string
		// Certificate and Key are the operator's own PEM files: both or neither.
		Certificate, Key string
	}
}

// Plan is the terms on which an issuer opens its devices' sessions.
type Plan struct {
	Name string
	// BandManager is zero for this home's own, or else the first that it joined.
	BandManager  protocol.Address
	BandwidthMHz protocol.MHz
	Limit        uint32
	// MaxUnitPrice and MaxHourlyPrice are the most that the plan pays for a beat, and for an hour
	// on air. Zero means no cap.
	MaxUnitPrice, MaxHourlyPrice chain.Amount
	Hash                         hashchain.Hash
	// Rollover is an offset from midnight in UTC.
	Rollover time.Duration
	// Period runs from one rollover to the next, and divides a day.
	Period time.Duration
	Relay  bool
	// Channels are asked for in order, and are as wide as BandwidthMHz. With none, the band manager picks.
	Channels []protocol.Channel
}

const day = 24 * time.Hour

// Default returns the settings of a home of the first release that has no file. Later homes have Defaults.
func Default() Settings {
	var s Settings
	s.Offer = protocol.Tariff{
		BeatSeconds:        5 * 60,
		ClaimWindowSeconds: 2 * 60 * 60,
		Prices: []protocol.Price{
			{BandwidthMHz: 5, UnitPrice: chain.SPX / 200},
			{BandwidthMHz: 10, UnitPrice: chain.SPX / 100},
			{BandwidthMHz: 20, UnitPrice: chain.SPX / 50},
			{BandwidthMHz: 40, UnitPrice: chain.SPX / 25},
		},
	}
	s.Plans = []Plan{defaultPlan()}
	s.Claims.Threshold = 5 * chain.SPX
	s.Fees.MaxGasPrice = chain.NewWei(big.NewInt(500e9))
	s.Fees.BumpAfter = time.Minute
	s.Alerts.ClaimDeadline = 30 * time.Minute
	s.Alerts.StuckAfter = 10 * time.Minute
	s.Alerts.ChainBehind = 5 * time.Minute
	s.Alerts.ClockSkew = 2 * time.Minute
	s.Alerts.RefusalWindow = 5 * time.Minute
	s.Alerts.Refusals = 10
	s.Alerts.DepositBeats = 12
	s.Alerts.GasLow = chain.NewWei(big.NewInt(1e16))
	s.Alerts.DiskLow = 200e6
	s.SAS = defaultSAS()
	s.Retention.Settled = 7 * day
	return s
}

func defaultPlan() Plan {
	return Plan{Name: "standard", BandwidthMHz: 10, Limit: 300, Hash: hashchain.Keccak256, Period: day}
}
