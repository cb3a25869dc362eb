package linker

import (
	"time"

	"spexpay/internal/door"
	"spexpay/internal/node"
	"spexpay/internal/sas"
	"spexpay/internal/sas/sastest"
)

// switchOnRadio gives a home a CBRS radio with a pace of its own. At the first heartbeat that is
// refused, it gives its grant back, rests, and asks for another.
func (w *world) switchOnRadio(m *machine, number int) {
	of := profile(number)
	address := m.host + ":8444"
	w.serve(address, func() (node.Server, error) { return m.SASServer(m.host) })
	client := sastest.NewClient(w.t, address, m.do(door.Certify{Devices: door.Pick{One: of.Name}}).File)
	client.Transport.DialContext = w.network.dialer(m.host, 0)
	pace, rest := checkIn/4+w.within(checkIn/4), round+time.Duration(number)*checkIn/3

	everything := door.Pick{All: true}
	cbsd := client.Must("registration", sastest.Registration(of.FCCID, of.Serial)).CBSD
	wait := func(span time.Duration) bool {
		time.Sleep(span)
		return w.radiosOn.Err() == nil
	}
	w.radiosRunning.Go(func() {
		for on := true; on; on = wait(rest) {
			granted := client.Call("grant", sastest.Grant(cbsd, float64(planChannel.Low), float64(planChannel.High)))
			if granted.Response.Code != sas.Success {
				continue
			}
			for wait(pace) && client.Call("heartbeat", sastest.Heartbeat(granted)).Response.Code == sas.Success {
				w.authorized.Add(1)
			}
			plain := w.plainStops.Load()
			if plain {
				_, _ = m.Door(door.Owner()).Do(w.ctx, door.Stop{Devices: everything}, nil) // it may not be heard
			}
			client.Call("relinquishment", sastest.Relinquishment(granted))
			if plain {
				time.Sleep(rest)
				m.do(door.Start{Devices: everything})
			}
		}
	})
}
