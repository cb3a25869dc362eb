// Package pki holds the certificates of the gateway: the home's own CA, the makers' CAs that it trusts,
// and the TLS settings that the WInnForum requires.
package pki

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"spexpay/internal/inert"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// A radio may boot with its clock in 1970, and older ones read no date after 2049.
var (
	validFrom  = time.Date(1970, 1, 1, 0, 0, 0, 0, time.UTC)
	validUntil = time.Date(2049, 12, 31, 23, 59, 59, 0, time.UTC)
)

// RSA is what every radio can verify and hold.
const authorityBits, leafBits = 3072, 2048

// storedKeys are in DER, and the keys in PKCS #8.
type storedKeys struct {
	Certificate []byte `json:"certificate"`
	Key         []byte `json:"key"`
	ServerRSA   []byte `json:"server_rsa"`
	ServerECDSA []byte `json:"server_ecdsa"`
}

// issued is a client certificate that the home made. A domain proxy's devices are listed here and not in
// its certificate, where thousands would not fit a handshake.
type issued struct {
	Name    string               `json:"name"`
	Proxy   bool                 `json:"proxy,omitempty"`
	Devices []protocol.DeviceKey `json:"devices"`
	Revoked bool                 `json:"revoked,omitempty"`

	speaksFor devices
}

const (
	keysCell    wallet.Cell[storedKeys] = "authority"
	issuedTable wallet.Table[issued]    = "certificates" // by serial number
)

// Authority is the home's own CA. It is safe for concurrent use.
type Authority struct {
	store *wallet.Handle

	mu     sync.Mutex
	keys   *keys // nil until first needed, since most homes have no radio and RSA keys are slow to make
	issued map[string]*issued
}

type keys struct {
	certificate                    *x509.Certificate
	signer, serverRSA, serverECDSA crypto.Signer
}

// Open loads a home's CA.
func Open(store *wallet.Handle) (*Authority, error) {
	a := &Authority{store: store, issued: map[string]*issued{}}
	err := issuedTable.Each(store, func(serial []byte, record *issued) error {
		record.speaksFor = devicesOf(record.Devices)
		a.issued[string(serial)] = record
		return nil
	})
	return a, err
}

// loadKeys makes the keys if the home has none.
func (a *Authority) loadKeys() (*keys, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.keys != nil {
		return a.keys, nil
	}
	stored, err := keysCell.Get(a.store)
	if err == nil && stored.Certificate == nil {
		stored, err = a.makeKeys()
	}
	if err == nil {
		a.keys, err = stored.parse()
	}
	if err != nil {
		return nil, fmt.Errorf("the gateway's CA: %w", err)
	}
	return a.keys, nil
}

func (a *Authority) makeKeys() (storedKeys, error) {
	signer, errSigner := rsa.GenerateKey(rand.Reader, authorityBits)
	serverRSA, errRSA := rsa.GenerateKey(rand.Reader, leafBits)
	serverECDSA, errECDSA := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err := errors.Join(errSigner, errRSA, errECDSA); err != nil {
		return storedKeys{}, err
	}
	// Each home's CA has its own name, so that a radio can trust two.
	template := newTemplate("SpexPay gateway CA "+rand.Text()[:8], roleCA)
	template.IsCA, template.MaxPathLenZero = true, true
	template.KeyUsage = x509.KeyUsageCertSign | x509.KeyUsageCRLSign

	var stored storedKeys
	var failures [4]error
	stored.Certificate, failures[0] = x509.CreateCertificate(rand.Reader, template, template, signer.Public(), signer)
	stored.Key, failures[1] = x509.MarshalPKCS8PrivateKey(signer)
	stored.ServerRSA, failures[2] = x509.MarshalPKCS8PrivateKey(serverRSA)
	stored.ServerECDSA, failures[3] = x509.MarshalPKCS8PrivateKey(serverECDSA)
	if err := errors.Join(failures[:]...); err != nil {
		return storedKeys{}, err
	}
	return stored, a.store.CommitOrDrop(keysCell.Put(stored))
}

func (s storedKeys) parse() (*keys, error) {
	certificate, err := x509.ParseCertificate(s.Certificate)
	signer := func(der []byte) crypto.Signer {
		key, _ := x509.ParsePKCS8PrivateKey(der)
		parsed, ok := key.(crypto.Signer)
		if !ok {
			err = wallet.ErrDamaged
		}
		return parsed
	}
	parsed := &keys{certificate, signer(s.Key), signer(s.ServerRSA), signer(s.ServerECDSA)}
	if err != nil {
		return nil, err
	}
	return parsed, nil
}

func newTemplate(name string, role x509.OID) *x509.Certificate {
	return &x509.Certificate{
		Subject:   pkix.Name{Organization: []string{"SpexPay"}, CommonName: name},
		NotBefore: validFrom, NotAfter: validUntil,
		BasicConstraintsValid: true,
		KeyUsage:              x509.KeyUsageDigitalSignature | x509.KeyUsageKeyEncipherment,
		Policies:              []x509.OID{role},
	}
}

func (k *keys) sign(template *x509.Certificate, key crypto.Signer) (*x509.Certificate, error) {
	der, err := x509.CreateCertificate(rand.Reader, template, k.certificate, key.Public(), k.signer)
	if err != nil {
		return nil, fmt.Errorf("making a certificate: %w", err)
	}
	return x509.ParseCertificate(der)
}

// Order asks for a client certificate.
type Order struct {
	// Proxy names a domain proxy. Without it the certificate is a radio's, and there is one device.
	Proxy   string
	Devices []protocol.Profile
	// Replace revokes the earlier certificates of that radio, or of the domain proxy of that name.
	Replace bool
}

func (o Order) check() error {
	const longest = 64 // X.509's limit for a common name
	switch {
	case o.Proxy == "" && len(o.Devices) != 1:
		return errors.New("a radio's certificate is for one device")
	case len(o.Devices) == 0:
		return errors.New("this home runs no device for which a domain proxy could speak")
	case len(o.Proxy) > longest || inert.Line(o.Proxy) != o.Proxy:
		return fmt.Errorf("a domain proxy's name is plain text of at most %d bytes", longest)
	}
	return nil
}

// Issue returns one PEM file: a new key, its certificate, and the CA. The home keeps no copy of the key.
func (a *Authority) Issue(order Order) (file []byte, revoked int, err error) {
	record, role := &issued{Name: order.Proxy, Proxy: order.Proxy != ""}, roleProxy
	if err := order.check(); err != nil {
		return nil, 0, err
	}
	if !record.Proxy {
		record.Name, role = order.Devices[0].FCCID+":"+order.Devices[0].Serial, roleRadio
	}
	for _, device := range order.Devices {
		record.Devices = append(record.Devices, device.Key())
	}
	record.speaksFor = devicesOf(record.Devices)

	keys, err := a.loadKeys()
	if err != nil {
		return nil, 0, err
	}
	key, err := rsa.GenerateKey(rand.Reader, leafBits)
	if err != nil {
		return nil, 0, err
	}
	template := newTemplate(record.Name, role)
	template.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}
	certificate, err := keys.sign(template, key)
	if err != nil {
		return nil, 0, err
	}
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, 0, err
	}
	revoked, err = a.record(certificate, record, order.Replace)
	if err != nil {
		return nil, 0, err
	}
	return slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}),
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: keys.certificate.Raw}),
	), revoked, nil
}

// record stores a new certificate together with the revocations that it brings, or neither.
func (a *Authority) record(certificate *x509.Certificate, record *issued, replace bool) (revoked int, _ error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	changed := map[string]*issued{string(certificate.SerialNumber.Bytes()): record}
	for serial, earlier := range a.issued {
		if replace && !earlier.Revoked && earlier.Name == record.Name && earlier.Proxy == record.Proxy {
			changed[serial] = &issued{Name: earlier.Name, Proxy: earlier.Proxy, Revoked: true}
		}
	}
	var changes []wallet.Change
	for serial, one := range changed {
		changes = append(changes, issuedTable.Put([]byte(serial), *one))
	}
	if err := a.store.CommitOrDrop(changes...); err != nil {
		return 0, err
	}
	for serial, one := range changed {
		a.issued[serial] = one
	}
	return len(changed) - 1, nil
}

func (a *Authority) lookUp(certificate *x509.Certificate) *issued {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.issued[string(certificate.SerialNumber.Bytes())]
}
