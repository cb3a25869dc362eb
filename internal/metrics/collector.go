package metrics

import (
	"context"
	"maps"
	"strconv"
	"time"

	"github.com/ethereum/go-ethereum/params"
	"github.com/prometheus/client_golang/prometheus"

	"spexpay/chain"
	"spexpay/internal/alert"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// collector turns one snapshot into each scrape, so that its figures agree with each other. A series
// with nothing to count reads 0, since a rule cannot fire on one that has vanished.
type collector struct{ door door.Door }

// Describe says nothing, since the metrics depend on the home's roles.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	out := scrape(metrics)
	snapshot, err := c.door.Snapshot(ctx)
	out.gauge("up", "Whether the home answers.", truth(err == nil), nil)
	if err != nil {
		return
	}
	out.alerts(snapshot.Alerts)
	out.paging(snapshot.Receivers)
	out.gauge("clock_timestamp_seconds", "The home's time, which may be a demo clock's.",
		seconds(snapshot.Clock.Now), nil)
	if snapshot.Chain.Kind != door.NoChain {
		out.chain(snapshot.Chain)
		out.ledger(snapshot.Ledger)
	}
	if view := snapshot.Regulator; view != nil {
		out.regulator(view)
	}
	if view := snapshot.Issuer; view != nil {
		out.issuer(view)
	}
	if view := snapshot.BandManager; view != nil {
		out.bandManager(view)
	}
	if view := snapshot.Device; view != nil {
		out.gauge("devices", "Devices that this home runs.", float64(view.Devices), nil)
		out.gauge("devices_started", "Devices that run by themselves.", float64(view.Started), nil)
		out.gauge("devices_on_air", "Devices under a lease.", float64(view.OnAir), nil)
	}
}

type (
	scrape chan<- prometheus.Metric
	labels = prometheus.Labels
)

func (out scrape) gauge(name, help string, value float64, with labels) {
	described := prometheus.NewDesc("spexpay_"+name, help, nil, with)
	out <- prometheus.MustNewConstMetric(described, prometheus.GaugeValue, value)
}

func (out scrape) counter(name, help string, value uint64, with labels) {
	described := prometheus.NewDesc("spexpay_"+name, help, nil, with)
	out <- prometheus.MustNewConstMetric(described, prometheus.CounterValue, float64(value))
}

// alerts reports zeros too, so that a rule can tell calm from silence.
func (out scrape) alerts(alerts []door.Alert) {
	for _, declared := range alert.Kinds() {
		kind := declared.Name
		for _, severity := range []door.Severity{door.Warning, door.Critical} {
			raised := 0.0
			for _, alert := range alerts {
				raised += truth(alert.Kind == kind && alert.Severity == severity)
			}
			out.gauge("alerts", "Alerts that are raised.", raised,
				labels{"kind": string(kind), "severity": string(severity)})
		}
	}
}

func (out scrape) paging(receivers []door.Receiver) {
	var failing, waiting float64
	for _, receiver := range receivers {
		failing += truth(receiver.Problem != "")
		waiting += float64(receiver.Waiting)
	}
	out.gauge("receivers_failing", "Receivers that refuse pages or cannot be reached.", failing, nil)
	out.gauge("pages_waiting", "Pages that a receiver has not taken yet.", waiting, nil)
}

func (out scrape) chain(view door.Chain) {
	out.gauge("chain_block", "The latest block that the home has seen.", float64(view.Block), nil)
	out.gauge("chain_stale", "Whether the view of the chain is too old to trust.", truth(view.Stale), nil)
	out.gauge("chain_view_timestamp_seconds", "The moment up to which the view of the chain is current, or 0.",
		seconds(view.AsOf), nil)
	for _, e := range view.Endpoints {
		number := labels{"endpoint": strconv.Itoa(e.Number)}
		out.counter("chain_calls_total", "JSON-RPC calls to one of the chain's endpoints.", e.Calls, number)
		out.counter("chain_call_failures_total", "Calls that got an error or no answer.", e.Failures, number)
		out.gauge("chain_endpoint_failing", "Whether an endpoint is failing.",
			truth(e.State == door.EndpointFailing), number)
	}
}

func (out scrape) ledger(ledger door.Ledger) {
	out.gauge("escrow_spx", "The escrow's balance.", spx(ledger.Escrow), nil)
	out.gauge("books_balanced", "Whether the escrow covers the home's books.", truth(ledger.Balanced), nil)
	for _, account := range ledger.Accounts {
		role := labels{"role": string(account.Role)}
		wei, _ := account.Gas.Big().Float64()
		out.gauge("balance_spx", "A party's tokens.", spx(account.Tokens), role)
		out.gauge("gas_balance_eth", "A party's money for gas.", wei/params.Ether, role)
		if account.GasDays != nil {
			out.gauge("gas_days", "How many days a party's gas lasts at today's prices.", *account.GasDays, role)
		}
	}
	pending := 0.0
	for _, transaction := range ledger.Transactions {
		pending += truth(transaction.Stage == chain.Pending)
	}
	out.gauge("transactions_pending", "Transactions that are sent and not yet confirmed.", pending, nil)
}

func (out scrape) regulator(view *door.RegulatorView) {
	out.gauge("licenses", "Licenses in force.", float64(view.Licensed), nil)
	out.gauge("licenses_withdrawn", "Licenses that were taken back.", float64(view.Withdrawn), nil)
	out.gauge("supply_spx", "Tokens minted.", spx(view.Supply), nil)
}

func (out scrape) issuer(view *door.IssuerView) {
	out.sessions(door.Issuer, view.Sessions)
	out.gauge("fleet_devices", "Devices in the issuer's fleet.", float64(view.Fleet), nil)
	out.gauge("locked_spx", "The issuer's deposits in the escrow.", spx(view.Locked), nil)
	out.gauge("spent_spx", "What the issuer's sessions have cost.", spx(view.Spent), nil)
	out.gauge("refundable_spx", "What the issuer can take back now.", spx(view.Refundable), nil)
	out.gauge("refunded_spx", "What the issuer has taken back.", spx(view.Refunded), nil)
}

func (out scrape) bandManager(view *door.BandManagerView) {
	out.sessions(door.BandManager, view.Sessions)
	out.gauge("unclaimed_spx", "What the band manager has earned and not yet claimed.", spx(view.Unclaimed), nil)
	out.gauge("claimed_spx", "What the band manager has been paid.", spx(view.Claimed), nil)
	out.gauge("selling", "Whether the band manager sells beats.", truth(view.Selling), nil)
	out.gauge("incumbents", "Incumbents in the band.", float64(len(view.Incumbents)), nil)
	out.gauge("lost_spx", "What the band manager has sold and can no longer claim.", spx(view.Lost), nil)
	out.gauge("sessions_silent", "Paying sessions that went off air with no word.", float64(view.Silent.Sessions), nil)
	out.gauge("claim_deadline_timestamp_seconds", "The earliest expiry of a session with unclaimed beats, or 0.",
		seconds(view.NextDeadline), nil)
	out.counter("beats_verified_total", "Beats that the band manager has verified.", view.BeatsVerified, nil)
	out.counter("grants_total", "Grants that the band manager has made.", view.GrantsMade, nil)
	for reason, count := range withZeros(view.Refused, protocol.BandManagerReasons()) {
		out.counter("refusals_total", "Requests and links that the band manager has refused.", count,
			labels{"reason": string(reason)})
	}
}

func (out scrape) sessions(role door.Role, counts map[door.SessionState]int) {
	for state, count := range withZeros(counts, door.SessionStates()) {
		out.gauge("sessions", "Sessions, as one party sees them.", float64(count),
			labels{"role": string(role), "state": string(state)})
	}
}

// withZeros copies counts, and adds a zero for each key that has none.
func withZeros[Key comparable, Count int | uint64](counts map[Key]Count, keys []Key) map[Key]Count {
	all := map[Key]Count{}
	for _, key := range keys {
		all[key] = 0
	}
	maps.Copy(all, counts)
	return all
}

func spx(amount chain.Amount) float64 { return float64(amount) / float64(chain.SPX) }

// seconds is 0 for the zero time.
func seconds(moment time.Time) float64 { return float64(max(moment.Unix(), 0)) }

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
