package config

import (
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/internal/parse"
	"spexpay/roles/protocol"
)

// The tables whose shape is not a fixed list of keys.
const (
	offerTable  = "offer"
	pricesTable = "offer.prices"
	planTable   = "plan"
)

// table is one [heading] of the file. Reading, writing and the hints for a
// misspelled key all come from these lists.
type table struct {
	name, help string
	settings   []setting
}

type setting struct {
	key, help string
	binding
}

func (s *Settings) offerTable() table {
	return table{offerTable, "What this home's band manager sells.", []setting{
		{"beat", "the air time that one link buys, from 1s to 1h",
			seconds(&s.Offer.BeatSeconds, time.Second, time.Hour)},
		{"claim_window", "from the end of service to the terms' expiry; issuers refuse more than 31d",
			seconds(&s.Offer.ClaimWindowSeconds, 10*time.Second, protocol.MaxClaimWindow)},
	}}
}

func (p *Plan) table() table {
	return table{planTable, "The terms on which this home's issuer opens sessions. The first plan is the default.",
		[]setting{
			{"name", "", text(&p.Name, checkPlanName)},
			{"band_manager", "an address; empty for this home's own, or else the first joined",
				account(&p.BandManager)},
			{"bandwidth", "", scalar(&p.BandwidthMHz, parse.Width, formatWidth)},
			{"limit", "the most beats in one session", count(&p.Limit, 1, hashchain.MaxLimit)},
			{"max_unit_price", "the most that it pays for one beat; 0 for no cap",
				scalar(&p.MaxUnitPrice, parse.Amount, formatAmount)},
			{"max_hourly_price", "the most that it pays for an hour on air; 0 for no cap",
				scalar(&p.MaxHourlyPrice, parse.Amount, formatAmount)},
			{"hash", "keccak256 or sha256", scalar(&p.Hash, readHash, hashchain.Hash.String)},
			{"rollover", "in UTC", scalar(&p.Rollover, readRollover, formatTimeOfDay)},
			{"period", "between rollovers; shorter for trials, and must divide a day",
				scalar(&p.Period, readPeriod, formatDuration)},
			{"relay", "devices reach the band manager through this issuer", flag(&p.Relay)},
			{"channels", `asked for in order, such as ["3620-3630"]; with none, the band manager picks`,
				channels(&p.Channels)},
		}}
}

func (s *Settings) otherTables() []table {
	const most = 1_000_000_000
	return []table{
		{"claims", "When the band manager claims.", []setting{
			{"threshold", "claim a session early once this much is unclaimed; 0 for never",
				scalar(&s.Claims.Threshold, parse.Amount, formatAmount)},
		}},
		{"fees", "What a transaction may cost.", []setting{
			{"max_gas_price", "fees are never raised past this", scalar(&s.Fees.MaxGasPrice, readGasPrice, formatWei)},
			{"min_tip", "the least tip for one unit of gas, on a chain that demands more than its nodes suggest",
				scalar(&s.Fees.MinTip, readMinTip, formatWei)},
			{"bump_after", "raise the fee of a transaction that has waited this long", duration(&s.Fees.BumpAfter)},
		}},
		{"alerts", "When alerts are raised.", []setting{
			{"claim_deadline", "beats are unclaimed this close to their expiry", duration(&s.Alerts.ClaimDeadline)},
			{"stuck_after", "a transaction has been pending this long", duration(&s.Alerts.StuckAfter)},
			{"chain_behind", "the view of the chain is this old", duration(&s.Alerts.ChainBehind)},
			{"clock_skew", "this clock and the chain's differ by this much", duration(&s.Alerts.ClockSkew)},
			{"refusals", "this many refusals within refusal_window", count(&s.Alerts.Refusals, 1, most)},
			{"refusal_window", "", duration(&s.Alerts.RefusalWindow)},
			{"deposit_beats", "a deposit has this few beats left",
				count(&s.Alerts.DepositBeats, 0, hashchain.MaxLimit)},
			{"gas_low", "an account holds less than this", scalar(&s.Alerts.GasLow, parse.Wei, formatWei)},
			{"disk_low", "the home's disk has less than this free",
				scalar(&s.Alerts.DiskLow, parse.Bytes, formatBytes)},
			{"home_name", "what pages call this home; empty for its machine and folder",
				text(&s.Alerts.HomeName, checkHomeName)},
		}},
		{"webhook", "Where each alert is posted as it is raised and cleared.", []setting{
			{"url", "http or https; empty for nowhere", text(&s.Webhook.URL, checkWebhook)},
		}},
		{"device", "A program to run at each change, with the device's state as JSON on standard input.", []setting{
			{"on_change", `such as ["/usr/local/bin/radio", "--apply"]`, program(&s.Device.OnChange)},
		}},
		{"retention", "How long records are kept.", []setting{
			{"settled", "closed sessions stay listed this long", duration(&s.Retention.Settled)},
		}},
		{"api", "How other parties reach this home.", []setting{
			{"address", "the https URL that goes into invitations", text(&s.API.Address, checkAPIAddress)},
			{"certificate", "your own PEM files, both or neither", text(&s.API.Certificate, checkPath)},
			{"key", "", text(&s.API.Key, checkPath)},
		}},
	}
}
