package cli

import (
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/crypto"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"spexpay/internal/testenv"
)

// savedByWindows writes a text with CRLF as Notepad and PowerShell do, and returns the files' names.
func savedByWindows(t *testing.T, text string) (names []string) {
	for _, form := range []encoding.Encoding{
		unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		saved, err := form.NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		must(t, err)
		name := filepath.Join(t.TempDir(), "saved by Windows")
		must(t, os.WriteFile(name, []byte(saved), 0o600))
		names = append(names, name)
	}
	return names
}

func TestFilesSavedByWindowsGiveTheSameResult(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	key, err := crypto.GenerateKey()
	must(t, err)
	var h testHome
	for _, file := range savedByWindows(t, hex.EncodeToString(crypto.FromECDSA(key))+" \n") {
		h = newHome(t)
		if status := h.run("init", "--key-file", file); !strings.Contains(status, crypto.PubkeyToAddress(key.PublicKey).Hex()) {
			t.Errorf("the key gave another account:\n%s", status)
		}
	}

	h.run(addDevice("roof")...)
	h.run("device", "license", "roof")
	h.run("session", "open", "roof")
	evidence := savedByWindows(t, h.run("audit", "export", h.sessions()[0].ID.String()))
	networks := savedByWindows(t, readFile(t, h.folder, "network.json"))
	service := h.serve("--chain-rpc", "127.0.0.1:0")
	for i := range evidence {
		h.run("audit", "verify", evidence[i])
		newHome(t).run("audit", "verify", evidence[i], "--network", networks[i], "--rpc", "http://"+service.announced["chain_rpc"])
	}
	service.stop(t)
}

func TestABlankThatEndsAPassphraseIsNamed(t *testing.T) {
	t.Parallel()
	h := newHome(t)
	composed, decomposed := savedByWindows(t, "caf\u00e9\n"), savedByWindows(t, "cafe\u0301\n")
	echoed := savedByWindows(t, "caf\u00e9 \n")[0]
	h.run("init", "--passphrase-file", decomposed[1])
	got := finish(h.command("status", "--passphrase-file", echoed))
	if got.status != failed || !strings.Contains(got.stderr, "ends with a blank") || strings.Contains(got.stderr, "caf") {
		t.Errorf("status %d: %s", got.status, got.stderr)
	}
	got = finish(h.command("passphrase", "change", "--passphrase-file", composed[0], "--new-passphrase-file", echoed))
	if got.status != done || !strings.Contains(got.stderr, "ends with a blank") {
		t.Errorf("status %d: %s", got.status, got.stderr)
	}
}
