package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// standardStream is the file name of standard input or output.
const standardStream = "-"

// maxSmallFile bounds keys, passphrases, invitations and the like.
const maxSmallFile = 1 << 20

// checkName is the one guard between an operator's arguments and the host's files.
func (a *app) checkName(name string) error {
	if a.remote != nil && name != standardStream {
		return errors.New("over SSH no argument names a file on the host: give - and use standard input or output")
	}
	return nil
}

func (a *app) open(name string) (io.ReadCloser, error) {
	if err := a.checkName(name); err != nil {
		return nil, err
	}
	if name != standardStream {
		return openFile(name)
	}
	if a.stdinTaken {
		return nil, misusef("standard input can stand for one file only: name the others")
	}
	a.stdinTaken = true
	return io.NopCloser(a.stdin), nil
}

func openFile(name string) (io.ReadCloser, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, fileError("read", name, err)
	}
	return file, nil
}

// read returns a whole file, and gives up on a silent pipe when ctx ends.
func (a *app) read(ctx context.Context, name string, limit int) ([]byte, error) {
	file, err := a.open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return unlessCancelled(ctx, func() ([]byte, error) { return readAtMost(file, name, limit) })
}

func readAtMost(file io.Reader, name string, limit int) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(file, int64(limit)+1))
	if err != nil {
		return nil, fileError("read", name, err)
	}
	if len(content) > limit {
		return nil, fmt.Errorf("%s takes the input past its limit of %d MiB: "+
			"check that it is the right file, or split it", describeFile(name), (limit+1<<20-1)>>20)
	}
	return content, nil
}

// unlessCancelled leaves behind a read that cannot be interrupted. The end of the
// process, or of the SSH session, ends it.
func unlessCancelled(ctx context.Context, read func() ([]byte, error)) ([]byte, error) {
	var content []byte
	finished := make(chan error, 1)
	go func() {
		var err error
		content, err = read()
		finished <- err
	}()
	select {
	case err := <-finished:
		return content, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func describeFile(name string) string {
	if name == standardStream {
		return "standard input"
	}
	return name
}

func fileError(verb, name string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("cannot %s %s (%w): check the path", verb, describeFile(name), err)
}

// checkTarget refuses a place for output before the work is done.
func (a *app) checkTarget(name string, replace bool) error {
	if err := a.checkName(name); err != nil || name == standardStream {
		return err
	}
	switch existing, err := os.Lstat(name); {
	case err != nil:
		return nil // writing will say what is wrong, if anything
	case !existing.Mode().IsRegular():
		return fmt.Errorf("%s is no ordinary file: name a new file, or - for standard output", name)
	case !replace:
		return fmt.Errorf("%s exists: choose another name, or replace it with --force", name)
	}
	return nil
}

// write makes a file that only its owner can read, whole or not at all.
func (a *app) write(name string, replace bool, fill func(io.Writer) error) error {
	if err := a.checkTarget(name, replace); err != nil {
		return err
	}
	if name == standardStream {
		return fill(a.stdout)
	}
	folder := filepath.Dir(name)
	draft, err := os.CreateTemp(folder, ".spexpay-draft-*")
	if err != nil {
		return fileError("write", name, err)
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	if err := fill(draft); err != nil {
		return err
	}
	if err := errors.Join(draft.Sync(), draft.Close()); err != nil {
		return fileError("write", name, err)
	}
	// Unlike a rename, a link never replaces a file. FAT, as on a USB stick, has no links.
	if replace || os.Link(draft.Name(), name) != nil {
		if err := a.checkTarget(name, replace); err != nil {
			return err
		}
		if err := os.Rename(draft.Name(), name); err != nil {
			return fileError("write", name, err)
		}
	}
	return syncFolder(folder)
}

func syncFolder(name string) error {
	folder, err := os.Open(name)
	if err != nil {
		return fileError("sync", name, err)
	}
	defer folder.Close()
	return folder.Sync()
}

// save writes a small result to a file, and says so.
func (a *app) save(name string, replace bool, content []byte, summary string) error {
	err := a.write(name, replace, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
	if err != nil {
		return err
	}
	return a.printSaved(name, summary)
}

// printSaved keeps out of standard output if the file went there.
func (a *app) printSaved(name, summary string) error {
	if name == standardStream {
		a.note("%s", summary)
		return nil
	}
	saved := struct {
		Summary string `json:"summary"`
		File    string `json:"file"`
	}{summary, name}
	return a.print(saved, func(p *page) {
		p.line("%s", summary)
		p.line("Saved as %s.", name)
	})
}
