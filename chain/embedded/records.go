package embedded

import (
	"encoding/binary"
	"errors"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/rlp"
	"github.com/syndtr/goleveldb/leveldb"
	"github.com/syndtr/goleveldb/leveldb/util"
)

// formatVersion changes with the layout of the records below.
const formatVersion = 1

// Records are RLP. They lie beside go-ethereum's state trie, whose keys are hashes.
var (
	formatKey = []byte("spexpay/format") // format
	headKey   = []byte("spexpay/head")   // the latest block's number
)

func headerKey(number uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte("spexpay/header/"), number)
}

func bodyKey(number uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte("spexpay/body/"), number)
}

// numberKey leads from the hash of a block, or of its transaction, to its number.
func numberKey(hash common.Hash) []byte { return append([]byte("spexpay/number/"), hash[:]...) }

type format struct {
	Version     uint64
	Glamsterdam bool
	Later       []rlp.RawValue `rlp:"tail"` // lets this version read a newer one's number
}

// body is the one transaction of a block that is not empty.
type body struct {
	Tx      *types.Transaction
	Receipt *types.ReceiptForStorage
}

var errNotFound = errors.New("the block is not found")

func read[T any](s *store, key []byte) (*T, error) {
	encoded, err := s.committed(key)
	if errors.Is(err, leveldb.ErrNotFound) {
		return nil, errNotFound
	}
	record := new(T)
	if err == nil {
		err = rlp.DecodeBytes(encoded, record)
	}
	if err != nil {
		return nil, explain(err)
	}
	return record, nil
}

func write[T any](s *store, key []byte, record T) error {
	encoded, err := rlp.EncodeToBytes(record)
	if err != nil {
		return err
	}
	return s.Put(key, encoded)
}

// holdsBlocksUpTo looks for a hole among the recent blocks. LevelDB skips a damaged
// stretch of its journal in silence, and each block is one entry there.
func (s *store) holdsBlocksUpTo(head uint64) bool {
	const recent = 16_000 // more than its journals hold
	s.mu.RLock()
	defer s.mu.RUnlock()
	next := head - min(head, recent)
	headers := s.disk.NewIterator(&util.Range{Start: headerKey(next), Limit: headerKey(head + 1)}, nil)
	defer headers.Release()
	for headers.Next() {
		next++
	}
	return headers.Error() == nil && next == head+1
}

// commitBlock makes a block the head, in one write with its state.
func commitBlock(s *store, header *types.Header, content *body) error {
	number := header.Number.Uint64()
	err := errors.Join(write(s, headerKey(number), header), write(s, numberKey(header.Hash()), number),
		write(s, headKey, number))
	if content != nil {
		err = errors.Join(err, write(s, bodyKey(number), content), write(s, numberKey(content.Tx.Hash()), number))
	}
	if err != nil {
		return errors.Join(err, s.DeleteRange(nil, nil))
	}
	return s.commit()
}
