package operators

import (
	"encoding/base64"
	"errors"
	"regexp"
	"strings"

	"golang.org/x/crypto/ssh"
)

// rfc4716Block is a public key as PuTTY saves it. The first group is its headers and its base64.
var rfc4716Block = regexp.MustCompile(`(?s)-+ ?BEGIN SSH2 PUBLIC KEY ?-+(.*?)(-+ ?END SSH2 PUBLIC KEY ?-+|$)`)

// asOpenSSH rewrites each key of RFC 4716's form as a line of authorized_keys, and leaves the rest.
func asOpenSSH(text string) (string, error) {
	for _, block := range rfc4716Block.FindAllStringSubmatch(text, -1) {
		key, err := parseRFC4716(block[1])
		if err != nil {
			return "", errors.New("the SSH2 public key is cut short or changed: save it again from PuTTYgen")
		}
		text = strings.Replace(text, block[0], "\n"+string(ssh.MarshalAuthorizedKey(key)), 1)
	}
	return text, nil
}

func parseRFC4716(block string) (ssh.PublicKey, error) {
	var encoded strings.Builder
	continued := false
	for line := range strings.SplitSeq(block, "\n") {
		line = strings.TrimSpace(line)
		// A header has a colon, and goes on in the next line if it ends with a backslash.
		isHeader := continued || strings.Contains(line, ":")
		continued = isHeader && strings.HasSuffix(line, `\`)
		if !isHeader {
			encoded.WriteString(line)
		}
	}
	wire, err := base64.StdEncoding.DecodeString(encoded.String())
	if err != nil {
		return nil, err
	}
	return ssh.ParsePublicKey(wire)
}
