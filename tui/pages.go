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
}

func pages() [pageCount]page {
	var (
		deviceSorts  = []door.Column{door.ByState, door.ByZone, door.ByName}
		sessionSorts = []door.Column{door.ByState, door.ByBeats, door.ByUnclaimed, door.ByExpiry, door.ByZone, door.ByChannel, door.BySession}
		namedSorts   = append([]door.Column{door.ByName}, sessionSorts...)

		session  = panel{5, drawSelectedSession}
		band     = panel{9, drawBand}
		earnings = panel{9, drawEarnings}
		offer    = panel{6, drawOffer}
		refusals = panel{6, drawRefusals}
		accounts = panel{7, drawAccounts}
		network  = panel{7, drawNetwork}
		terms    = panel{9, drawTerms}
	)
	return [pageCount]page{
		fleetPage: {
			view: issuerView, tab: "Fleet", as: door.Issuer, source: fromDevices, columns: fleetColumns, sorts: deviceSorts,
			empty:   "No devices yet. Press d to add one, or I to import a fleet file.",
			summary: issuerSummary, below: panel{6, drawPlansAndFunds}, extras: []panel{{9, drawProfile}, accounts, network},
		},
		fundsPage: {
			view: issuerView, tab: "Sessions", as: door.Issuer, source: fromSessions, columns: fundsColumns, sorts: namedSorts,
			empty:   "No sessions yet. Select a licensed device in the Fleet tab, and press o to open one.",
			summary: issuerSummary, below: session, extras: []panel{terms, {6, drawFunds}, {6, drawPlans}, accounts},
		},
		regulatorPage: {
			view: issuerView, tab: "Regulator", as: door.Regulator, source: fromDevices, columns: licenseColumns, sorts: deviceSorts,
			empty:   "No licenses yet. Add a device to the fleet, or press : and search for \"invite\".",
			summary: regulatorSummary, below: panel{6, drawContractsAndIssuers}, extras: []panel{{9, drawProfile}, accounts, network},
		},
		meterPage: {
			view: bandManagerView, tab: "Sessions", as: door.BandManager, source: fromSessions, columns: meterColumns, sorts: sessionSorts,
			empty:   "No sessions yet. One appears here, by pseudonym, when a device asks for a channel.",
			summary: bandManagerSummary, below: session, extras: []panel{band, earnings, terms, offer, refusals},
		},
		bandPage: {
			view: bandManagerView, tab: "Band", as: door.BandManager, rows: zoneRows, columns: zoneColumns,
			empty:   "The band is empty in every zone. Press i to declare an incumbent.",
			summary: bandManagerSummary, below: panel{7, drawZoneAndOffer}, extras: []panel{earnings, refusals},
		},
		earningsPage: {
			view: bandManagerView, tab: "Earnings", as: door.BandManager, rows: earningRows, columns: earningColumns,
			empty:   "Nothing earned yet. Each beat that a device sends counts here.",
			summary: bandManagerSummary, above: earnings, extras: []panel{offer, accounts},
		},
		refusalsPage: {
			view: bandManagerView, tab: "Refusals", as: door.BandManager, rows: refusalRows, columns: refusalColumns,
			empty:   "Nothing has been refused. On the demo clock, press D to try a drill.",
			summary: bandManagerSummary, below: panel{5, drawSelectedRefusal}, extras: []panel{{9, drawRefusalCounts}, band},
		},
		devicesPage: {
			view: deviceView, tab: "Devices", as: door.DeviceRole, source: fromDevices, columns: radioColumns, sorts: deviceSorts,
			empty:   "No devices run here yet. Press d to add one.",
			summary: deviceSummary, below: panel{10, drawRadio}, extras: []panel{{9, drawProfile}, terms},
		},
		historyPage: {
			view: deviceView, tab: "Its sessions", as: door.DeviceRole, source: fromSessions, columns: historyColumns, sorts: sessionSorts,
			empty:   "This device has had no session. Its issuer opens one, or press t in the Devices tab to start it.",
			summary: deviceSummary, below: session, extras: []panel{terms},
		},
		ledgerPage: {
			view: ledgerView, tab: "Transactions", rows: transactionRows, columns: transactionColumns,
			empty:   "No transactions yet. Opening a session sends one.",
			summary: ledgerSummary, above: accounts, extras: []panel{network, {7, drawGas}},
		},
	}
}
