package stage

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/show"
)

// fact is one line of a box. The zero value is a blank line.
type fact struct {
	label, value string
	tone         draw.Tone
	// A narrow box has only the facts that are kept, and brief is the whole line there.
	kept  bool
	brief string
}

// unknown stands where a party has no way to know.
const unknown = "unknown"

// shown is a fact that every box has room for.
func shown(label, value string) fact {
	return fact{label: label, value: value, brief: value, kept: true}
}

// extra is a fact for a wide box.
func extra(label, value string) fact { return fact{label: label, value: value} }

func (f fact) in(tone draw.Tone) fact {
	f.tone = tone
	return f
}

func (f fact) wideOnly() fact {
	f.kept = false
	return f
}

// labelled keeps the label in a narrow box.
func (f fact) labelled() fact {
	if f.value != "" {
		f.brief = fmt.Sprintf("%-7s %s", f.label, f.value)
	}
	return f
}

func regulatorFacts(known *door.Knowledge) []fact {
	row := known.Device
	if row.Serial == "" {
		return []fact{shown("", "no record").in(draw.Dim)}
	}
	license := shown("license", "✓ licensed").in(draw.Good)
	if !row.Licensed {
		license = shown("license", "✗ "+string(row.State)).in(draw.Bad)
	}
	return []fact{shown("name", show.NameOf(&row)), shown("serial", row.Serial), extra("class", classOf(row)), license}
}

func issuerFacts(known *door.Knowledge) []fact {
	row := known.Device
	return []fact{
		shown("name", show.NameOf(&row)), extra("serial", row.Serial), extra("ID", deviceID(known)),
		shown("session", sessionID(known.Session)).in(sessionTone),
	}
}

// deviceFacts and bandManagerFacts go row by row, so that the eye can compare them.
func deviceFacts(known *door.Knowledge) []fact {
	row, session := known.Device, known.Session
	var place, class, crowd string
	if row.Position != nil {
		place = fmt.Sprintf("%.2f, %.2f", row.Position.Latitude, row.Position.Longitude)
	}
	if row.Licensed {
		class = classOf(row)
	}
	crowdTone := draw.Plain
	if row.Crowd > 0 && held(session) && !session.State.Over() {
		crowd = "one of " + show.Number(row.Crowd)
		if row.Crowd == 1 {
			crowd, crowdTone = "▲ alone", draw.Warn
		}
	}
	earlier, latest := sessionFacts(known)
	return []fact{
		shown("name", show.NameOf(&row)), shown("serial", row.Serial),
		extra("place", place), extra("ID", deviceID(known)),
		{},
		shown("license", class), earlier, latest, channelFact(session), extra("paid", beatsOf(session)),
		{},
		{label: "crowd", value: crowd, tone: crowdTone, brief: briefCrowd(row.Crowd, crowd), kept: true},
	}
}

func briefCrowd(size int, words string) string {
	if size > 1 && words != "" {
		return "crowd of " + show.Number(size)
	}
	return words
}

func bandManagerFacts(known *door.Knowledge) []fact {
	session := known.Session
	if !held(session) && !held(known.Earlier) {
		return []fact{shown("", "no session").in(draw.Dim)}
	}
	licensed := session
	if !held(session) {
		licensed = known.Earlier
	}
	hidden := func(label string) fact { return shown(label, unknown).in(hiddenTone).labelled() }
	earlier, latest := sessionFacts(known)
	last := shown("owed", "").labelled()
	switch owed := session.Unclaimed(); {
	case owed > 0:
		last = shown("owed", owed.String()).labelled()
	case held(session) && held(known.Earlier):
		last = hidden("linked?")
	}
	return []fact{
		hidden("name"), hidden("serial"), hidden("place").wideOnly(), hidden("ID").wideOnly(),
		{},
		shown("license", fmt.Sprintf("%s %s %s", licensed.Tier, licensed.Category, licensed.Zone)),
		earlier, latest, channelFact(session), extra("paid", beatsOf(session)), last,
		extra("alike", alikeOf(known)),
	}
}

// alikeOf says how many other sessions the band manager cannot tell from this one.
func alikeOf(known *door.Knowledge) string {
	if known.Alike == 0 || known.Session.State.Over() {
		return ""
	}
	return show.Counted(known.Alike, "other")
}

// sessionFacts names two sessions by their days.
func sessionFacts(known *door.Knowledge) (first, second fact) {
	if !held(known.Earlier) {
		return shown("session", sessionID(known.Session)).in(sessionTone).labelled(), shown("", "")
	}
	dated := func(session door.Session) fact {
		day := session.End.Add(-time.Second).UTC().Format("2 Jan")
		return shown(day, sessionID(session)).in(sessionTone).labelled()
	}
	return dated(known.Earlier), dated(known.Session)
}

func channelFact(session door.Session) fact {
	switch {
	case !held(session):
		return shown("channel", "")
	case session.State.Over():
		return shown("channel", "○ off air").in(draw.Dim)
	case show.IsZero(session.Channel):
		return shown("channel", "")
	case session.State == door.OnAir:
		return shown("channel", "● "+session.Channel.String()).in(draw.Good)
	case session.State == door.Granted:
		return shown("channel", "○ "+session.Channel.String())
	}
	return shown("channel", "▲ "+session.Channel.String()).in(draw.Warn)
}

func beatsOf(session door.Session) string {
	if session.Beats == 0 {
		return ""
	}
	return show.Counted(int(session.Beats), "beat")
}

func escrowFacts(deposit *door.Deposit) []fact {
	if show.IsZero(deposit.Session) {
		return []fact{shown("", "no deposit").in(draw.Dim)}
	}
	state := "open"
	switch {
	case deposit.Closed:
		state = "closed"
	case deposit.Expired:
		state = "expired"
	}
	session := shown("session", deposit.Session.Short()).in(sessionTone)
	session.brief = "session " + session.value + ", " + state
	cashed := ""
	if deposit.Claimed > 0 {
		cashed = fmt.Sprint("up to link ", deposit.Claimed)
	}
	return []fact{session, extra("state", state), extra("cashed", cashed)}
}

func classOf(row door.Device) string {
	return fmt.Sprintf("%s %s %s", row.Tier, row.Category, row.Zone)
}

func sessionID(session door.Session) string {
	if !held(session) {
		return ""
	}
	return session.ID.Short()
}

func deviceID(known *door.Knowledge) string {
	if show.IsZero(known.DeviceID) {
		return ""
	}
	const digits = 8
	return show.HexPrefix(known.DeviceID, digits)
}

// line is bold for a fact that the moment has brought.
func (f fact) line(wide, isNew bool) draw.Text {
	const labelWidth = 9
	tone := f.tone
	if isNew && tone != draw.Dim && tone != hiddenTone {
		tone |= draw.Bold
	}
	switch {
	case !wide && f.tone == hiddenTone:
		return draw.Join(show.Dim(strings.TrimSuffix(f.brief, f.value)), tone.Text(f.value))
	case !wide || f.label == "" || f.value == "":
		return tone.Text(cmp.Or(f.brief, f.value))
	}
	return draw.Join(show.Dim(f.label).Left(labelWidth), tone.Text(f.value))
}
