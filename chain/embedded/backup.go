package embedded

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// An export is the magic line, then keys and values with a 4-byte length before
// each, an empty key, and the SHA-256 of all that.
const (
	exportMagic    = "spexpay chain 1\n"
	maxRecordBytes = 32 << 20
	importChunk    = 2 << 20
)

var errBadExport = errors.New("the chain's export is cut short or damaged: use another backup")

// Export writes the chain as it stands at one block, while sealing goes on.
func (c *Chain) Export(w io.Writer) error {
	s := c.ledger.store
	s.mu.RLock()
	defer s.mu.RUnlock()
	records := s.disk.NewIterator(nil, nil)
	defer records.Release()

	digest := sha256.New()
	// The buffer keeps its first error for Flush.
	out := bufio.NewWriter(io.MultiWriter(w, digest))
	field := func(data []byte) error {
		_, _ = out.Write(binary.BigEndian.AppendUint32(nil, uint32(len(data))))
		_, err := out.Write(data)
		return err
	}
	_, err := out.WriteString(exportMagic)
	for err == nil && records.Next() {
		err = errors.Join(field(records.Key()), field(records.Value()))
	}
	if err := records.Error(); err != nil {
		return fmt.Errorf("reading the embedded chain: %w", explain(err))
	}
	_ = field(nil)
	if err := out.Flush(); err != nil {
		return err
	}
	_, err = w.Write(digest.Sum(nil))
	return err
}

// Import makes a chain in dir, which must be empty or absent, from an export.
// If it fails, it leaves nothing behind.
func Import(dir string, r io.Reader) error {
	if vacant, err := isVacant(dir); err != nil {
		return err
	} else if !vacant {
		return fmt.Errorf("%s already holds a chain: restore into a new home", dir)
	}
	return createStore(dir, func(s *store) error { return (&ledger{store: s}).restore(r) })
}

func (l *ledger) restore(export io.Reader) error {
	if err := copyRecords(l.store, bufio.NewReader(export)); err != nil {
		return err
	}
	return l.load()
}

func copyRecords(s *store, r io.Reader) error {
	digest := sha256.New()
	in := io.TeeReader(r, digest)
	if !follows(in, []byte(exportMagic)) {
		return errBadExport
	}
	for gathered := 0; ; {
		key, err := readField(in)
		if err != nil {
			return err
		}
		if len(key) == 0 {
			break
		}
		value, err := readField(in)
		if err != nil {
			return err
		}
		if err := s.Put(key, value); err != nil {
			return err
		}
		gathered += len(key) + len(value)
		if gathered > importChunk {
			if err := s.commit(); err != nil {
				return err
			}
			gathered = 0
		}
	}
	if !follows(r, digest.Sum(nil)) {
		return errBadExport
	}
	return s.commit()
}

func follows(r io.Reader, want []byte) bool {
	got := make([]byte, len(want))
	_, err := io.ReadFull(r, got)
	return err == nil && bytes.Equal(got, want)
}

func readField(r io.Reader) ([]byte, error) {
	var size uint32
	if err := binary.Read(r, binary.BigEndian, &size); err != nil {
		return nil, fmt.Errorf("%w (%w)", errBadExport, err)
	}
	if size > maxRecordBytes {
		return nil, errBadExport
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, fmt.Errorf("%w (%w)", errBadExport, err)
	}
	return data, nil
}
