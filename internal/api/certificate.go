package api

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"
)

// ErrWrongPin means that a server's key is not the one in its invitation. Nothing was sent to it.
var ErrWrongPin = errors.New("the server's certificate does not match the pin: " +
	"check the address, or ask its operator for a new invitation")

// NewCertificate makes a self-signed certificate and its key. Clients trust it by its
// pin, so it names no host, and it is valid at any time that a clock can show.
func NewCertificate() (certPEM, keyPEM []byte, err error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, fmt.Errorf("making a TLS key: %w", err)
	}
	template := &x509.Certificate{
		Subject:     pkix.Name{CommonName: "spexpay"},
		NotBefore:   time.Date(1950, 1, 1, 0, 0, 0, 0, time.UTC),
		NotAfter:    time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC), // RFC 5280's "no expiry"
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	certDER, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, nil, fmt.Errorf("making a TLS certificate: %w", err)
	}
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, nil, fmt.Errorf("encoding a TLS key: %w", err)
	}
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}), nil
}

// PinOf returns the SHA-256 of a certificate's public key, so that a certificate
// renewed with the same key keeps its pin.
func PinOf(certificate tls.Certificate) (common.Hash, error) {
	if len(certificate.Certificate) == 0 {
		return common.Hash{}, errors.New("the TLS certificate is empty")
	}
	leaf, err := x509.ParseCertificate(certificate.Certificate[0])
	if err != nil {
		return common.Hash{}, fmt.Errorf("reading the TLS certificate: %w", err)
	}
	return pinOfLeaf(leaf), nil
}

func pinOfLeaf(leaf *x509.Certificate) common.Hash {
	return sha256.Sum256(leaf.RawSubjectPublicKeyInfo)
}

// clientTLS has no session cache, so it never resumes.
func clientTLS(pin common.Hash) *tls.Config {
	config := &tls.Config{MinVersion: tls.VersionTLS13, SessionTicketsDisabled: true}
	if pin != (common.Hash{}) {
		config.InsecureSkipVerify = true // the pin stands in for authorities, names and dates
		config.VerifyConnection = func(state tls.ConnectionState) error {
			// The handshake proves possession of the first certificate's key only.
			if len(state.PeerCertificates) == 0 || pinOfLeaf(state.PeerCertificates[0]) != pin {
				return ErrWrongPin
			}
			return nil
		}
	}
	return config
}
