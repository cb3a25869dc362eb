package bandmanager

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"sync"
	"time"

	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

const (
	nonceLife = 2 * time.Minute
	// maxSpent bounds the nonces remembered. Only granted requests add to them.
	maxSpent = 200_000
)

// nonces are expiry (4 bytes) ‖ random (12) ‖ tag (16), so handing them out costs no
// memory. The key dies with the process, and so do the nonces that it has seen spent.
type nonces struct {
	key protocol.Token

	mu    sync.Mutex
	spent map[protocol.Nonce]struct{}
	swept time.Time
}

func newNonces() *nonces {
	return &nonces{key: protocol.NewToken(), spent: map[protocol.Nonce]struct{}{}}
}

// Nonces returns single-use, short-lived nonces for requests.
func (b *BandManager) Nonces(_ context.Context, count int) ([]protocol.Nonce, error) {
	if err := batch.Check(count); err != nil {
		return nil, err
	}
	expiry := uint32(b.config.Now().Add(nonceLife).Unix())
	fresh := make([]protocol.Nonce, count)
	for i := range fresh {
		binary.BigEndian.PutUint32(fresh[i][:], expiry)
		_, _ = rand.Read(fresh[i][4:16]) // never fails
		copy(fresh[i][16:], b.nonces.tag(fresh[i]))
	}
	return fresh, nil
}

func (n *nonces) tag(nonce protocol.Nonce) []byte {
	mac := hmac.New(sha256.New, n.key[:])
	mac.Write(nonce[:16])
	return mac.Sum(nil)[:16]
}

func expired(nonce protocol.Nonce, now time.Time) bool {
	return now.Unix() >= int64(binary.BigEndian.Uint32(nonce[:]))
}

func (n *nonces) check(nonce protocol.Nonce, now time.Time) *protocol.Refusal {
	if !hmac.Equal(nonce[16:], n.tag(nonce)) {
		return protocol.Refuse(protocol.BadNonce, "the nonce is not one of this band manager's: ask it for a new one")
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.unspent(nonce, now)
}

func (n *nonces) unspent(nonce protocol.Nonce, now time.Time) *protocol.Refusal {
	// What has been swept must stay expired, even if the clock goes back.
	if expired(nonce, batch.Later(now, n.swept)) {
		return protocol.Refuse(protocol.BadNonce, "the nonce has expired: ask for a new one")
	}
	if _, spent := n.spent[nonce]; spent {
		return protocol.Refuse(protocol.Replayed, "the presentation is a replay: its nonce has been used")
	}
	return nil
}

// spend uses up a nonce that has passed check.
func (n *nonces) spend(nonce protocol.Nonce, now time.Time) *protocol.Refusal {
	n.mu.Lock()
	defer n.mu.Unlock()
	if now.Sub(n.swept) > nonceLife/4 {
		maps.DeleteFunc(n.spent, func(old protocol.Nonce, _ struct{}) bool { return expired(old, now) })
		n.swept = now
	}
	if refusal := n.unspent(nonce, now); refusal != nil {
		return refusal
	}
	if len(n.spent) >= maxSpent {
		return protocol.Refuse(protocol.Busy, "too many requests were granted in the last %s: try again soon",
			nonceLife)
	}
	n.spent[nonce] = struct{}{}
	return nil
}
