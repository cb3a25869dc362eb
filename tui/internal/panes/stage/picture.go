package stage

import (
	"spexpay/internal/door"
	"spexpay/roles/protocol"
	"spexpay/tui/internal/show"
)

// picture is what each party knows at one time. Its methods join that for the narrator. A box
// never uses them: it is drawn from its own party's knowledge.
type picture struct{ door.Stage }

// party is one of the five boxes.
type party int

const (
	regulator party = iota
	issuer
	device
	bandManager
	escrow
	partyCount
)

// held reports whether a party has a record of a session.
func held(session door.Session) bool { return !show.IsZero(session.ID) }

func deviceQuery(key string) door.StageQuery { return door.StageQuery{Device: protocol.DeviceKey(key)} }

// device is zero for an operator who may see no device.
func (p picture) device() door.Device {
	for _, known := range []*door.Knowledge{p.Device, p.Issuer, p.Regulator} {
		if known != nil && known.Device.Serial != "" {
			return known.Device
		}
	}
	return door.Device{}
}

// name is what a sentence calls the device.
func (p picture) name() string {
	const longest = 16
	if row := p.device(); row.Serial != "" {
		return show.Plain(show.NameOf(&row)).Cut(longest).String()
	}
	return "the device"
}

// session is the record of whoever knows most of its air time.
func (p picture) session() door.Session {
	for _, known := range []*door.Knowledge{p.BandManager, p.Device, p.Issuer} {
		if known != nil && held(known.Session) {
			return known.Session
		}
	}
	return door.Session{}
}

// deposit is zero if the escrow is out of view.
func (p picture) deposit() door.Deposit {
	if p.Escrow == nil {
		return door.Deposit{}
	}
	return *p.Escrow
}

// secondDay reports whether the band manager has seen this device in two sessions.
func (p picture) secondDay() bool {
	return p.BandManager != nil && held(p.BandManager.Session) && held(p.BandManager.Earlier)
}

// crowd is how many devices look like this one, or zero if that is not known.
func (p picture) crowd() int { return p.device().Crowd }
