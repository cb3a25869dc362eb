package node

import (
	"testing"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/testenv"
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
