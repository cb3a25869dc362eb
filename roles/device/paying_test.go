package device_test

import (
	"testing"
	"time"

	"spexpay/roles/protocol"
)

func TestOnlyAnOperatorsStartLetsABandManagerThatGivesNoLeaseTakeMore(t *testing.T) {
	for name, lease := range map[string]func(*protocol.HeartbeatAnswer){
		"it says that nothing is paid": func(a *protocol.HeartbeatAnswer) {
			refusing(protocol.Unpaid)(a)
			a.PaidMillis = 0
		},
		"its leases are unlawful": func(a *protocol.HeartbeatAnswer) {
			a.TransmitExpireTime, a.PaidMillis = a.Time.Add(time.Hour), 0
		},
	} {
		w := newWorldWithDays(t, 12*beat)
		lie(w, liar{lease: lease})
		keys := w.Enrol(w.Profile())
		// A radio that gets no air gives its grant back, and asks again.
		for range 20 {
			must(t, w.Fleet.StartForRadio(keys))
			w.Run(checkIn)
			must(t, w.Fleet.StopSoon(keys))
			w.Run(checkIn / 2)
		}
		before := w.Session(keys[0]).Last.Index
		if before > 3 {
			t.Errorf("%s: a radio's starts drew %d links", name, before)
		}

		must(t, w.Fleet.Start(keys))
		w.Run(3 * beat)
		if more := w.Session(keys[0]).Last.Index - before; more > 3 {
			t.Errorf("%s: an operator's start drew %d more", name, more)
		}
	}
}
