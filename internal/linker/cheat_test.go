package linker

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/internal/api"
	"spexpay/internal/slice"
	"spexpay/roles/protocol"
)

// cheat stands before an honest band manager. It writes down every entry, and changes or holds the answers.
type cheat struct {
	protocol.BandManager

	mu     sync.Mutex
	random *rand.Rand
	seen   map[hashchain.SessionID][]sighting
	nonces map[protocol.Nonce]time.Time
	// heard is every message, as text.
	heard bytes.Buffer
	// probing applies to every session, and marked sessions get a move each.
	probing bool
	marked  map[hashchain.SessionID]move
}

type errand int

const (
	request errand = iota
	heartbeat
	relinquishment
)

// sighting is one entry of one call.
type sighting struct {
	errand errand
	at     time.Time
	from   netip.Addr
	// place is where it stood in its call, from 0 to 1.
	place float64
	index uint32
	// nonceAge is the time since a request's nonce was handed out.
	nonceAge time.Duration
}

func newCheat(honest protocol.BandManager) *cheat {
	return &cheat{
		BandManager: honest, random: rand.New(rand.NewPCG(15, 4)), seen: map[hashchain.SessionID][]sighting{},
		nonces: map[protocol.Nonce]time.Time{}, marked: map[hashchain.SessionID]move{},
	}
}

type callerKey struct{}

func (c *cheat) handler() http.Handler {
	next := api.Handler(api.Parties{BandManager: c}, api.DefaultLimits(), nil)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		caller := netip.MustParseAddrPort(r.RemoteAddr).Addr()
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), callerKey{}, caller)))
	})
}

func (c *cheat) mark(id hashchain.SessionID, with move) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.marked[id] = with
}

func (c *cheat) probe(on bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.probing = on
}

// entry is what the cheat reads of any message.
type entry struct {
	session hashchain.SessionID
	index   uint32
	nonce   protocol.Nonce
}

// receive notes a call, and returns each entry's move. Only a call that holds marked sessions alone is
// stalled or cut, since any other would harm the rest too and so tell nothing.
func receive[Message any](ctx context.Context, c *cheat, e errand, messages []Message, read func(Message) entry,
) ([]move, error) {
	moves := make([]move, len(messages))
	stall, cut := true, true
	c.mu.Lock()
	_ = json.NewEncoder(&c.heard).Encode(messages) // they have just been decoded
	for i, in := range slice.Map(messages, read) {
		s := sighting{errand: e, at: time.Now(), from: ctx.Value(callerKey{}).(netip.Addr), index: in.index}
		s.place = float64(i) / float64(len(messages))
		if e == request {
			s.nonceAge = time.Since(c.nonces[in.nonce])
		}
		c.seen[in.session] = append(c.seen[in.session], s)
		moves[i] = c.marked[in.session]
		if c.probing {
			moves[i] = probe
		}
		stall, cut = stall && moves[i].stalls, cut && moves[i].cuts
	}
	c.mu.Unlock()
	if stall {
		<-ctx.Done()
	}
	if stall || cut {
		return nil, errors.New("no answer")
	}
	return moves, nil
}

// dawdle holds an answer for a random part of a round. Near the round's end, only devices on a fast
// line could act on it in time for the next.
func (c *cheat) dawdle() {
	c.mu.Lock()
	wait := time.Duration(c.random.Int64N(int64(round)))
	c.mu.Unlock()
	time.Sleep(wait)
}

func (c *cheat) Nonces(ctx context.Context, count int) ([]protocol.Nonce, error) {
	nonces, err := c.BandManager.Nonces(ctx, count)
	c.dawdle()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, nonce := range nonces {
		c.nonces[nonce] = time.Now()
	}
	return nonces, err
}

func (c *cheat) Request(ctx context.Context, batch []protocol.AccessRequest) ([]protocol.AccessAnswer, error) {
	moves, err := receive(ctx, c, request, batch, func(r protocol.AccessRequest) entry {
		return entry{session: r.Funding.Session, nonce: r.Nonce}
	})
	if err != nil {
		return nil, err
	}
	answers, err := c.BandManager.Request(ctx, batch)
	for i := range answers {
		if moves[i].grant != nil {
			moves[i].grant(&answers[i])
		}
	}
	return answers, err
}

func (c *cheat) Heartbeat(ctx context.Context, batch []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	moves, err := receive(ctx, c, heartbeat, batch, func(h protocol.Heartbeat) entry {
		return entry{session: h.Session, index: h.Index}
	})
	if err != nil {
		return nil, err
	}
	answers, err := c.BandManager.Heartbeat(ctx, batch)
	for i := range answers {
		if moves[i].lease != nil {
			moves[i].lease(&answers[i])
		}
	}
	return answers, err
}

func (c *cheat) Relinquish(ctx context.Context, batch []protocol.Relinquishment) ([]protocol.Outcome, error) {
	read := func(r protocol.Relinquishment) entry { return entry{session: r.Session} }
	if _, err := receive(ctx, c, relinquishment, batch, read); err != nil {
		return nil, err
	}
	return c.BandManager.Relinquish(ctx, batch)
}
