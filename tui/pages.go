package tui

import (
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

// view is what a number key shows.
type view int

const (
	issuerView view = iota
	bandManagerView
	deviceView
	ledgerView
	viewCount
)

func (v view) String() string {
	return [viewCount]string{"Issuer", "Band manager", "Device", "Ledger"}[v]
}

// about tells a newcomer what the view is for.
func (v view) about() string {
	return [viewCount]string{
		"The regulator licenses a device. Its issuer locks a deposit for each day's session, and takes back what is not spent.",
		"The band manager sells channels by the beat, and claims the money from the escrow. It knows sessions, never devices.",
		"A device proves two credentials without naming itself, then pays for each beat of air time with one link of a hash chain.",
		"The chain holds the tokens and the escrow. The books balance when the escrow covers what the sessions left in it.",
	}[v]
}

// pageID is one tab of a view.
type pageID int

const (
	fleetPage pageID = iota
	fundsPage
	regulatorPage
	meterPage
	bandPage
	earningsPage
	refusalsPage
	devicesPage
	historyPage
	ledgerPage
	pageCount
)

// source is where a list's rows come from.
type source int

const (
	fromSnapshot source = iota
	fromDevices
	fromSessions
)

type column = draw.Column[row]

// page is a list with panels around it.
type page struct {
	view view
	tab  string
	// as is the party whose records the page shows.
	as      door.Role
	source  source
	rows    func(*door.Snapshot) []row // if the source is the snapshot
	columns func(*model) []column
	sorts   []door.Column
	empty   string
	summary func(*model) []draw.Text
	// above and below always show. Extras show where there is room, in this order.
	above, below panel
	extras       []panel
}

// panel is a part of a page.
type panel struct {
	height int
	draw   func(*model, draw.Area)
	// of is the party whose part of the snapshot it needs, if any.
	of door.Role
	// stretches means that it has a use for more rows.
	stretches bool
}

func pages() [pageCount]page {
	var (
		deviceSorts  = []door.Column{door.ByState, door.ByZone, door.ByName}
		sessionSorts = []door.Column{door.ByState, door.ByBeats, door.ByUnclaimed, door.ByExpiry, door.ByZone, door.ByChannel, door.BySession}
		namedSorts   = append([]door.Column{door.ByName}, sessionSorts...)

		session      = panel{height: 5, draw: drawSelectedSession}
		terms        = panel{height: 10, draw: drawTerms}
		profile      = panel{height: 9, draw: drawProfile}
		funds        = panel{height: 6, draw: drawFunds, of: door.Issuer}
		plans        = panel{height: 6, draw: drawPlans, of: door.Issuer}
		band         = panel{height: 9, draw: drawBand, of: door.BandManager}
		earnings     = panel{height: 9, draw: drawEarnings, of: door.BandManager, stretches: true}
		offer        = panel{height: 6, draw: drawOffer, of: door.BandManager}
		refusals     = panel{height: 6, draw: drawRefusals, of: door.BandManager, stretches: true}
		accounts     = panel{height: 7, draw: drawAccounts}
		network      = panel{height: 7, draw: drawNetwork}
		gas          = panel{height: 6, draw: drawGas}
		transactions = panel{height: 6, draw: drawTransactions, stretches: true}
	)
	return [pageCount]page{
		fleetPage: {
			view: issuerView, tab: "Fleet", as: door.Issuer, source: fromDevices, columns: fleetColumns, sorts: deviceSorts,
			empty:   "No devices yet. Press d to add one, or I to import a fleet file.",
			summary: issuerSummary, below: panel{height: 6, draw: drawPlansAndFunds}, extras: []panel{profile, accounts, network, gas, transactions},
		},
		fundsPage: {
			view: issuerView, tab: "Sessions", as: door.Issuer, source: fromSessions, columns: fundsColumns, sorts: namedSorts,
			empty:   "No sessions yet. Select a licensed device in the Fleet tab, and press o to open one.",
			summary: issuerSummary, below: session, extras: []panel{terms, funds, plans, accounts, transactions},
		},
		regulatorPage: {
			view: issuerView, tab: "Regulator", as: door.Regulator, source: fromDevices, columns: licenseColumns, sorts: deviceSorts,
			empty:   "No licenses yet. Add a device to the fleet, or press : and search for \"invite\".",
			summary: regulatorSummary, below: panel{height: 6, draw: drawContractsAndIssuers}, extras: []panel{profile, accounts, network, transactions},
		},
		meterPage: {
			view: bandManagerView, tab: "Sessions", as: door.BandManager, source: fromSessions, columns: meterColumns, sorts: sessionSorts,
			empty:   "No sessions yet. One appears here, by pseudonym, when a device asks for a channel.",
			summary: bandManagerSummary, below: session, extras: []panel{band, earnings, terms, offer, refusals},
		},
		bandPage: {
			view: bandManagerView, tab: "Band", as: door.BandManager, rows: zoneRows, columns: zoneColumns,
			empty:   "The band is empty in every zone. Press i to declare an incumbent.",
			summary: bandManagerSummary, below: panel{height: 12, draw: drawZoneAndOffer}, extras: []panel{earnings, refusals, transactions},
		},
		earningsPage: {
			view: bandManagerView, tab: "Earnings", as: door.BandManager, rows: earningRows, columns: earningColumns,
			empty:   "Nothing earned yet. Each beat that a device sends counts here.",
			summary: bandManagerSummary, below: earnings, extras: []panel{offer, accounts, gas, transactions},
		},
		refusalsPage: {
			view: bandManagerView, tab: "Refusals", as: door.BandManager, rows: refusalRows, columns: refusalColumns,
			empty:   "Nothing has been refused. On the demo clock, press D to try a drill.",
			summary: bandManagerSummary, below: panel{height: 5, draw: drawSelectedRefusal}, extras: []panel{{height: 9, draw: drawRefusalCounts}, band, offer, earnings},
		},
		devicesPage: {
			view: deviceView, tab: "Devices", as: door.DeviceRole, source: fromDevices, columns: radioColumns, sorts: deviceSorts,
			empty:   "No devices run here yet. Press d to add one.",
			summary: deviceSummary, below: panel{height: 10, draw: drawRadio}, extras: []panel{profile, terms, band, funds, transactions},
		},
		historyPage: {
			view: deviceView, tab: "Its sessions", as: door.DeviceRole, source: fromSessions, columns: historyColumns, sorts: sessionSorts,
			empty:   "This device has had no session. Its issuer opens one, or press t in the Devices tab to start it.",
			summary: deviceSummary, below: session, extras: []panel{terms, band, funds, transactions},
		},
		ledgerPage: {
			view: ledgerView, tab: "Transactions", rows: transactionRows, columns: transactionColumns,
			empty:   "No transactions yet. Opening a session sends one.",
			summary: ledgerSummary, above: accounts, extras: []panel{network, gas, funds, plans, earnings},
		},
	}
}
