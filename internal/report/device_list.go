package report

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// Devices returns a page of the fleet.
func (r Reader) Devices(_ context.Context, query door.Query) (door.Page[door.Device], error) {
	v, err := r.viewFor(query)
	if err == nil && !v.knowsDevices() {
		err = errNoDevices
	}
	if err != nil {
		return door.Page[door.Device]{}, err
	}
	var list order[protocol.DeviceKey]
	if query.Device != "" {
		profile, err := r.from.Fleet.Find(query.Device)
		if err != nil {
			return door.Page[door.Device]{}, err
		}
		list = order[protocol.DeviceKey]{[]protocol.DeviceKey{profile.Key()}, 1}
	} else {
		kept := keptFor(v, &r.from.lists.devices, query)
		list = kept.Get(r.from.version(), func() order[protocol.DeviceKey] { return v.orderDevices(query) })
	}
	return page(list, query, protocol.DeviceKey(query.Around), v.DeviceByKey), nil
}

// DeviceByKey is false for a device that the fleet lacks.
func (v View) DeviceByKey(key protocol.DeviceKey) (door.Device, bool) {
	profile, found := v.from.Fleet.Profile(key)
	return v.Device(profile), found
}

func (v View) orderDevices(query door.Query) (list order[protocol.DeviceKey]) {
	type line struct {
		column, name string
		key          protocol.DeviceKey
	}
	var lines []line
	words, text := filterWords(query.Filter), make([]byte, 0, 256)
	for _, key := range v.from.Fleet.Keys() {
		list.total++
		profile, _ := v.from.Fleet.Profile(key)
		row := door.Device{Profile: profile}
		if len(words) > 0 || query.Sort == door.ByState {
			row = v.Device(profile)
			text = text[:0]
			for _, field := range [...]string{row.Name, string(key), string(row.Tier), string(row.Zone),
				string(row.State), row.Plan} {
				text = appendFolded(text, field)
			}
			if !holdsAll(text, words) {
				continue
			}
		}
		l := line{name: strings.ToLower(row.Name), key: key}
		switch query.Sort {
		case door.ByZone:
			l.column = string(row.Zone)
		case door.ByState:
			l.column = string(row.State)
		}
		lines = append(lines, l)
	}
	slices.SortFunc(lines, func(a, b line) int {
		return cmp.Or(strings.Compare(a.column, b.column), strings.Compare(a.name, b.name), cmp.Compare(a.key, b.key))
	})
	if query.Descending {
		slices.Reverse(lines)
	}
	for _, l := range lines {
		list.keys = append(list.keys, l.key)
	}
	return list
}
