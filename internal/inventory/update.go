package inventory

import (
	"cmp"
	"errors"
	"math"
	"strconv"

	"spexpay/roles/protocol"
)

// Edit returns a device with the fields that are not empty in place of its own.
// A new zone drops the position, and a new position brings its zone.
func (f Fields) Edit(known protocol.Profile) (edited protocol.Profile, warnings []string, err error) {
	if f == (Fields{}) {
		return known, nil, errors.New("nothing is to change: give a new name, category, tier, zone or position")
	}
	r := f.record()
	r.text[serial], r.text[fccID] = cmp.Or(r.text[serial], known.Serial), cmp.Or(r.text[fccID], known.FCCID)
	r.placeOptional = true
	if r.hasCoordinates() {
		old := FieldsOf(known)
		r.text[latitude] = cmp.Or(r.text[latitude], old.Latitude)
		r.text[longitude] = cmp.Or(r.text[longitude], old.Longitude)
	}
	stated, warnings, err := r.typedProfile()
	if err != nil {
		return known, nil, err
	}
	edited = updated(known, stated)
	edited.Serial, edited.FCCID = stated.Serial, stated.FCCID
	if stated.Position != nil {
		edited.Position = stated.Position // however small the step, it was asked for
	}
	return edited, warnings, nil
}

// FieldsOf writes a device as it would be typed.
func FieldsOf(p protocol.Profile) Fields {
	fields := Fields{
		Name: p.Name, Serial: p.Serial, FCCID: p.FCCID,
		Category: string(p.Category), Tier: string(p.Tier), Zone: string(p.Zone),
	}
	if at := p.Position; at != nil {
		fields.Latitude = strconv.FormatFloat(at.Latitude, 'f', -1, 64)
		fields.Longitude = strconv.FormatFloat(at.Longitude, 'f', -1, 64)
	}
	return fields
}

// updated changes only what is stated, so a column that a file lacks never resets a device.
func updated(known, stated protocol.Profile) protocol.Profile {
	p := known
	p.Name = cmp.Or(stated.Name, known.Name)
	p.Category = cmp.Or(stated.Category, known.Category)
	p.Tier = cmp.Or(stated.Tier, known.Tier)
	if stated.Zone != "" && stated.Zone != known.Zone ||
		stated.Position != nil && !samePosition(stated.Position, known.Position) {
		p.Zone, p.Position = stated.Zone, stated.Position
	}
	return p
}

func samePosition(a, b *protocol.Position) bool {
	return a != nil && b != nil &&
		math.Abs(a.Latitude-b.Latitude) <= samePlace && math.Abs(a.Longitude-b.Longitude) <= samePlace
}

// dropStaleZone serves an export in which a device was given new coordinates, and its zone was left as it was.
func (r *record) dropStaleZone(known protocol.Profile) {
	stated, _ := readZone(r.text[zone]) // a bad one is no device's
	if stated == known.Zone && known.Position != nil && r.hasCoordinates() {
		r.text[zone] = ""
	}
}

func (r *reader) planUpdate(plan *Plan, c *candidate) {
	after := updated(*c.known, c.Profile)
	changes := Changes(*c.known, after)
	if len(changes) == 0 {
		r.report.Unchanged++
		return
	}
	plan.Updated = append(plan.Updated, after)
	r.report.Changes = append(r.report.Changes, changes...)
}

// Changes lists the fields in which a device differs from what it was.
func Changes(before, after protocol.Profile) (changes []Change) {
	was, is := FieldsOf(before), FieldsOf(after)
	compare := func(field, from, to string, signed bool) {
		if from != to {
			changes = append(changes, Change{before.Key(), before.Name, field, from, to, signed})
		}
	}
	compare("name", was.Name, is.Name, false)
	compare("fcc_id", was.FCCID, is.FCCID, false)
	compare("serial", was.Serial, is.Serial, false)
	compare("category", was.Category, is.Category, true)
	compare("tier", was.Tier, is.Tier, true)
	compare("zone", was.Zone, is.Zone, true)
	compare("position", was.position(), is.position(), false)
	return changes
}

func (f Fields) position() string {
	if f.Latitude == "" {
		return ""
	}
	return f.Latitude + ", " + f.Longitude
}
