package credential

import (
	"fmt"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/crypto/hashchain"
)

// DeviceID is the random name that the regulator gives a device. Both
// credentials sign it, and a presentation hides it.
type DeviceID [32]byte

// MarshalText writes 0x hex.
func (id DeviceID) MarshalText() ([]byte, error) { return hexutil.Bytes(id[:]).MarshalText() }

// UnmarshalText reads 0x hex.
func (id *DeviceID) UnmarshalText(text []byte) error {
	return hexutil.UnmarshalFixedText("device ID", text, id[:])
}

// Tier is a license's priority in the band.
type Tier string

// A Priority Access License displaces General Authorized Access.
const (
	PAL Tier = "PAL"
	GAA Tier = "GAA"
)

// Category is a device's power class.
type Category string

// Category A is low power; category B is high power and outdoors.
const (
	CategoryA Category = "A"
	CategoryB Category = "B"
)

// Zone is a four-character Maidenhead square, such as FM17.
type Zone string

// ParseZone reads a square in either case.
func ParseZone(text string) (Zone, error) {
	z := strings.ToUpper(strings.TrimSpace(text))
	within := func(i int, low, high byte) bool { return low <= z[i] && z[i] <= high }
	if len(z) == 4 && within(0, 'A', 'R') && within(1, 'A', 'R') && within(2, '0', '9') && within(3, '0', '9') {
		return Zone(z), nil
	}
	return "", fmt.Errorf("%.20q is no zone: use two letters from A to R and two digits, such as FM17", text)
}

// ZoneAt returns the square that holds a point, given in degrees north and east.
func ZoneAt(latitude, longitude float64) (Zone, error) {
	if onEarth := latitude >= -90 && latitude <= 90 && longitude >= -180 && longitude <= 180; !onEarth {
		return "", fmt.Errorf("latitude must be within ±90° and longitude within ±180°")
	}
	row := min(int(latitude+90), 179)
	column := int((longitude+180)/2) % 180
	return Zone([]byte{'A' + byte(column/10), 'A' + byte(row/10), '0' + byte(column%10), '0' + byte(row%10)}), nil
}

// License is what credential A shows to a band manager.
type License struct {
	Tier     Tier      `json:"tier"`
	Category Category  `json:"category"`
	Zone     Zone      `json:"zone"`
	Expiry   time.Time `json:"expiry"`
}

// Funding is what credential B shows to a band manager.
type Funding struct {
	Session      hashchain.SessionID `json:"session_id"`
	Root         hashchain.Link      `json:"root"`
	Limit        uint32              `json:"limit"`
	UnitPrice    uint64              `json:"unit_price,string"`
	BeatSeconds  uint32              `json:"beat_seconds"`
	BandwidthMHz uint16              `json:"bandwidth_mhz"`
	BandManager  common.Address      `json:"band_manager"`
	Expiry       time.Time           `json:"expiry"`
}
