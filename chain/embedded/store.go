package embedded

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"

	"github.com/ethereum/go-ethereum/ethdb/memorydb"
	"github.com/syndtr/goleveldb/leveldb"
	"github.com/syndtr/goleveldb/leveldb/filter"
	"github.com/syndtr/goleveldb/leveldb/opt"
	"github.com/syndtr/goleveldb/leveldb/storage"
)

var (
	errDamaged = errors.New("its data is damaged: restore the home from a backup")
	errInUse   = errors.New("another process is using it")
	errClosed  = errors.New("the embedded chain is closed")
)

// store is the database that go-ethereum sees. Writes gather in memory until
// commit puts a whole block on disk at once, so a crash never leaves half of one,
// and a failed write is an error where go-ethereum would end the process.
type store struct {
	*memorydb.Database // what the next commit will write

	files storage.Storage
	mu    sync.RWMutex // guards the replacing of disk
	disk  *leveldb.DB
	stuck bool // a write failed, and LevelDB takes no more until it is opened again
}

func levelOptions() *opt.Options {
	return &opt.Options{
		BlockCacheCapacity:           1 * opt.MiB,
		WriteBuffer:                  4 * opt.MiB,
		OpenFilesCacheCapacity:       128,
		Filter:                       filter.NewBloomFilter(10),
		DisableSeeksCompaction:       true,
		DisableLargeBatchTransaction: true,
	}
}

func newStore(files storage.Storage) (*store, error) {
	disk, err := leveldb.Open(files, levelOptions())
	if err != nil {
		files.Close()
		return nil, explain(err)
	}
	return &store{Database: memorydb.New(), files: files, disk: disk}, nil
}

func openStore(dir string) (*store, error) {
	files, err := storage.OpenFile(dir, false)
	if err != nil {
		return nil, explain(err)
	}
	private := privateFiles{Storage: files, dir: dir}
	if err := private.restrict(); err != nil {
		files.Close()
		return nil, err
	}
	return newStore(private)
}

// createStore fills a store beside dir and then moves it into place, so that dir
// holds a whole chain or nothing.
func createStore(dir string, fill func(*store) error) error {
	dir = filepath.Clean(dir)
	draft := dir + ".new"
	if err := errors.Join(os.RemoveAll(draft), os.MkdirAll(draft, 0o700)); err != nil {
		return err
	}
	defer os.RemoveAll(draft)
	s, err := openStore(draft)
	if err != nil {
		return err
	}
	if err := errors.Join(fill(s), s.Close()); err != nil {
		return err
	}
	if err := os.Remove(dir); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.Rename(draft, dir); err != nil {
		return err
	}
	parent, err := os.Open(filepath.Dir(dir))
	if err != nil {
		return err
	}
	return errors.Join(parent.Sync(), parent.Close())
}

func isVacant(dir string) (bool, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return true, nil
	}
	return len(entries) == 0, err
}

func explain(err error) error {
	var system syscall.Errno
	switch {
	case errors.Is(err, syscall.EWOULDBLOCK):
		return errInUse
	case errors.Is(err, syscall.ENOSPC):
		return fmt.Errorf("the disk is full: free some space and try again: %w", err)
	case errors.Is(err, leveldb.ErrClosed):
		return errClosed
	case errors.As(err, &system) && system != syscall.ENOENT:
		return err
	}
	return fmt.Errorf("%w (%w)", errDamaged, err)
}

// Get also sees what is not yet committed, as go-ethereum expects.
func (s *store) Get(key []byte) ([]byte, error) {
	if value, err := s.Database.Get(key); err == nil {
		return value, nil
	}
	return s.committed(key)
}

func (s *store) Has(key []byte) (bool, error) {
	_, err := s.Get(key)
	if errors.Is(err, leveldb.ErrNotFound) {
		return false, nil
	}
	return err == nil, err
}

func (s *store) committed(key []byte) ([]byte, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.disk.Get(key, nil)
}

// commit writes everything that has gathered, or none of it, and then forgets it.
func (s *store) commit() error {
	var batch leveldb.Batch
	gathered := s.NewIterator(nil, nil)
	for gathered.Next() {
		batch.Put(gathered.Key(), gathered.Value())
	}
	gathered.Release()

	err := s.disk.Write(&batch, &opt.WriteOptions{Sync: true})
	s.stuck = err != nil
	if err != nil {
		err = explain(err)
	}
	return errors.Join(err, s.DeleteRange(nil, nil))
}

// reopen lets a store write again after a failure such as a full disk.
func (s *store) reopen() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.disk.Close()
	disk, err := leveldb.Open(s.files, levelOptions())
	if err != nil {
		// Opening writes too. Until it can, the chain stays readable.
		options := levelOptions()
		options.ReadOnly = true
		if readable, failure := leveldb.Open(s.files, options); failure == nil {
			s.disk = readable
		}
		return explain(err)
	}
	s.disk, s.stuck = disk, false
	return nil
}

func (s *store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	err := s.disk.Close()
	if s.stuck {
		err = nil // reported when it happened
	}
	s.stuck = false
	return errors.Join(err, s.files.Close())
}

// privateFiles keeps LevelDB's files to their owner, and its log empty.
type privateFiles struct {
	storage.Storage
	dir string
}

func (privateFiles) Log(string) {}

func (p privateFiles) Create(name storage.FileDesc) (storage.Writer, error) {
	file, err := p.Storage.Create(name)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(filepath.Join(p.dir, name.String()), 0o600); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func (p privateFiles) SetMeta(name storage.FileDesc) error {
	return errors.Join(p.Storage.SetMeta(name), p.restrict())
}

func (p privateFiles) restrict() error {
	entries, err := os.ReadDir(p.dir)
	for _, entry := range entries {
		// A compaction may have removed the file since it was listed.
		if failure := os.Chmod(filepath.Join(p.dir, entry.Name()), 0o600); !errors.Is(failure, fs.ErrNotExist) {
			err = errors.Join(err, failure)
		}
	}
	return err
}
