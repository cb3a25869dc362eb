package node

import (
	"context"
	"errors"
	"path/filepath"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/gateway"
	"spexpay/internal/parties"
	"spexpay/internal/sas/pki"
	"spexpay/internal/schedule"
)

// grantPatience is how long a radio's grant request waits for its device to get on air.
const grantPatience = 10 * time.Second

// wireGateway loads the gateway in every home with devices, whether or not it will serve, since its task
// must stop the devices that it once started.
func (n *Node) wireGateway() (err error) {
	if n.parties.Devices == nil {
		return nil
	}
	watch := schedule.NewTask(n.supervise("radios", func(context.Context) (time.Time, error) {
		return n.parties.Gateway.Watch()
	}))
	n.tasks.radios, n.tasks.Tasks = watch, append(n.tasks.Tasks, watch)
	config := gateway.Config{
		Store: n.home.Wallet.Handle("gateway"), Fleet: parties.Radios{Devices: n.parties.Devices, Now: n.now},
		Settings: n.gatewaySettings, Now: n.now, Wall: time.Now, Log: n.events.NotesOf(door.DeviceRole),
		Wake: watch.Wake, Changed: n.changes.Bump,
	}
	// A rigged clock moves only between requests, so no wait could end in a lease.
	if n.rig.Clock == nil {
		config.Patience = grantPatience
	}
	n.parties.Gateway, err = gateway.Open(config)
	return err
}

func (n *Node) gatewaySettings() gateway.Settings {
	own := n.home.Settings.Current().SAS
	settings := gateway.Settings{
		Settings:      pki.Settings{Names: own.Names, Proxies: own.Proxies},
		GrantLifetime: time.Duration(own.GrantLifetimeSeconds) * time.Second,
		MaxEIRP:       own.MaxEIRP,
	}
	for _, path := range own.Trust {
		if !filepath.IsAbs(path) {
			path = filepath.Join(n.home.Dir, path)
		}
		settings.Trust = append(settings.Trust, path)
	}
	return settings
}

// SASServer answers CBRS radios. Its certificate is valid for names too, beside those in the settings.
func (n *Node) SASServer(names ...string) (Server, error) {
	if n.parties.Gateway == nil {
		return nil, errors.New("this home runs no devices, so it can serve no radio: leave out --sas")
	}
	if n.demoClock != nil {
		n.log.Warn("radios are told the demo clock's times: a real radio needs a home on the real clock")
	}
	n.office.Ports.SetRadios()
	return n.parties.Gateway.Server(names...)
}
