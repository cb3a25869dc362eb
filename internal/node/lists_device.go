package node

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

func (e entrance) Devices(_ context.Context, query door.Query) (door.Page[door.Device], error) {
	v, err := e.viewFor(query)
	if err == nil && !v.knowsDevices() {
		err = errNoDevices
	}
	if err != nil {
		return door.Page[door.Device]{}, err
	}
	var list order[protocol.DeviceKey]
	if query.Device != "" {
		profile, err := e.fleet.find(query.Device)
		if err != nil {
			return door.Page[door.Device]{}, err
		}
		list = order[protocol.DeviceKey]{[]protocol.DeviceKey{profile.Key()}, 1}
	} else {
		list = cached(v, &e.lists.devices, query, func() order[protocol.DeviceKey] { return v.orderDevices(query) })
	}
	return page(list, query, protocol.DeviceKey(query.Around), v.deviceByKey), nil
}

func (v view) deviceByKey(key protocol.DeviceKey) (door.Device, bool) {
	profile, found := v.node.fleet.profile(key)
	return v.device(profile), found
}

func (v view) orderDevices(query door.Query) (list order[protocol.DeviceKey]) {
	type line struct {
		column, name string
		key          protocol.DeviceKey
	}
	var lines []line
	words, text := filterWords(query.Filter), make([]byte, 0, 256)
	for _, key := range v.node.fleet.keys() {
		list.total++
		profile, _ := v.node.fleet.profile(key)
		row := door.Device{Profile: profile}
		if len(words) > 0 || query.Sort == door.ByState {
			row = v.device(profile)
			text = text[:0]
			for _, field := range [...]string{row.Name, string(key), string(row.Tier), string(row.Zone), string(row.State), row.Plan} {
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
