package pki

import (
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"spexpay/internal/inert"
	"spexpay/roles/protocol"
)

// suites are the five that the WInnForum requires, and allows. Go offers the two with plain RSA key
// exchange only when they are listed.
var suites = []uint16{
	tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256,
	tls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384,
	tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
	tls.TLS_RSA_WITH_AES_128_GCM_SHA256,
	tls.TLS_RSA_WITH_AES_256_GCM_SHA384,
}

// Settings are the operator's, and may change while the gateway serves.
type Settings struct {
	// Names are host names or addresses by which radios call the gateway.
	Names []string
	// Trust are the paths of makers' CAs and revocation lists.
	Trust []string
	// Proxies lists the devices of each domain proxy that has a maker's certificate, by its common name.
	Proxies map[string][]protocol.DeviceKey
}

// Guard decides whose certificates are trusted, and shows the gateway's own. It is safe for concurrent use.
type Guard struct {
	authority *Authority
	keys      *keys
	settings  func() Settings
	now       func() time.Time
	failed    func(error)

	mu          sync.Mutex
	trust       *trust
	fingerprint string // of the files behind trust, or of those that last failed to replace it
	servers     map[string][]tls.Certificate
}

type trust struct {
	makers
	pool *x509.CertPool // the makers' CAs, and the home's
}

// Guard fails if a file in Settings.Trust cannot be used. If that happens later, the Guard keeps what it
// last read, and tells failed.
func (a *Authority) Guard(settings func() Settings, now func() time.Time, failed func(error)) (*Guard, error) {
	keys, err := a.loadKeys()
	if err != nil {
		return nil, err
	}
	g := &Guard{authority: a, keys: keys, settings: settings, now: now, failed: failed}
	_, err = g.trusted(settings().Trust)
	return g, err
}

// trusted reads the files again if they have changed.
func (g *Guard) trusted(paths []string) (*trust, error) {
	latest := fingerprint(paths)
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.trust != nil && latest == g.fingerprint {
		return g.trust, nil
	}
	g.fingerprint = latest
	read, err := readMakers(paths)
	if err != nil {
		return g.trust, err
	}
	g.trust = &trust{read, x509.NewCertPool()}
	for _, authority := range append(read.authorities, g.keys.certificate) {
		g.trust.pool.AddCert(authority)
	}
	return g.trust, nil
}

// Identify verifies a client's certificates, of which the first is its own.
func (g *Guard) Identify(presented []*x509.Certificate) (Identity, error) {
	if len(presented) == 0 {
		return Identity{}, errors.New("it showed no certificate")
	}
	settings := g.settings()
	trust, err := g.trusted(settings.Trust)
	if err != nil {
		g.failed(err)
	}
	leaf := presented[0]
	refuse := func(cause string) (Identity, error) {
		return Identity{}, fmt.Errorf("the certificate of %q %s", inert.Excerpt(leaf.Subject.CommonName, 100), cause)
	}
	chains, err := trust.verify(presented, g.now())
	if err != nil {
		return refuse(untrusted(err))
	}
	if slices.ContainsFunc(slices.Concat(chains...), trust.isRevoked) {
		return refuse("has been revoked, or its CA has")
	}
	chain := chains[0]
	// One that the home made but has no record of was made after the backup that it was restored from.
	if record := g.authority.lookUp(leaf); record != nil && chain[len(chain)-1].Equal(g.keys.certificate) {
		if record.Revoked {
			return refuse("has been replaced by a newer one")
		}
		return Identity{devices: record.speaksFor}, nil
	}
	return identityOf(chain, settings.Proxies), nil
}

// verify returns every chain to a trusted CA. Trusted CAs also serve as links, so that the revocation of
// one is seen by all that stand below it.
func (t *trust) verify(presented []*x509.Certificate, now time.Time) ([][]*x509.Certificate, error) {
	links := t.pool.Clone()
	for _, certificate := range presented[1:] {
		links.AddCert(certificate)
	}
	return presented[0].Verify(x509.VerifyOptions{
		Roots: t.pool, Intermediates: links, CurrentTime: now,
		KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	})
}

func untrusted(err error) string {
	if _, unknown := errors.AsType[x509.UnknownAuthorityError](err); unknown {
		return "is from no trusted CA: use `spexpay device certificate`, or put its maker's CA in sas.trust"
	}
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](err); ok && invalid.Reason == x509.Expired {
		return fmt.Sprintf("is valid only from %s to %s",
			invalid.Cert.NotBefore.Format(time.DateTime), invalid.Cert.NotAfter.Format(time.DateTime+" MST"))
	}
	return "is refused: " + inert.Excerpt(err.Error(), 200)
}

// TLS returns the settings of the gateway's server.
func (g *Guard) TLS() *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS12, MaxVersion: tls.VersionTLS12, CipherSuites: suites,
		GetCertificate: g.serverCertificate,
		ClientAuth:     tls.RequireAnyClientCert, // and VerifyConnection judges it, by files that may change
		VerifyConnection: func(state tls.ConnectionState) error {
			_, err := g.Identify(state.PeerCertificates)
			return err
		},
	}
}

// serverCertificate names the very address that the client reached. So a gateway that listens on every
// interface is valid on each, also after its address has changed.
func (g *Guard) serverCertificate(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	names := slices.Clone(g.settings().Names)
	if reached, ok := hello.Conn.LocalAddr().(*net.TCPAddr); ok {
		names = append(names, reached.IP.String())
		if reached.IP.IsLoopback() {
			names = append(names, "localhost")
		}
	}
	both, err := g.serverCertificates(names)
	if err != nil {
		return nil, err
	}
	if hello.SupportsCertificate(&both[0]) == nil {
		return &both[0], nil
	}
	return &both[1], nil
}

// serverCertificates returns one for ECDSA, and one for RSA.
func (g *Guard) serverCertificates(names []string) ([]tls.Certificate, error) {
	const maxKept = 64
	kept := fmt.Sprint(names)
	g.mu.Lock()
	defer g.mu.Unlock()
	if both := g.servers[kept]; both != nil {
		return both, nil
	}
	var both []tls.Certificate
	for _, key := range []crypto.Signer{g.keys.serverECDSA, g.keys.serverRSA} {
		template := serverTemplate(names)
		if key == g.keys.serverECDSA {
			template.KeyUsage = x509.KeyUsageDigitalSignature
		}
		leaf, err := g.keys.sign(template, key)
		if err != nil {
			return nil, err
		}
		both = append(both, tls.Certificate{Certificate: [][]byte{leaf.Raw}, PrivateKey: key, Leaf: leaf})
	}
	if g.servers == nil || len(g.servers) >= maxKept {
		g.servers = map[string][]tls.Certificate{}
	}
	g.servers[kept] = both
	return both, nil
}

func serverTemplate(names []string) *x509.Certificate {
	template := newTemplate("SpexPay gateway", roleSAS)
	template.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}
	for i, name := range names {
		if i == 0 {
			template.Subject.CommonName = name // which is all that older clients read
		}
		if address, err := netip.ParseAddr(name); err == nil {
			template.IPAddresses = append(template.IPAddresses, address.AsSlice())
		} else {
			template.DNSNames = append(template.DNSNames, name)
		}
	}
	return template
}
