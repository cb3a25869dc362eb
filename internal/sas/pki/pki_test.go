package pki

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"spexpay/roles/protocol"
	"spexpay/wallet"
)

var today = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// maker is a certificate from outside the home, with its key.
type maker struct {
	*x509.Certificate
	key *ecdsa.PrivateKey
}

// issue signs itself if the maker is zero.
func (m maker) issue(name string, until time.Time, policies ...x509.OID) maker {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotBefore: validFrom, NotAfter: until, Policies: policies,
		BasicConstraintsValid: true, IsCA: slices.ContainsFunc(policies, roleCA.Equal),
	}
	if m.key == nil {
		m = maker{template, key}
	}
	der := must(x509.CreateCertificate(rand.Reader, template, m.Certificate, key.Public(), m.key))
	return maker{must(x509.ParseCertificate(der)), key}
}

func (m maker) pem() []byte { return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: m.Raw}) }

// revoking returns a list of version 1, which has no version field, in DER.
func (m maker) revoking(revoked maker) []byte {
	algorithm := pkix.AlgorithmIdentifier{Algorithm: asn1.ObjectIdentifier{1, 2, 840, 10045, 4, 3, 2}}
	type content struct {
		Algorithm pkix.AlgorithmIdentifier
		Issuer    asn1.RawValue
		Made      time.Time
		Revoked   []pkix.RevokedCertificate
	}
	entries := []pkix.RevokedCertificate{{SerialNumber: revoked.SerialNumber, RevocationTime: today}}
	return must(asn1.Marshal(struct {
		Content   content
		Algorithm pkix.AlgorithmIdentifier
		Signature asn1.BitString
	}{Content: content{algorithm, asn1.RawValue{FullBytes: m.RawSubject}, today, entries}, Algorithm: algorithm}))
}

// One home serves every case, since RSA keys are slow to make.
func TestCertificates(t *testing.T) {
	dir := t.TempDir()
	store := must(wallet.Create(filepath.Join(dir, "keystore"), nil))
	defer store.Close()
	write := func(name string, content []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	authority := must(Open(store.Handle("gateway")))
	settings := Settings{Names: []string{"sas.example", "192.0.2.7"}}
	var failures []error
	newGuard := func(a *Authority) (*Guard, error) {
		return a.Guard(func() Settings { return settings }, func() time.Time { return today },
			func(err error) { failures = append(failures, err) })
	}
	guard := must(newGuard(authority))
	issue := func(order Order) tls.Certificate {
		file, _, err := authority.Issue(order)
		return must(tls.X509KeyPair(must(file, err), file))
	}
	a, b := protocol.Profile{FCCID: "Acme", Serial: "a:1"}, protocol.Profile{FCCID: "Acme", Serial: "b"}
	radio := issue(Order{Devices: []protocol.Profile{a}})

	// verdict is what becomes of a certificate: whom it speaks for, or why nobody.
	verdict := func(g *Guard, chain ...*x509.Certificate) string {
		identity, err := g.Identify(chain)
		switch {
		case err != nil:
			return "refused: " + err.Error()
		case identity.Unfit() != nil:
			return "unfit: " + identity.Unfit().Error()
		}
		spoken := "speaks for"
		for _, serial := range []string{"a:1", "b", "c"} {
			if identity.SpeaksFor("ACME", serial) {
				spoken += " " + serial
			}
		}
		return spoken + "."
	}
	expect := func(t *testing.T, got string, parts ...string) {
		t.Helper()
		for _, part := range parts {
			if !strings.Contains(got, part) {
				t.Errorf("got %q, want %q", got, parts)
			}
		}
	}

	t.Run("the five suites and no other", func(t *testing.T) {
		roots := x509.NewCertPool()
		roots.AddCert(guard.keys.certificate)
		listener := must(tls.Listen("tcp", "127.0.0.1:0", guard.TLS()))
		defer listener.Close()
		greet := func(change func(*tls.Config)) error {
			config := &tls.Config{
				RootCAs: roots, Certificates: []tls.Certificate{radio},
				Time: func() time.Time { return time.Unix(1, 0) },
			}
			change(config)
			served := make(chan net.Conn)
			go func() {
				conn := must(listener.Accept())
				_ = conn.(*tls.Conn).Handshake()
				served <- conn
			}()
			conn, err := tls.Dial("tcp", listener.Addr().String(), config)
			if err == nil {
				err = conn.Close()
			}
			_ = (<-served).Close()
			return err
		}
		for _, suite := range slices.Concat(tls.CipherSuites(), tls.InsecureCipherSuites()) {
			err := greet(func(c *tls.Config) { c.CipherSuites = []uint16{suite.ID} })
			if (err == nil) != slices.Contains(suites, suite.ID) {
				t.Errorf("%s: %v", suite.Name, err)
			}
		}
		validFor := map[string]bool{"sas.example": true, "192.0.2.7": true, "localhost": true, "other": false}
		for name, valid := range validFor {
			if err := greet(func(c *tls.Config) { c.ServerName = name }); (err == nil) != valid {
				t.Errorf("called as %s: %v", name, err)
			}
		}
		if greet(func(c *tls.Config) { c.Certificates = nil }) == nil {
			t.Error("a client with no certificate got in")
		}
		if greet(func(c *tls.Config) { c.MinVersion, c.MaxVersion = tls.VersionTLS11, tls.VersionTLS11 }) == nil {
			t.Error("TLS 1.1 got in")
		}
	})

	t.Run("the home's own", func(t *testing.T) {
		proxy := issue(Order{Proxy: "core", Devices: []protocol.Profile{a, b}})
		expect(t, verdict(guard, radio.Leaf), "speaks for a:1.")
		expect(t, verdict(guard, proxy.Leaf), "speaks for a:1 b.")
		replacement := issue(Order{Devices: []protocol.Profile{a}, Replace: true})
		restarted := must(newGuard(must(Open(store.Handle("gateway")))))
		for _, g := range []*Guard{guard, restarted} {
			expect(t, verdict(g, radio.Leaf), "refused", "replaced")
			expect(t, verdict(g, replacement.Leaf), "speaks for a:1.")
			expect(t, verdict(g, proxy.Leaf), "speaks for a:1 b.")
		}
	})

	root := maker{}.issue("root", validUntil, roleCA)
	radios := root.issue("radios", validUntil, roleCA, roleRadio)
	made := radios.issue("acme:b", validUntil, roleRadio)

	t.Run("a maker's", func(t *testing.T) {
		expect(t, verdict(guard, made.Certificate, radios.Certificate, root.Certificate), "refused", "sas.trust")
		settings.Trust = []string{write("root.pem", root.pem())}
		settings.Proxies = map[string][]protocol.DeviceKey{"some": {"acme/c"}, "all": {AllDevices}}
		for want, leaf := range map[string]maker{
			"speaks for b.":           made,
			"speaks for c.":           root.issue("some", validUntil, roleProxy),
			"speaks for a:1 b c.":     root.issue("all", validUntil, roleProxy),
			"unfit|sas.proxies":       root.issue("acme:b", validUntil, roleProxy),
			"unfit|its CA may not":    radios.issue("all", validUntil, roleProxy),
			"unfit|FCCID:SERIAL":      radios.issue("b", validUntil, roleRadio),
			"unfit|one role":          root.issue("acme:b", validUntil, roleSAS),
			"unfit|must have":         root.issue("acme:b", validUntil),
			"unfit|a zone":            radios.issue("acme:b", validUntil, roleRadio, fieldZone),
			"refused|valid only from": radios.issue("acme:b", today.Add(-time.Second), roleRadio),
			"refused|no trusted CA":   maker{}.issue("acme:b", validUntil, roleRadio),
		} {
			expect(t, verdict(guard, leaf.Certificate, radios.Certificate), strings.Split(want, "|")...)
		}
	})

	t.Run("revocation lists", func(t *testing.T) {
		bundle := write("bundle.pem", slices.Concat(radios.pem(), root.pem()))
		for name, list := range map[string][]byte{
			"leaf.crl": radios.revoking(made),
			"ca.crl":   pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: root.revoking(radios)}),
		} {
			settings.Trust = []string{bundle, write(name, list)}
			expect(t, verdict(guard, made.Certificate), "refused", "revoked")
		}
		settings.Trust = []string{bundle, write("other.crl", root.revoking(made))}
		expect(t, verdict(guard, made.Certificate), "speaks for b.")
	})

	t.Run("files as people save them", func(t *testing.T) {
		crlf := strings.ReplaceAll(string(radios.pem()), "\n", "\r\n")
		for name, content := range map[string][]byte{
			"der":   radios.Raw,
			"bom":   []byte("\ufeff" + crlf),
			"cr":    []byte(strings.ReplaceAll(crlf, "\n", "")),
			"utf16": must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(crlf))),
			"dump":  []byte("subject=CN = radios\n" + crlf),
		} {
			settings.Trust = []string{write(name, content)}
			expect(t, verdict(must(newGuard(authority)), made.Certificate), "speaks for b.")
		}
		expect(t, verdict(guard, made.Certificate), "speaks for b.")
		for want, content := range map[string][]byte{
			"no certificate": {},
			"cut short":      slices.Concat(root.pem(), radios.pem()[:100]),
			"PRIVATE KEY":    pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY"}),
		} {
			settings.Trust, failures = []string{write(want, content)}, nil
			_, err := newGuard(authority)
			expect(t, errors.Join(err, errors.New("")).Error(), "sas.trust", want)
			// A gateway that is serving keeps what it had, and says so once.
			for range 2 {
				expect(t, verdict(guard, made.Certificate), "speaks for b.")
			}
			if len(failures) != 1 {
				t.Errorf("%s: reported %v", want, failures)
			}
		}
	})
}
