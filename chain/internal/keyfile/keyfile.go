// Package keyfile reads and writes an account's key, as hex or as Ethereum's keystore JSON.
package keyfile

import (
	"bytes"
	"crypto/ecdsa"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/accounts/keystore"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/google/uuid"

	"spexpay/internal/textfile"
)

// The dearest key derivations that an import will run: the memory of Ethereum's
// standard scrypt, and four times its work.
const (
	maxAccountBytes = 64 << 10
	maxScryptMemory = keystore.StandardScryptN * 8 // N·r, in blocks of 128 bytes
	maxScryptWork   = 4 * maxScryptMemory          // N·r·p
	maxScryptLanes  = 1024                         // r·p
	maxPBKDF2Rounds = 10_000_000
)

// ErrWrongPassphrase is Import's answer to a passphrase that does not open the file.
var ErrWrongPassphrase = errors.New("the passphrase does not open the account file: check it and try again")

var errBadAccount = errors.New("this is not an Ethereum keystore file of version 3: export the account again")

// Parse reads a key file: 64 hex digits, with or without 0x and surrounding space.
func Parse(file []byte) (*ecdsa.PrivateKey, error) {
	digits := bytes.TrimSpace(textfile.UTF8(file))
	digits = bytes.TrimPrefix(bytes.TrimPrefix(digits, []byte("0x")), []byte("0X"))
	key, err := crypto.HexToECDSA(string(digits))
	if err != nil {
		// The library's error may quote part of the key.
		return nil, errors.New("the key file holds no private key: it needs 64 hex digits, with or without 0x")
	}
	return key, nil
}

// Export seals a key as Ethereum's keystore JSON, at the standard scrypt cost.
func Export(key *ecdsa.PrivateKey, passphrase []byte) ([]byte, error) {
	id, err := uuid.NewRandom()
	if err != nil {
		return nil, err
	}
	account := &keystore.Key{Id: id, Address: crypto.PubkeyToAddress(key.PublicKey), PrivateKey: key}
	return keystore.EncryptKey(account, string(passphrase), keystore.StandardScryptN, keystore.StandardScryptP)
}

// Import opens Ethereum's keystore JSON. It refuses a file that asks for
// more than 256 MiB or some seconds of key derivation.
func Import(file, passphrase []byte) (*ecdsa.PrivateKey, error) {
	account, err := parseAccount(file)
	if err != nil {
		return nil, err
	}
	secret, err := keystore.DecryptDataV3(account.Crypto, string(passphrase))
	if errors.Is(err, keystore.ErrDecrypt) {
		return nil, ErrWrongPassphrase
	}
	if err != nil {
		return nil, errBadAccount
	}
	defer clear(secret)
	key, err := crypto.ToECDSA(secret)
	if err != nil {
		return nil, errBadAccount
	}
	// The file's MAC leaves out the IV, so damage there yields another account's key.
	if account.Address != "" && common.HexToAddress(account.Address) != crypto.PubkeyToAddress(key.PublicKey) {
		return nil, errors.New(
			"the account file is damaged, since its key is not that of its address: export the account again")
	}
	return key, nil
}

type accountFile struct {
	Version int
	Address string // optional
	Crypto  keystore.CryptoJSON
}

// parseAccount checks every field that go-ethereum would trust, or panic on.
func parseAccount(file []byte) (account accountFile, _ error) {
	if len(file) > maxAccountBytes || json.Unmarshal(textfile.UTF8(file), &account) != nil {
		return account, errBadAccount
	}
	sealed := account.Crypto
	number := func(name string) float64 {
		value, _ := sealed.KDFParams[name].(float64)
		return value
	}
	_, salted := sealed.KDFParams["salt"].(string)
	_, keyed := sealed.KDFParams["prf"].(string)
	n, r, p, rounds := number("n"), number("r"), number("p"), number("c")
	scrypt := sealed.KDF == "scrypt" && min(n, r, p) >= 1
	pbkdf2 := sealed.KDF == "pbkdf2" && keyed && rounds >= 1
	const ivDigits = 32
	if account.Version != 3 || !salted || number("dklen") < 32 || number("dklen") > 64 ||
		len(sealed.CipherParams.IV) != ivDigits || !scrypt && !pbkdf2 {
		return account, errBadAccount
	}
	if scrypt && (n*r > maxScryptMemory || n*r*p > maxScryptWork || r*p > maxScryptLanes) ||
		pbkdf2 && rounds > maxPBKDF2Rounds {
		return account, fmt.Errorf("the account file asks for too costly a %s: "+
			"export it again with the standard settings",
			sealed.KDF)
	}
	return account, nil
}
