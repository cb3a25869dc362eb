package pki

import (
	"bytes"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxTrustBytes bounds one file of CAs and revocation lists.
const maxTrustBytes = 16 << 20

// makers is what the files in sas.trust hold. The operator chose them, so each certificate in them is
// trusted as it stands, root or not, and so is each revocation list.
type makers struct {
	authorities []*x509.Certificate
	revoked     map[revocation]bool
}

type revocation struct{ issuer, serial string }

// fingerprint changes when a file does.
func fingerprint(paths []string) string {
	var marks strings.Builder
	for _, path := range paths {
		fmt.Fprintf(&marks, "%q", path)
		if info, err := os.Stat(path); err == nil {
			fmt.Fprintln(&marks, info.Size(), info.ModTime().UnixNano())
		}
	}
	return marks.String()
}

func readMakers(paths []string) (makers, error) {
	m := makers{revoked: map[revocation]bool{}}
	for _, path := range paths {
		content, err := readFile(path)
		if err == nil {
			err = m.add(content)
		}
		if err != nil {
			return makers{}, fmt.Errorf("sas.trust: %s: %w", path, err)
		}
	}
	return m, nil
}

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err) // without the path, which the caller names
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxTrustBytes+1))
	if err == nil && len(content) > maxTrustBytes {
		err = fmt.Errorf("it is larger than %d MiB", maxTrustBytes>>20)
	}
	return content, err
}

// add reads one certificate or revocation list in DER, or any number of them in PEM.
func (m *makers) add(content []byte) error {
	if m.addAuthority(content) == nil || m.addRevocations(content) == nil {
		return nil
	}
	rest, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), content)
	if err != nil {
		return err
	}
	rest = bytes.ReplaceAll(bytes.ReplaceAll(rest, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	blocks := 0
	begun := bytes.Count(rest, []byte("-----BEGIN "))
	for {
		var block *pem.Block
		block, rest = pem.Decode(rest)
		if block == nil {
			break
		}
		blocks++
		switch block.Type {
		case "CERTIFICATE":
			err = m.addAuthority(block.Bytes)
		case "X509 CRL":
			err = m.addRevocations(block.Bytes)
		default:
			err = fmt.Errorf("it is a %.40q, and only certificates and revocation lists belong here", block.Type)
		}
		if err != nil {
			return fmt.Errorf("block %d: %w", blocks, err)
		}
	}
	switch {
	case blocks < begun:
		return errors.New("one of its PEM blocks is damaged or cut short")
	case blocks == 0:
		return errors.New("it holds no certificate or revocation list, in PEM or DER")
	}
	return nil
}

func (m *makers) addAuthority(der []byte) error {
	certificate, err := x509.ParseCertificate(der)
	if err == nil {
		m.authorities = append(m.authorities, certificate)
	}
	return err
}

func (m *makers) addRevocations(der []byte) error {
	list, err := x509.ParseDERCRL(der) //nolint:staticcheck // its successor refuses version 1, which makers publish
	if err != nil {
		return err
	}
	for _, entry := range list.TBSCertList.RevokedCertificates {
		m.revoked[revocation{list.TBSCertList.Issuer.String(), entry.SerialNumber.String()}] = true
	}
	return nil
}

func (m *makers) isRevoked(certificate *x509.Certificate) bool {
	var issuer pkix.RDNSequence
	_, _ = asn1.Unmarshal(certificate.RawIssuer, &issuer) // it has been parsed once already
	return m.revoked[revocation{issuer.String(), certificate.SerialNumber.String()}]
}
