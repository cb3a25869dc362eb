package operators

import (
	"bytes"
	"crypto/rsa"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/crypto/ssh"

	"spexpay/internal/textfile"
)

const (
	maxKeyBytes = 16 << 10
	minRSABits  = 2048
)

// parseKey repeats none of the file, which may be a private key given by mistake.
func parseKey(file []byte) (ssh.PublicKey, error) {
	if len(file) > maxKeyBytes {
		return nil, fmt.Errorf("a key file may have %d KiB at most", maxKeyBytes>>10)
	}
	text, _, err := textfile.Decode(file)
	switch {
	case err != nil || bytes.Contains(text, []byte("PRIVATE KEY")):
		return nil, errors.New("that is not a public key: give the file that ends in .pub")
	case bytes.Contains(text, []byte("PuTTY-User-Key-File")):
		return nil, errors.New(`that is PuTTY's private key: give the file from "Save public key" in PuTTYgen`)
	}
	lines, err := asOpenSSH(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text)))
	if err != nil {
		return nil, err
	}
	key, _, options, rest, err := ssh.ParseAuthorizedKey([]byte(lines))
	if err != nil {
		return nil, errors.New("the file holds no OpenSSH public key, whole and on one line: " +
			"give one such as ~/.ssh/id_ed25519.pub")
	}
	if _, _, _, _, err := ssh.ParseAuthorizedKey(rest); err == nil {
		return nil, errors.New("the file holds several keys: add one operator for each")
	}
	if _, certified := key.(*ssh.Certificate); certified || len(options) > 0 {
		return nil, errors.New("certificates and key options would not be honoured: give the plain public key")
	}
	if plain, ok := key.(ssh.CryptoPublicKey); ok {
		if r, isRSA := plain.CryptoPublicKey().(*rsa.PublicKey); isRSA && r.N.BitLen() < minRSABits ||
			key.Type() == "ssh-dss" {
			return nil, errors.New("the key is too weak: make one with `ssh-keygen -t ed25519`")
		}
	}
	return key, nil
}
