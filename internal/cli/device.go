package cli

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/pflag"

	"spexpay/internal/door"
)

func (a *app) deviceListing() listing[door.Device] {
	return listing[door.Device]{
		app: a, noun: "device", ifEmpty: "try `spexpay device import FILE` or `spexpay device add`",
		fetch:   door.Door.Devices,
		only:    func(name string) door.Query { return door.Query{Device: name} },
		touched: func(result door.Result) []door.Device { return result.Devices },
		heading: row{"NAME", "FCC ID", "SERIAL", "CATEGORY", "TIER", "ZONE", "STATE", "STARTED"},
		cells: func(d door.Device) row {
			return row{d.Name, d.FCCID, d.Serial, d.Category, d.Tier, d.Zone, d.State, yesNo(d.Started)}
		},
		details: deviceDetails,
	}
}

func deviceDetails(d door.Device) []row {
	var position, power string
	if at := d.Position; at != nil {
		position = fmt.Sprintf("%g, %g", at.Latitude, at.Longitude)
	}
	if d.MaxEIRP != 0 {
		power = fmt.Sprintf("%d dBm/MHz", d.MaxEIRP)
	}
	return append([]row{
		{"name", d.Name}, {"FCC ID", d.FCCID}, {"serial", d.Serial}, {"category", d.Category}, {"tier", d.Tier},
		{"zone", d.Zone}, {"position", position}, {"state", d.State}, {"note", d.Note},
		{"licensed until", moment(d.LicenseExpiry)}, {"started", yesNo(d.Started)}, {"plan", d.Plan},
		{"crowd", unlessZero(d.Crowd)},
		{"crowd note", d.CrowdNote},
		{"session", unlessZero(d.Session)}, {"channel", unlessZero(d.Channel)}, {"power limit", power},
		{"may transmit until", moment(d.LeaseEnds)}, {"spent", d.Spent},
		{"EARFCN", unlessZero(d.EARFCN)}, {"NR-ARFCN", unlessZero(d.NRARFCN)},
	}, radioDetails(d.Radio)...)
}

func radioDetails(radio *door.Radio) []row {
	if radio == nil {
		return nil
	}
	rows := []row{{"radio", radio.State}, {"radio registered", moment(radio.Registered)}}
	for _, grant := range radio.Grants {
		rows = append(rows, row{"radio's grant", grant})
	}
	rows = append(rows, row{"last heartbeat", moment(radio.LastHeartbeat)})
	if refusal := radio.LastRefusal; !refusal.Time.IsZero() {
		rows = append(rows, row{"last refusal", fmt.Sprintf("%s: %s", moment(refusal.Time), refusal)})
	}
	return rows
}

func fitAddDevice(o *order) {
	showRows(o, o.app.deviceListing())
	spellings := map[string]string{"latitude": "lat", "longitude": "long", "lon": "long"}
	o.Flags().SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(cmp.Or(spellings[name], name))
	})
}

func (a *app) printPrivacy(result door.Result) error {
	return a.print(result.Privacy, func(p *page) {
		p.line("%s", result.Summary)
		for _, day := range result.Privacy.Days {
			heading := row{
				fmt.Sprintf("%s, crowd of %d", day.Day.UTC().Format(time.DateOnly), day.Crowd), "DEVICE",
				"BAND MANAGER", "CHAIN",
			}
			list(p, heading, day.Facts, func(f door.Fact) row { return row{f.Name, f.Device, f.BandManager, f.Chain} })
		}
	})
}
