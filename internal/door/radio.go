package door

import (
	"fmt"
	"time"

	"spexpay/roles/protocol"
)

// Radio is what the gateway knows of the CBRS radio behind a device.
type Radio struct {
	State RadioState `json:"state"`
	// CBSD is the ID that its registration gave it.
	CBSD          string       `json:"cbsd_id,omitempty"`
	Registered    time.Time    `json:"registered,omitzero"`
	Grants        []RadioGrant `json:"grants,omitempty"`
	LastHeartbeat time.Time    `json:"last_heartbeat,omitzero"`
	// Outage says why its device was stopped, if that was not the radio's wish or an operator's.
	Outage string `json:"outage,omitempty"`
	// LastRefusal stays after the radio has recovered.
	LastRefusal RadioRefusal `json:"last_refusal,omitzero"`
}

// WantsAir reports whether there is a radio, and it holds a grant or has lost one.
func (r *Radio) WantsAir() bool { return r != nil && (len(r.Grants) > 0 || r.Outage != "") }

// RadioState is how far a radio has come with the gateway.
type RadioState string

// A radio's states.
const (
	RadioUnregistered RadioState = "unregistered"
	RadioRegistered   RadioState = "registered"
	RadioGranted      RadioState = "granted" // it has a grant, and may not transmit
	RadioAuthorized   RadioState = "authorized"
	RadioSilent       RadioState = "silent" // it has a grant, and its heartbeats have stopped
)

// RadioGrant is the part of its session's channel that a radio asked for.
type RadioGrant struct {
	ID      string  `json:"grant_id"`
	LowMHz  float64 `json:"low_mhz"`
	HighMHz float64 `json:"high_mhz"`
	// MaxEIRP is in dBm/MHz.
	MaxEIRP float64   `json:"max_eirp"`
	Expires time.Time `json:"grant_expire_time"`
	// AuthorizedUntil is what its latest heartbeat was told. It is zero if that has passed.
	AuthorizedUntil time.Time `json:"transmit_expire_time,omitzero"`
}

func (g RadioGrant) String() string {
	return fmt.Sprintf("%v–%v MHz at %v dBm/MHz", g.LowMHz, g.HighMHz, g.MaxEIRP)
}

// RadioRefusal is an answer other than success, with the standard's code.
type RadioRefusal struct {
	Time time.Time `json:"time"`
	// Request is the kind that was refused, such as a heartbeat.
	Request string `json:"request"`
	Code    int    `json:"response_code"`
	Message string `json:"response_message"`
}

func (r RadioRefusal) String() string {
	return fmt.Sprintf("%s (%s, code %d)", r.Message, r.Request, r.Code)
}

// EARFCN is the number of a channel's centre in LTE band 48. It is zero for no channel.
func EARFCN(channel protocol.Channel) int {
	if channel == (protocol.Channel{}) {
		return 0
	}
	const atBandLow, stepKHz = 55240, 100
	return atBandLow + (centreKHz(channel)-1000*int(protocol.BandLow))/stepKHz
}

// NRARFCN is the number of a channel's centre in NR band n48. It is the nearest even one, as 30 kHz
// subcarriers need, and zero for no channel.
func NRARFCN(channel protocol.Channel) int {
	if channel == (protocol.Channel{}) {
		return 0
	}
	const at3GHz, pairKHz = 600000, 30
	pairs := (centreKHz(channel) - 3_000_000 + pairKHz/2) / pairKHz
	return at3GHz + 2*pairs
}

func centreKHz(channel protocol.Channel) int { return 500 * (int(channel.Low) + int(channel.High)) }
