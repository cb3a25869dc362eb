package wallet

import (
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"runtime/debug"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/chacha20poly1305"
)

// sealer seals each value to its place, so that none can be moved to another.
type sealer struct{ aead cipher.AEAD }

func newSealer(key [32]byte) sealer {
	aead, _ := chacha20poly1305.NewX(key[:]) // fails only on a key of another size
	return sealer{aead}
}

func randomKey() (key [32]byte) {
	_, _ = rand.Read(key[:]) // never fails
	return key
}

func place(bucket string, key []byte) []byte {
	return append(append(binary.BigEndian.AppendUint16(nil, uint16(len(bucket))), bucket...), key...)
}

func (s sealer) seal(bucket string, key, value []byte) []byte {
	nonce := make([]byte, s.aead.NonceSize(), s.aead.NonceSize()+len(value)+s.aead.Overhead())
	_, _ = rand.Read(nonce)
	return s.aead.Seal(nonce, nonce, value, place(bucket, key))
}

func (s sealer) open(bucket string, key, sealed []byte) ([]byte, error) {
	return s.openInto(nil, bucket, key, sealed)
}

// openInto appends the value to a buffer.
func (s sealer) openInto(buffer []byte, bucket string, key, sealed []byte) ([]byte, error) {
	if n := s.aead.NonceSize(); len(sealed) >= n {
		if value, err := s.aead.Open(buffer, sealed[:n], sealed[n:], place(bucket, key)); err == nil {
			return value, nil
		}
	}
	return nil, fmt.Errorf("%w: a record of %.40q fails its seal", ErrDamaged, bucket)
}

// lock is the key that seals the records, itself sealed under the passphrase.
type lock struct {
	Passphrase bool   `json:"passphrase"`
	Passes     uint32 `json:"argon2id_passes"`
	MemoryKiB  uint32 `json:"argon2id_memory_kib"`
	Lanes      uint8  `json:"argon2id_lanes"`
	Salt       []byte `json:"salt"`
	Key        []byte `json:"key"`
}

func newLock(passphrase []byte, key [32]byte) lock {
	salt := randomKey()
	l := lock{Passphrase: true, Passes: 3, MemoryKiB: 64 << 10, Lanes: 4, Salt: salt[:]} // RFC 9106's second choice
	if len(passphrase) == 0 {
		// No cost slows the guessing of a passphrase that everyone knows.
		l = lock{Passes: 1, MemoryKiB: 8, Lanes: 1, Salt: salt[:]}
	}
	l.Key = l.sealer(passphrase).seal(metaBucket, lockKey, key[:])
	return l
}

func (l lock) sealer(passphrase []byte) sealer {
	defer debug.FreeOSMemory() // or the derivation's memory would stay resident, and set the collector's pace
	return newSealer([32]byte(argon2.IDKey(passphrase, l.Salt, l.Passes, l.MemoryKiB, l.Lanes, 32)))
}

func (l lock) unlock(ask func() ([]byte, error)) (sealer, error) {
	if l.Passes < 1 || l.Passes > 16 || l.Lanes < 1 || l.MemoryKiB > 1<<20 {
		return sealer{}, fmt.Errorf("%w: its key derivation settings are out of range", ErrDamaged)
	}
	var passphrase []byte
	if l.Passphrase {
		if ask == nil {
			return sealer{}, fmt.Errorf("%w: none was given", ErrWrongPassphrase)
		}
		var err error
		passphrase, err = ask()
		if err != nil {
			return sealer{}, err
		}
	}
	key, err := l.sealer(passphrase).open(metaBucket, lockKey, l.Key)
	if err != nil || len(key) != 32 {
		return sealer{}, ErrWrongPassphrase // the lock's checksum has ruled out damage
	}
	return newSealer([32]byte(key)), nil
}
