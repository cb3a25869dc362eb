package chain

import (
	"crypto/ecdsa"

	"spexpay/chain/internal/keyfile"
)

// ErrWrongPassphrase is ImportAccount's answer to a passphrase that does not open the file.
var ErrWrongPassphrase = keyfile.ErrWrongPassphrase

// ParseKey reads a key file: 64 hex digits, with or without 0x and surrounding space.
func ParseKey(file []byte) (*ecdsa.PrivateKey, error) { return keyfile.Parse(file) }

// ExportAccount seals a key as Ethereum's keystore JSON, at the standard scrypt cost.
func ExportAccount(key *ecdsa.PrivateKey, passphrase []byte) ([]byte, error) {
	return keyfile.Export(key, passphrase)
}

// ImportAccount opens Ethereum's keystore JSON. It refuses a file that asks for
// more than 256 MiB or some seconds of key derivation.
func ImportAccount(file, passphrase []byte) (*ecdsa.PrivateKey, error) {
	return keyfile.Import(file, passphrase)
}
