package operators

import (
	"crypto/ed25519"
	"encoding/base64"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/text/encoding/unicode"
)

func TestKeysAsPeopleSaveThem(t *testing.T) {
	key, err := ssh.NewPublicKey(ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)).Public())
	if err != nil {
		t.Fatal(err)
	}
	body := base64.StdEncoding.EncodeToString(key.Marshal())
	putty := "---- BEGIN SSH2 PUBLIC KEY ----\nComment: \"a comment that \\\ngoes on\"\nx-note: 1\n" +
		body[:64] + "\n" + body[64:] + "\n---- END SSH2 PUBLIC KEY ----\n"
	plain := string(ssh.MarshalAuthorizedKey(key))

	for _, text := range []string{plain, putty} {
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		for _, file := range []string{
			text, wide, "\ufeff" + text, strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"),
		} {
			got, err := parseKey([]byte(file))
			if err != nil || ssh.FingerprintSHA256(got) != ssh.FingerprintSHA256(key) {
				t.Errorf("%q: %v", file, err)
			}
		}
	}
	for file, want := range map[string]string{
		putty + putty:                          "several keys",
		putty + plain:                          "several keys",
		putty[:130]:                            "cut short",
		"PuTTY-User-Key-File-3: ssh-ed25519\n": "PuTTY's private key",
		plain[:40] + "\n" + plain[40:]:         "on one line",
	} {
		if _, err := parseKey([]byte(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", file, err, want)
		}
	}
}
