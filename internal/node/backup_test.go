package node

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/home"
)

func (h *testHome) backup() []byte {
	h.t.Helper()
	var file bytes.Buffer
	must(h.t, h.Door(door.Owner()).Backup(h.t.Context(), &file))
	return file.Bytes()
}

// restore stops the home, restores it, and starts it again.
func (h *testHome) restore(backup []byte) string {
	h.t.Helper()
	must(h.t, h.Close())
	summary, err := Restore(h.t.Context(), h.options, bytes.NewReader(backup))
	must(h.t, err)
	h.reopen()
	return summary
}

func (h *testHome) passesCheck() {
	h.t.Helper()
	if result, err := h.try(door.Check{}); err != nil {
		h.t.Fatalf("%v: %+v", err, result.Findings)
	}
}

// digestsIn names every file of a folder with its content, less the lock.
func digestsIn(t testing.TB, dir string) map[string][sha256.Size]byte {
	t.Helper()
	digests := map[string][sha256.Size]byte{}
	must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || entry.Name() == "lock" {
			return err
		}
		content, err := os.ReadFile(path)
		digests[strings.TrimPrefix(path, dir)] = sha256.Sum256(content)
		return err
	}))
	return digests
}

func refusedWith(t testing.TB, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Fatalf("got %v, want an error with %q", err, word)
		}
	}
}

func TestABackupMakesTheSameHomeElsewhere(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.startFleet(2)
	h.do(door.ChangePassphrase{})
	h.do(door.SetOffer{ClaimWindow: 3 * time.Hour})
	h.pass(time.Hour)
	before, at, backup := h.sessions(door.Query{}), h.now(), h.backup()
	if latest := h.snapshot().Events[0]; latest.Operator != "local" || latest.Text != "backed up the home" {
		t.Errorf("the log says %+v", latest)
	}
	old := h.options.Home
	h.options.Home = filepath.Join(t.TempDir(), "elsewhere")
	t.Log(h.restore(backup))

	for _, was := range before {
		if is := h.session(was.ID); is.Beats != was.Beats || is.State != was.State || is.Device != was.Device {
			t.Errorf("was %+v, is %+v", was, is)
		}
	}
	was, is := digestsIn(t, old), digestsIn(t, h.options.Home)
	if !h.now().Equal(at) || was["/spexpay.toml"] != is["/spexpay.toml"] || was["/network.json"] != is["/network.json"] {
		t.Errorf("the clock is at %v, not %v, or the settings or the network file differ", h.now(), at)
	}
	must(t, filepath.Walk(h.options.Home, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
	h.pass(time.Hour)
	h.do(door.Claim{Sessions: all})
	h.balanced()
	h.passesCheck()
}

func TestOnlyAnAdminWhoMayWriteGetsABackup(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	refused := []door.Operator{{Name: "auditor", Role: door.Admin, ReadOnly: true}, {Name: "removed", Role: door.Admin, Fingerprint: "SHA256:gone"}}
	for _, party := range door.Parties() {
		refused = append(refused, door.Operator{Name: "operator", Role: party})
	}
	for _, operator := range refused {
		var file bytes.Buffer
		if err := h.Door(operator).Backup(t.Context(), &file); !errors.Is(err, door.ErrForbidden) || file.Len() > 0 {
			t.Errorf("%+v got %d bytes and %v", operator, file.Len(), err)
		}
	}
}

func TestABadBackupReplacesNothing(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{Passphrase: []byte("right")})
	backup := h.backup()
	_, err := Restore(t.Context(), h.options, bytes.NewReader(backup))
	refusedWith(t, err, "stop it first")
	if !errors.Is(err, home.ErrOwned) {
		t.Error(err)
	}
	must(t, h.Close())
	before := digestsIn(t, h.options.Home)

	flipped := func(at int) []byte {
		file := bytes.Clone(backup)
		file[at] ^= 1
		return file
	}
	body := bytes.Replace(backup[:len(backup)-2*sha256.Size], []byte(`beat = "5m"`), []byte(`beat = "6m"`), 1)
	digest := sha256.Sum256(body)
	for name, bad := range map[string]struct {
		file             []byte
		passphrase, want string
	}{
		"empty":            {nil, "", "not a SpexPay backup"},
		"another file":     {bytes.Repeat([]byte("text "), 100), "", "not a SpexPay backup"},
		"newer":            {bytes.Replace(backup, []byte("backup 1"), []byte("backup 2"), 1), "", "upgrade spexpay"},
		"huge part":        {[]byte("spexpay backup 1\n\x7f\x00\x00\x00\x00\x00\x00\x00"), "", "damaged"},
		"cut in keystore":  {backup[:20_000], "", "cut short"},
		"cut in chain":     {backup[:len(backup)-500], "", "cut short"},
		"cut in seal":      {backup[:len(backup)-1], "", "cut short"},
		"bit in settings":  {flipped(100), "", "damaged"},
		"bit in keystore":  {flipped(20_000), "", "damaged"},
		"bit in chain":     {flipped(len(backup) - 500), "", "damaged"},
		"trailing bytes":   {append(bytes.Clone(backup), 0), "", "damaged"},
		"wrong passphrase": {backup, "wrong", "wrong passphrase for the backup"},
		"other settings":   {append(append(body, digest[:]...), backup[len(backup)-sha256.Size:]...), "right", "altered"},
	} {
		options := Options{Home: h.options.Home, Passphrase: func() ([]byte, error) { return []byte(bad.passphrase), nil }}
		_, err := Restore(t.Context(), options, bytes.NewReader(bad.file))
		if err == nil || !strings.Contains(err.Error(), bad.want) || !maps.Equal(before, digestsIn(t, h.options.Home)) {
			t.Errorf("%s: %v, want %q and the same files", name, err, bad.want)
		}
	}
}

func TestARestoreSetsAsideWhatItReplaces(t *testing.T) {
	t.Parallel()
	h, other := newHome(t, InitOptions{}), newHome(t, InitOptions{})
	id := other.byHand(0).ID
	ownNetwork, dir := h.home.Record.Network, h.options.Home
	if summary := h.restore(other.backup()); strings.Contains(summary, "kept") || !strings.Contains(summary, filepath.Join(dir, "replaced-1")) {
		t.Fatal(summary)
	}
	if h.session(id).State != door.Granted {
		t.Errorf("the session is %s", h.session(id).State)
	}
	h.passesCheck()

	h.options.Home = filepath.Join(dir, "replaced-1")
	h.reopen()
	if h.home.Record.Network.Escrow != ownNetwork.Escrow {
		t.Error("the folder set aside is not the old home")
	}
	h.passesCheck()
}

// The test stops a restore after each of its renames, by making those that came before.
func TestARestoreThatCrashedIsFinishedByTheNextCommand(t *testing.T) {
	t.Parallel()
	source := newHome(t, InitOptions{})
	id, backup := source.byHand(0).ID, source.backup()
	names := []string{"keystore.db", "chain", "spexpay.toml", "network.json"}
	for done := range 2*len(names) + 1 {
		h := newHome(t, InitOptions{})
		must(t, h.Close())
		ready := filepath.Join(h.home.Dir, "restore.ready")
		unpacked, _, err := home.Restore(t.Context(), ready, bytes.NewReader(backup), nil)
		must(t, err)
		must(t, errors.Join(unpacked.Close(), os.Mkdir(filepath.Join(ready, "replaced"), 0o700)))
		for step := range done {
			name := names[step/2]
			from, to := filepath.Join(h.home.Dir, name), filepath.Join(ready, "replaced", name)
			if step%2 == 1 {
				from, to = filepath.Join(ready, name), from
			}
			must(t, os.Rename(from, to))
		}
		h.reopen()
		h.passesCheck()
		aside, _ := os.ReadDir(filepath.Join(h.home.Dir, "replaced-1"))
		_, gone := os.Stat(ready)
		if h.session(id).State != door.Granted || len(aside) != len(names) || gone == nil || h.home.Record.Restored {
			t.Errorf("after %d renames: %d files set aside", done, len(aside))
		}
	}
}

func FuzzRestore(f *testing.F) {
	h := newHome(f, InitOptions{})
	backup := h.backup()
	small := []byte("spexpay backup 1\n")
	for _, part := range []string{"[offer]", "keystore", ""} {
		small = append(binary.BigEndian.AppendUint64(small, uint64(len(part))), part...)
	}
	f.Add(backup, false)
	f.Add(backup[:len(backup)-2*sha256.Size], true)
	f.Add(small, true)
	f.Fuzz(func(t *testing.T, file []byte, mendDigest bool) {
		if digest := sha256.Sum256(file); mendDigest {
			file = append(append(bytes.Clone(file), digest[:]...), make([]byte, sha256.Size)...)
		}
		dir := t.TempDir()
		_, err := Restore(t.Context(), Options{Home: dir}, bytes.NewReader(file))
		if err == nil && mendDigest {
			t.Fatal("a backup with no tag was restored")
		}
		if left := digestsIn(t, dir); err != nil && len(left) > 0 {
			t.Fatalf("%v left %d files", err, len(left))
		}
	})
}
