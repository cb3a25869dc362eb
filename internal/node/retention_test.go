package node

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/slice"
	"spexpay/internal/testenv"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
)

func TestThirtyDaysKeepAWeekListedAndTheWholeAuditMap(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.rewriteSettings("[offer]\nbeat = \"1h\"\n")
	h.startFleet(2)
	listed := func() (sizes [3]int) {
		for i, as := range []door.Role{door.Issuer, door.BandManager, door.DeviceRole} {
			sizes[i] = len(h.sessions(door.Query{As: as}))
		}
		return sizes
	}
	h.pass(10*24*time.Hour + 4*time.Hour)
	early := listed()
	h.pass(20 * 24 * time.Hour)
	h.reopen()
	if late := listed(); late != early || late != [3]int{16, 16, 16} {
		t.Errorf("listed after 10 days %v, after 30 %v", early, late)
	}
	report := h.do(door.Audit{Device: "radio-00"}).Audit
	if len(report.Sessions) != 31 || report.Total.Paid != 30*24*10_000 || len(report.Differences) > 0 {
		t.Errorf("the audit has %d sessions, %s paid, differences %v", len(report.Sessions), report.Total.Paid, report.Differences)
	}
	h.balanced()
}

func TestEachPartyListsSortsAndFindsItsSettledSessions(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.useSettings("[[plan]]\nperiod = \"1h\"\n")
	h.startFleet(3)
	// One device rests for part of each hour, so that sessions differ in their beats.
	for hour := range time.Duration(4) {
		h.pass((hour + 1) * 10 * time.Minute)
		h.do(door.Stop{Devices: one(radio(0).Name)})
		h.pass((5 - hour) * 10 * time.Minute)
		h.do(door.Start{Devices: all})
	}
	h.pass(20 * time.Minute)
	h.reopen()
	_, ofBandManager := h.parties.BandManager.EachLive(func(*bandmanager.Session) {})
	_, ofIssuer := h.parties.Issuer.EachLive(func(*issuer.Session) {})
	ofDevices := h.parties.Devices.EachLive(func(*device.Session) {})
	if min(len(ofBandManager), len(ofIssuer), len(ofDevices)) < 3 {
		t.Fatalf("too little is on disk: %v, %v and %v", ofBandManager, ofIssuer, ofDevices)
	}

	for _, as := range []door.Role{"", door.Issuer, door.BandManager, door.DeviceRole} {
		rows := h.sessions(door.Query{As: as, Sort: door.ByBeats})
		byBeats := func(a, b door.Session) int { return cmp.Compare(a.Beats, b.Beats) }
		if len(rows) != 15 || !slices.IsSortedFunc(rows, byBeats) {
			t.Fatalf("as %q, by beats: %v", as, slice.Map(rows, func(row door.Session) uint32 { return row.Beats }))
		}
		for offset, row := range rows {
			for _, query := range []door.Query{
				{As: as, Sort: door.ByBeats, Offset: offset, Limit: 1},
				{As: as, Filter: row.ID.Short()},
				{As: as, Session: row.ID.Short()},
			} {
				if found := h.sessions(query); len(found) != 1 || found[0].ID != row.ID {
					t.Errorf("%+v finds %d rows, and not just %s", query, len(found), row.ID.Short())
				}
			}
		}
	}
	if report := h.do(door.Audit{}).Audit; len(report.Sessions) != 15 || len(report.Differences) > 0 {
		t.Errorf("the audit has %d sessions, and differences %v", len(report.Sessions), report.Differences)
	}
}
