package embedded

import (
	"context"
	"net/http"
	"strconv"
	"time"
)

const (
	// blockAgeHeader is how a caller says, in seconds, how old a latest block will do.
	blockAgeHeader = "Spexpay-Block-Age"
	// A caller that does not say gets a block of at most youngest. None gets one older than oldest.
	youngest, oldest = 2 * time.Second, time.Minute
)

// need is what one request wants of the latest block.
type need struct {
	age    time.Duration
	failed func(error)
}

type needKey struct{}

// LiveHandler is Handler for callers that tell from the latest block's time whether a chain is alive.
// When one asks for that block and it is too old, an empty block is sealed first. So a chain that
// nobody asks writes nothing. If sealing fails, failed is told, and the caller gets the old block.
func (c *Chain) LiveHandler(failed func(error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		seconds, _ := strconv.ParseUint(r.Header.Get(blockAgeHeader), 10, 16) // no number is no wish
		age := min(max(time.Duration(seconds)*time.Second, youngest), oldest)
		c.shared.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), needKey{}, need{age, failed})))
	})
}

// freshen seals an empty block if the request came through LiveHandler and needs one.
func (l *ledger) freshen(ctx context.Context) {
	wanted, live := ctx.Value(needKey{}).(need)
	if !live {
		return
	}
	l.freshening.Lock()
	defer l.freshening.Unlock()
	if l.now().Sub(time.Unix(int64(l.CurrentHeader().Time), 0)) < wanted.age {
		return
	}
	if err := l.seal(nil); err != nil {
		wanted.failed(err)
	}
}
