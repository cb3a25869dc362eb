package config

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"spexpay/roles/protocol"
)

// SAS is how the gateway serves CBRS radios.
type SAS struct {
	// Names are host names or addresses by which radios call it.
	Names []string
	// Trust are the paths of makers' CAs and revocation lists.
	Trust                []string
	GrantLifetimeSeconds uint32
	// Proxies lists the devices of each domain proxy that has a maker's certificate, by its common name.
	Proxies map[string][]protocol.DeviceKey
	// MaxEIRP is the power for which a model is certified, in dBm/10 MHz, by its FCC ID in upper case.
	MaxEIRP map[string]float64
}

// The keys of these two tables are the operator's own.
const (
	proxiesTable = "sas.proxies"
	maxEIRPTable = "sas.max_eirp"
)

// defaultSAS has long grants, since some domain proxies never renew one.
func defaultSAS() SAS { return SAS{GrantLifetimeSeconds: uint32(365 * day / time.Second)} }

func (s *SAS) tables() []table {
	main := table{"sas", "The gateway for CBRS radios, which serve --sas starts.", []setting{
		{"names", "by which radios call it, beside its address", words(&s.Names, readHostName)},
		{"trust", "files of makers' CAs and revocation lists", words(&s.Trust, readTrustPath)},
		{"grant_lifetime", "", seconds(&s.GrantLifetimeSeconds, 10*time.Second, 3650*day)},
	}}
	proxies := table{name: proxiesTable, help: "The devices of each domain proxy that has a maker's certificate."}
	for _, name := range slices.Sorted(maps.Keys(s.Proxies)) {
		devices := s.Proxies[name]
		proxies.settings = append(proxies.settings, setting{key: quote(name), binding: words(&devices, readDeviceKey)})
	}
	powers := table{name: maxEIRPTable, help: "The power for which each model is certified, in dBm/10 MHz."}
	for _, fccID := range slices.Sorted(maps.Keys(s.MaxEIRP)) {
		power := s.MaxEIRP[fccID]
		powers.settings = append(powers.settings, setting{key: quote(fccID), binding: eirp(&power)})
	}
	return []table{main, proxies, powers}
}

// written is none of the tables while all is at its default, so that a script can append its own [sas].
func (s *SAS) written() []table {
	if reflect.DeepEqual(*s, defaultSAS()) {
		return nil
	}
	return s.tables()
}

// readOwnKey reads an entry of a table whose keys are the operator's.
func (s *SAS) readOwnKey(e entry) error {
	key := e.key
	if unquoted, err := strconv.Unquote(key); err == nil {
		key = unquoted
	}
	var err error
	if e.table == proxiesTable {
		var devices []protocol.DeviceKey
		err = words(&devices, readDeviceKey).read(e.value)
		s.Proxies = with(s.Proxies, key, devices)
	} else {
		var power float64
		err = eirp(&power).read(e.value)
		s.MaxEIRP = with(s.MaxEIRP, strings.ToUpper(key), power)
	}
	if err != nil {
		return fmt.Errorf("%s: %.80q: %w", e.table, key, err)
	}
	return nil
}

func with[Value any](known map[string]Value, key string, value Value) map[string]Value {
	if known == nil {
		known = map[string]Value{}
	}
	known[key] = value
	return known
}

// words binds a list of texts, and takes a single one as a list of one.
func words[Word ~string](field *[]Word, read func(string) (Word, error)) binding {
	return binding{
		read: func(v value) error {
			items := v.items
			if v.shape == single {
				items = []string{v.text}
			} else if v.shape != list {
				return errors.New(`it takes a list, like ["one", "two"]`)
			}
			*field = nil
			for _, item := range items {
				word, err := read(strings.TrimSpace(item))
				if err != nil {
					return err
				}
				*field = append(*field, word)
			}
			return nil
		},
		write: func() string {
			quoted := make([]string, len(*field))
			for i, word := range *field {
				quoted[i] = quote(string(word))
			}
			return "[" + strings.Join(quoted, ", ") + "]"
		},
	}
}

var hostName = regexp.MustCompile(`^(?:[a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}$`)

func readHostName(typed string) (string, error) {
	if address, err := netip.ParseAddr(strings.Trim(typed, "[]")); err == nil {
		return address.Unmap().WithZone("").String(), nil
	}
	name := strings.TrimSuffix(strings.ToLower(typed), ".")
	if len(name) > 253 || !hostName.MatchString(name) {
		return "", fmt.Errorf("%.80q is no host name or IP address: write it like pi.local, with no https:// or port",
			typed)
	}
	return name, nil
}

func readTrustPath(typed string) (string, error) {
	if typed == "" {
		return "", errors.New("one of the paths is empty")
	}
	return typed, checkPath(typed)
}

func readDeviceKey(typed string) (protocol.DeviceKey, error) {
	if fccID, serial, _ := strings.Cut(typed, "/"); typed != "*" && (fccID == "" || serial == "") {
		return "", fmt.Errorf(`%.100q is no device: write FCCID/SERIAL, or "*" for all of this home's`, typed)
	}
	return protocol.DeviceKey(typed), nil
}

func eirp(field *float64) binding {
	b := scalar(field, func(typed string) (float64, error) {
		power, err := strconv.ParseFloat(strings.TrimSpace(typed), 64)
		if inRange := -127 <= power && power <= 47; err != nil || !inRange {
			return 0, fmt.Errorf("it must be a number of dBm/10 MHz from -127 to 47, not %.20q", typed)
		}
		return power, nil
	}, nil)
	b.write = func() string { return fmt.Sprint(*field) }
	return b
}
