package pki

import (
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"

	"spexpay/internal/inert"
	"spexpay/roles/protocol"
)

// A certificate's role is a policy under the WInnForum's number.
const (
	winnForum = "1.3.6.1.4.1.46609.1."
	anyRole   = winnForum + "1."
)

var (
	roleSAS   = oid(anyRole + "1")
	roleRadio = oid(anyRole + "3")
	roleProxy = oid(anyRole + "4")
	roleCA    = oid(anyRole + "5")
	// A zone and a frequency belong in the certificate of a PAL, and in no other.
	fieldZone      = oid(winnForum + "2")
	fieldFrequency = oid(winnForum + "3")
)

func oid(text string) x509.OID {
	parsed, err := x509.ParseOID(text)
	if err != nil {
		panic(err)
	}
	return parsed
}

// AllDevices, in a domain proxy's list, stands for every device of the home.
const AllDevices protocol.DeviceKey = "*"

// devices is a set of folded keys.
type devices map[protocol.DeviceKey]bool

func devicesOf(keys []protocol.DeviceKey) devices {
	set := make(devices, len(keys))
	for _, key := range keys {
		set[key.Folded()] = true
	}
	return set
}

// Identity is whom a trusted certificate speaks for.
type Identity struct {
	devices devices
	unfit   error
}

// SpeaksFor reports whether the certificate may act for a radio.
func (i Identity) SpeaksFor(fccID, serial string) bool {
	return i.devices[AllDevices] || i.devices[protocol.Profile{FCCID: fccID, Serial: serial}.Key().Folded()]
}

// Unfit says why the certificate, though trusted, speaks for nobody.
func (i Identity) Unfit() error { return i.unfit }

// identityOf reads a verified chain. Proxies lists the devices of each domain proxy, by its common name.
func identityOf(chain []*x509.Certificate, proxies map[string][]protocol.DeviceKey) Identity {
	name := chain[0].Subject.CommonName
	unfit := func(cause error) Identity {
		return Identity{unfit: fmt.Errorf("the certificate of %q %w", inert.Excerpt(name, 100), cause)}
	}
	role, err := roleOf(chain)
	if err != nil {
		return unfit(err)
	}
	if role.Equal(roleProxy) {
		if len(proxies[name]) == 0 {
			return unfit(errors.New("is a domain proxy's that was given no devices: list them in sas.proxies"))
		}
		return Identity{devices: devicesOf(proxies[name])}
	}
	fccID, serial, _ := strings.Cut(name, ":")
	if fccID == "" || serial == "" || strings.Contains(fccID, "/") {
		return unfit(errors.New("names no radio: its common name must be FCCID:SERIAL"))
	}
	return Identity{devices: devicesOf([]protocol.DeviceKey{protocol.Profile{FCCID: fccID, Serial: serial}.Key()})}
}

// roleOf returns the role of a radio or of a domain proxy, and refuses any other.
func roleOf(chain []*x509.Certificate) (x509.OID, error) {
	leaf := chain[0]
	roles := rolesIn(leaf)
	if len(roles) != 1 || !roles[0].Equal(roleRadio) && !roles[0].Equal(roleProxy) {
		return x509.OID{}, fmt.Errorf("must have one role, the policy %s for a radio or %s for a domain proxy",
			roleRadio, roleProxy)
	}
	if slices.ContainsFunc(leaf.Policies, fieldZone.Equal) || slices.ContainsFunc(leaf.Policies, fieldFrequency.Equal) {
		return x509.OID{}, errors.New("has a zone or a frequency, which only a PAL's certificate may have")
	}
	for _, authority := range chain[1:] {
		// A CA that names roles beside its own may issue only those.
		allowed := slices.DeleteFunc(rolesIn(authority), roleCA.Equal)
		if len(allowed) > 0 && !slices.ContainsFunc(allowed, roles[0].Equal) {
			return x509.OID{}, errors.New("has a role that its CA may not give")
		}
	}
	return roles[0], nil
}

func rolesIn(certificate *x509.Certificate) (roles []x509.OID) {
	for _, policy := range certificate.Policies {
		if strings.HasPrefix(policy.String(), anyRole) {
			roles = append(roles, policy)
		}
	}
	return roles
}
