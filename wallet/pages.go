package wallet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// bbolt trusts its file: a damaged page number can send it round a cycle until memory
// runs out, and its own check has the same trust. So the pages are walked here first,
// with plain reads and every number bounded.

// The layout of bbolt's pages, which are in the machine's byte order.
const (
	pageHeader   = 16 // number (8), kind (2), count (2), further pages (4)
	elementSize  = 16
	bucketHeader = 16 // root page (8), sequence (8)

	branchPage   = 0x01
	leafPage     = 0x02
	freelistPage = 0x10
	bucketEntry  = 0x01
	longFreelist = 0xFFFF // the count is then the first entry

	metaRoot, metaFreelist = 32, 48
	maxDepth               = 64
)

var order = binary.NativeEndian

type pageWalk struct {
	file     io.ReaderAt
	pageSize uint64
	used     []bool
	// buffers holds one page for each depth, so that a walk of a large file makes no garbage.
	buffers *[maxDepth + 2][]byte
}

// checkPages makes sure that a transaction's pages form trees, in key order, and
// that none of them is on the free list. Nothing may write meanwhile.
func checkPages(path string, tx *bolt.Tx) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	// The walk jumps about, and a disk is far quicker in order. So the system's cache is filled first.
	if _, err := io.CopyN(io.Discard, file, tx.Size()); err != nil {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	size := uint64(tx.DB().Info().PageSize)
	w := pageWalk{
		file: file, pageSize: size, used: make([]bool, uint64(tx.Size())/size), buffers: new([maxDepth + 2][]byte),
	}

	meta := make([]byte, metaFreelist+8)
	_, err = file.ReadAt(meta, int64(uint64(tx.ID()%2)*size))
	if err == nil {
		err = errors.Join(w.tree(order.Uint64(meta[metaRoot:]), nil, nil, 0),
			w.freelist(order.Uint64(meta[metaFreelist:])))
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return nil
}

func (w pageWalk) take(number uint64) error {
	if number < 2 || number >= uint64(len(w.used)) || w.used[number] {
		return fmt.Errorf("page %d is out of range or used twice", number)
	}
	w.used[number] = true
	return nil
}

// read takes a page and those that continue it.
func (w pageWalk) read(number uint64, depth int) ([]byte, error) {
	if err := w.take(number); err != nil {
		return nil, err
	}
	page := slices.Grow(w.buffers[depth][:0], int(w.pageSize))[:w.pageSize]
	if _, err := w.file.ReadAt(page, int64(number*w.pageSize)); err != nil {
		return nil, err
	}
	if order.Uint64(page) != number {
		return nil, fmt.Errorf("page %d has another's number", number)
	}
	further := uint64(order.Uint32(page[12:]))
	for i := range further {
		if err := w.take(number + 1 + i); err != nil {
			return nil, err
		}
	}
	page = slices.Grow(page, int(further*w.pageSize))[:(1+further)*w.pageSize]
	w.buffers[depth] = page
	_, err := w.file.ReadAt(page[w.pageSize:], int64((number+1)*w.pageSize))
	return page, err
}

func (w pageWalk) tree(number uint64, from, below []byte, depth int) error {
	page, err := w.read(number, depth)
	if err != nil {
		return err
	}
	return w.node(page, from, below, depth)
}

var errMalformed = errors.New("a page is malformed")

// node checks a page whose keys must lie in [from, below). A nil below is unbounded.
func (w pageWalk) node(page, from, below []byte, depth int) error {
	entries, ok := entriesOf(page)
	if !ok || depth > maxDepth {
		return errMalformed
	}
	for i, e := range entries {
		next := below
		if i+1 < len(entries) {
			next = entries[i+1].key
		}
		if bytes.Compare(e.key, from) < 0 || next != nil && bytes.Compare(e.key, next) >= 0 {
			return errors.New("keys are out of order")
		}
		var err error
		switch {
		case e.branch:
			err = w.tree(e.child, e.key, next, depth+1)
		case e.bucket:
			err = w.bucket(e.value, depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w pageWalk) bucket(value []byte, depth int) error {
	if len(value) < bucketHeader {
		return errMalformed
	}
	if root := order.Uint64(value); root != 0 {
		return w.tree(root, nil, nil, depth)
	}
	inline := value[bucketHeader:]
	if len(inline) < pageHeader || order.Uint16(inline[8:]) != leafPage {
		return errMalformed
	}
	return w.node(inline, nil, nil, depth)
}

type entry struct {
	key, value     []byte
	child          uint64
	branch, bucket bool
}

func entriesOf(page []byte) (_ []entry, ok bool) {
	kind, count := order.Uint16(page[8:]), int(order.Uint16(page[10:]))
	if kind != leafPage && (kind != branchPage || count == 0) || pageHeader+count*elementSize > len(page) {
		return nil, false
	}
	entries := make([]entry, count)
	for i := range entries {
		element := page[pageHeader+i*elementSize:]
		field := func(n int) uint64 { return uint64(order.Uint32(element[4*n:])) }
		e := entry{branch: kind == branchPage}
		var at, keySize, valueSize uint64
		if e.branch {
			at, keySize, e.child = field(0), field(1), order.Uint64(element[8:])
		} else {
			e.bucket, at, keySize, valueSize = field(0)&bucketEntry != 0, field(1), field(2), field(3)
		}
		if keySize == 0 || at+keySize+valueSize > uint64(len(element)) {
			return nil, false
		}
		e.key, e.value = element[at:at+keySize], element[at+keySize:at+keySize+valueSize]
		entries[i] = e
	}
	return entries, true
}

// freelist comes last: a live page on it would be overwritten by the next commit.
func (w pageWalk) freelist(number uint64) error {
	page, err := w.read(number, 0)
	if err != nil {
		return err
	}
	count, numbers := uint64(order.Uint16(page[10:])), page[pageHeader:]
	if count == longFreelist {
		count, numbers = order.Uint64(numbers), numbers[8:]
	}
	if order.Uint16(page[8:]) != freelistPage || count > uint64(len(numbers)/8) {
		return errors.New("the list of free pages is malformed")
	}
	for i := range count {
		if err := w.take(order.Uint64(numbers[8*i:])); err != nil {
			return err
		}
	}
	return nil
}
