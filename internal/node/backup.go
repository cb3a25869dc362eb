package node

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"spexpay/internal/door"
)

// Backup holds every key of the home, so it is for an admin who may also change it.
func (e entrance) Backup(ctx context.Context, w io.Writer) error {
	event := door.Event{Role: door.Admin, Operator: e.operator.Name, Text: "backed up the home"}
	if !e.admitted() || e.operator.Role != door.Admin || e.operator.ReadOnly {
		err := fmt.Errorf("%w: `backup` is for an admin who is not read-only", door.ErrForbidden)
		e.logEvent(door.Event{Role: e.operator.Role, Operator: e.operator.Name, Text: err.Error(), Failed: true}, true)
		e.log.Warn("a command was refused", "operator", e.operator.Name, "command", "backup")
		return err
	}
	err := e.backUp(ctx, w)
	if err != nil {
		event.Text, event.Failed = "backup: "+firstLine(err), true
	}
	e.logEvent(event, false)
	e.changes.commands.Add(1)
	e.changes.signal()
	_ = e.store.Commit() // a full disk is a reason to back up, and has its own alert
	return err
}

// backUp copies to scratch files first, so that a slow reader holds up no write.
func (n *Node) backUp(ctx context.Context, w io.Writer) error {
	settings, err := os.ReadFile(n.home.settings())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if len(settings) > maxSettingsBytes {
		return fmt.Errorf("%s is over %d KiB, the limit for settings: mend it first", n.home.settings(), maxSettingsBytes>>10)
	}
	scratch := scratchFiles{folders: []string{n.home.dir, os.TempDir()}}
	defer scratch.close()
	keystore, blocks, err := n.copyStores(ctx, &scratch)
	if err != nil {
		return err
	}
	return writeArchive(w, n.store, sectionOf(settings), keystore, blocks)
}

// copyStores journals no transaction between the two copies, so the keystore knows of
// every one of its own that the chain holds, and of no block that the chain lacks.
func (n *Node) copyStores(ctx context.Context, scratch *scratchFiles) (keystore, blocks *io.SectionReader, err error) {
	if n.demoClock != nil {
		done, err := n.pace.takeTurn(ctx)
		if err != nil {
			return nil, nil, err
		}
		defer done()
		n.pace.save(n.store) // any commit stamps the demo clock's place
	}
	_ = n.store.Commit() // only the log's latest lines depend on it
	if n.chain.embedded == nil {
		keystore, err = scratch.fill(n.wallet.Copy)
		return keystore, sectionOf(nil), err
	}
	n.chain.journaling.Lock()
	defer n.chain.journaling.Unlock()
	if keystore, err = scratch.fill(n.wallet.Copy); err == nil {
		blocks, err = scratch.fill(n.chain.embedded.Export)
	}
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
		if content, err = s.fillIn(folder, write); err == nil {
			return content, nil
		}
	}
	return nil, fmt.Errorf("the backup needs room for a copy of the home (%w): free some, or set TMPDIR to another disk", err)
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
