package home

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"
	"strconv"
	"strings"

	"spexpay/wallet"
)

// A backup is its first line; the settings, the keystore and the embedded chain, each
// after its length in 8 big-endian bytes; the SHA-256 of all that; and an HMAC of that
// digest. Nothing is compressed, so a small file cannot fill a disk.
const (
	archiveMagic   = "spexpay backup "
	archiveVersion = 1

	maxSettingsBytes = 64 << 10
	maxPartBytes     = 64 << 30
)

var (
	errNotBackup     = errors.New("this is not a SpexPay backup: give a file that `spexpay backup` wrote")
	errDamagedBackup = errors.New("the backup is cut short or damaged: use another")
	errAlteredBackup = errors.New("the backup was altered after it was written: use another")
)

// archiveSeal ends a backup. The digest shows damage before any passphrase is asked for.
// The tag shows tampering, which matters since the settings can name a program to run.
type archiveSeal struct{ Digest, Tag [sha256.Size]byte }

func sealArchive(digest []byte, store *wallet.Handle) archiveSeal {
	return archiveSeal{[sha256.Size]byte(digest), store.Secret("backup", digest...)}
}

func (s archiveSeal) madeBy(store *wallet.Handle) bool {
	want := sealArchive(s.Digest[:], store)
	return hmac.Equal(s.Tag[:], want.Tag[:])
}

func writeArchive(w io.Writer, store *wallet.Handle, parts ...*io.SectionReader) error {
	digest := sha256.New()
	out := io.MultiWriter(w, digest)
	if _, err := fmt.Fprintf(out, "%s%d\n", archiveMagic, archiveVersion); err != nil {
		return err
	}
	for _, part := range parts {
		if err := binary.Write(out, binary.BigEndian, part.Size()); err != nil {
			return err
		}
		if _, err := io.Copy(out, part); err != nil {
			return err
		}
	}
	return binary.Write(w, binary.BigEndian, sealArchive(digest.Sum(nil), store))
}

// archiveReader reads a backup once, from its start to its end.
type archiveReader struct {
	in     io.Reader // feeds digest
	digest hash.Hash
}

func openArchive(r io.Reader) (archiveReader, error) {
	const longestLine = len(archiveMagic) + 10
	digest := sha256.New()
	a := archiveReader{io.TeeReader(r, digest), digest}
	var line strings.Builder
	for !strings.HasSuffix(line.String(), "\n") && line.Len() < longestLine {
		if _, err := io.CopyN(&line, a.in, 1); errors.Is(err, io.EOF) {
			return a, errNotBackup
		} else if err != nil {
			return a, fmt.Errorf("read the backup: %w", err)
		}
	}
	number, ours := strings.CutPrefix(line.String(), archiveMagic)
	switch version, err := strconv.Atoi(strings.TrimSuffix(number, "\n")); {
	case !ours || err != nil || version < 1:
		return a, errNotBackup
	case version > archiveVersion:
		return a, fmt.Errorf("the backup has format %d, and this program reads format %d: upgrade spexpay",
			version, archiveVersion)
	}
	return a, nil
}

// part hands the next part to use, unless it is empty. use must read all of it.
func (a archiveReader) part(limit int64, use func(io.Reader) error) error {
	var size int64
	if binary.Read(a.in, binary.BigEndian, &size) != nil || size < 0 || size > limit {
		return errDamagedBackup
	}
	if size == 0 {
		return nil
	}
	content := &io.LimitedReader{R: a.in, N: size}
	if err := use(content); err != nil {
		return err
	}
	if content.N > 0 {
		return errDamagedBackup
	}
	return nil
}

func (a archiveReader) end() (seal archiveSeal, _ error) {
	digest := a.digest.Sum(nil)
	if binary.Read(a.in, binary.BigEndian, &seal) != nil || !bytes.Equal(seal.Digest[:], digest) {
		return seal, errDamagedBackup
	}
	if more, _ := io.CopyN(io.Discard, a.in, 1); more > 0 {
		return seal, errDamagedBackup
	}
	return seal, nil
}
