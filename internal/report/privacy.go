package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/internal/words"
	"spexpay/roles/device"
	"spexpay/roles/protocol"
)

// side is one party's record of a session, in a shape that the three share.
// Whatever its own record has no field for stays zero.
type side struct {
	profile protocol.Profile
	device  *credential.DeviceID
	license credential.License
	session *hashchain.SessionID
	terms   *chain.Terms
	root    *hashchain.Link
	channel protocol.Channel
	beats   uint32
}

// Privacy sets what a device knows beside what the band manager and the chain hold.
func (r Reader) Privacy(ctx context.Context, name string) (door.Result, error) {
	if r.from.Parties.Devices == nil || r.from.Parties.BandManager == nil {
		return door.Result{}, errors.New("the privacy panel compares two parties' records: " +
			"it needs a home that runs both the device and the band manager")
	}
	profile, err := r.from.Fleet.Find(name)
	if err != nil {
		return door.Result{}, err
	}
	radio, _ := r.from.Parties.Devices.Radio(profile.Key())
	sessions := slices.DeleteFunc(radio.Sessions, func(s device.Session) bool { return s.Start.After(r.from.Now()) })
	if len(sessions) == 0 {
		return door.Result{}, fmt.Errorf("%s has had no session yet, so nobody has seen anything of it", profile.Name)
	}
	report := &door.PrivacyReport{Device: profile.Name}
	for _, s := range sessions[max(len(sessions)-2, 0):] {
		id := s.Funding.Session
		own := side{radio.Profile, &radio.ID, radio.License, &id, &s.Terms, &s.Funding.Root, s.Channel, s.Last.Index}
		onChain, err := r.chainSide(ctx, id, s.Terms, s.Funding.Root)
		if err != nil {
			return door.Result{}, err
		}
		row, _ := r.View("").Session(id)
		report.Days = append(report.Days, door.PrivacyDay{
			Day: s.End.Add(-time.Second).Truncate(24 * time.Hour), Crowd: cmp.Or(row.Crowd, radio.Crowd),
			Facts: facts(own, r.bandManagerSide(id), onChain),
		})
	}
	return door.Result{
		Summary: fmt.Sprintf("what each side holds of %s, over %s",
			profile.Name, words.Count(len(report.Days), "session")), Privacy: report,
	}, nil
}

func (r Reader) bandManagerSide(id hashchain.SessionID) side {
	s, held := r.from.Parties.BandManager.Session(id)
	if !held {
		return side{}
	}
	return side{
		license: s.License, session: &s.ID, terms: &s.Terms, root: &s.Root, channel: s.Channel, beats: s.Last.Index,
	}
}

// chainSide reads the escrow. The ID is the hash of the terms, so an open slot shows that the chain has them.
func (r Reader) chainSide(
	ctx context.Context, id hashchain.SessionID, terms chain.Terms, root hashchain.Link,
) (side, error) {
	head, err := r.from.Books.Chain.Client.Head(ctx)
	if err != nil {
		return side{}, err
	}
	states, err := r.from.Books.Chain.Client.States(ctx, []hashchain.SessionID{id}, head.Latest)
	if err != nil || !states[0].Opened {
		return side{}, err
	}
	return side{session: &id, terms: &terms, root: &root, beats: states[0].Index}, nil
}

func facts(own, bandManager, onChain side) (list []door.Fact) {
	short := func(bytes []byte) string { return hexutil.Encode(bytes[:4])[2:] }
	add := func(name string, held func(side) bool, value func(side) string) {
		show := func(s side) string {
			if !held(s) {
				return ""
			}
			return value(s)
		}
		list = append(list, door.Fact{
			Name: name, Device: show(own), BandManager: show(bandManager), Chain: show(onChain),
		})
	}
	named := func(s side) bool { return s.profile.Serial != "" }
	licensed := func(s side) bool { return s.license.Zone != "" }
	funded := func(s side) bool { return s.session != nil }
	add("name", named, func(s side) string { return s.profile.Name })
	add("serial", named, func(s side) string { return s.profile.Serial })
	add("FCC ID", named, func(s side) string { return s.profile.FCCID })
	add("position", func(s side) bool { return s.profile.Position != nil }, func(s side) string {
		return fmt.Sprintf("%.2f,%.2f", s.profile.Position.Latitude, s.profile.Position.Longitude)
	})
	add("device ID", func(s side) bool { return s.device != nil }, func(s side) string { return short(s.device[:]) })
	add("license", licensed, func(s side) string {
		return fmt.Sprintf("%s %s %s", s.license.Tier, s.license.Category, s.license.Zone)
	})
	add("license end", licensed, func(s side) string { return s.license.Expiry.Format(time.DateOnly) })
	add("session ID", funded, func(s side) string { return s.session.Short() })
	add("root", funded, func(s side) string { return short(s.root[:]) })
	add("issuer", funded, func(s side) string { return short(s.terms.Issuer[:]) })
	add("deposit", funded, func(s side) string { return s.terms.Deposit.String() })
	add("channel", func(s side) bool { return s.channel.Low > 0 }, func(s side) string { return s.channel.String() })
	add("beats", funded, func(s side) string { return fmt.Sprint(s.beats) })
	return list
}
