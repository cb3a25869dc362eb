package home

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"spexpay/chain/embedded"
)

// Source is what a backup needs of the running home.
type Source struct {
	// Pause stops all that could make the keystore and the chain disagree, until resume is called.
	Pause func() (resume func(), _ error)
	// Embedded is nil on an outside chain.
	Embedded *embedded.Chain
}

// Backup writes the whole home. It copies to scratch files first, so that a slow reader holds up no write.
func (h *Home) Backup(w io.Writer, source Source) error {
	settings, err := os.ReadFile(h.SettingsFile())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if len(settings) > maxSettingsBytes {
		return fmt.Errorf("%s is over %d KiB, the limit for settings: mend it first",
			h.SettingsFile(), maxSettingsBytes>>10)
	}
	scratch := scratchFiles{folders: []string{h.Dir, os.TempDir()}}
	defer scratch.close()
	keystore, blocks, err := h.copyStores(source, &scratch)
	if err != nil {
		return err
	}
	return writeArchive(w, h.Store, sectionOf(settings), keystore, blocks)
}

// copyStores copies both within one pause. So the keystore knows of every transaction
// of its own that the chain holds, and of no block that the chain lacks.
func (h *Home) copyStores(source Source, scratch *scratchFiles) (keystore, blocks *io.SectionReader, err error) {
	resume, err := source.Pause()
	if err != nil {
		return nil, nil, err
	}
	defer resume()
	_ = h.Store.Commit() // only the log's latest lines depend on it
	keystore, err = scratch.fill(h.Wallet.Copy)
	if err != nil || source.Embedded == nil {
		return keystore, sectionOf(nil), err
	}
	blocks, err = scratch.fill(source.Embedded.Export)
	return keystore, blocks, err
}

func sectionOf(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// scratchFiles have no names, so a crash leaves none behind.
type scratchFiles struct {
	folders []string // the first with room is used
	open    []*os.File
}

func (s *scratchFiles) fill(write func(io.Writer) error) (content *io.SectionReader, err error) {
	for _, folder := range s.folders {
		content, err = s.fillIn(folder, write)
		if err == nil {
			return content, nil
		}
	}
	return nil, fmt.Errorf("the backup needs room for a copy of the home (%w): "+
		"free some, or set TMPDIR to another disk", err)
}

func (s *scratchFiles) fillIn(folder string, write func(io.Writer) error) (*io.SectionReader, error) {
	file, err := os.CreateTemp(folder, ".backup-")
	if err != nil {
		return nil, err
	}
	err = errors.Join(os.Remove(file.Name()), write(file))
	size, unknown := file.Seek(0, io.SeekCurrent)
	if err != nil || unknown != nil {
		return nil, errors.Join(err, unknown, file.Close())
	}
	s.open = append(s.open, file)
	return io.NewSectionReader(file, 0, size), nil
}

func (s *scratchFiles) close() {
	for _, file := range s.open {
		file.Close()
	}
}
