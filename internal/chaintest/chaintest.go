// Package chaintest gives tests real chains to run on, and faults to suffer: the
// embedded chain or anvil, a network deployed on either, and a faulty proxy.
package chaintest

import (
	"crypto/ecdsa"
	"maps"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
)

// Key is the same key for the same name, in every run.
func Key(name string) *ecdsa.PrivateKey {
	return crypto.ToECDSAUnsafe(crypto.Keccak256([]byte("spexpay test account " + name)))
}

// Address is the address of Key(name).
func Address(name string) common.Address { return crypto.PubkeyToAddress(Key(name).PublicKey) }

// Clock stands still until it is advanced.
type Clock struct {
	mu  sync.Mutex
	now time.Time
}

// NewClock starts a clock at a moment.
func NewClock(start time.Time) *Clock { return &Clock{now: start} }

// Now reads the clock.
func (c *Clock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.now
}

// Advance moves the clock, backwards too.
func (c *Clock) Advance(by time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.now = c.now.Add(by)
}

// Journal is a chain.Journal in memory. It outlives the senders that use it.
type Journal struct {
	mu      sync.Mutex
	entries map[uint64][]byte
	failure error
}

// Load returns every entry.
func (j *Journal) Load() (map[uint64][]byte, error) { return j.Clone().entries, nil }

// Save changes entries, unless the journal was told to fail.
func (j *Journal) Save(put map[uint64][]byte, remove []uint64) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.failure != nil {
		return j.failure
	}
	if j.entries == nil {
		j.entries = map[uint64][]byte{}
	}
	maps.Copy(j.entries, put)
	for _, nonce := range remove {
		delete(j.entries, nonce)
	}
	return nil
}

// Fail makes every Save return err, until it is called with nil.
func (j *Journal) Fail(err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.failure = err
}

// Clone is a backup of the journal as it stands.
func (j *Journal) Clone() *Journal {
	j.mu.Lock()
	defer j.mu.Unlock()
	return &Journal{entries: maps.Clone(j.entries)}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
