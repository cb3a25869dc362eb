package api

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"

	"spexpay/roles/protocol"
)

// Every body is an object, so that a later version can add to it.

type batch[T any] struct {
	Entries []T `json:"batch"`
}

type answers[T any] struct {
	Entries []T `json:"answers"`
}

type nonceCall struct {
	Count int `json:"count"`
}

// problem is the body of every answer but 200.
type problem struct {
	Message string            `json:"error"`
	Refusal *protocol.Refusal `json:"refusal,omitempty"`
}

// counted is a call that asks for several answers.
type counted interface{ count() (int, error) }

func (b batch[T]) count() (int, error) {
	if b.Entries == nil {
		return 0, protocol.Refuse(protocol.Malformed, `the body needs a list named "batch"`)
	}
	return len(b.Entries), checkCount(len(b.Entries))
}

func (c nonceCall) count() (int, error) { return c.Count, checkCount(c.Count) }

func checkCount(n int) error {
	if n < 0 || n > protocol.MaxBatch {
		return protocol.Refuse(protocol.Malformed, "a call carries 0 to %d entries, not %d: split it",
			protocol.MaxBatch, n)
	}
	return nil
}

func checkAnswered(asked, answered int) error {
	if asked != answered {
		return fmt.Errorf("%d answers came for %d entries", answered, asked)
	}
	return nil
}

// orEmpty keeps a nil list from being written as null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

// shape bounds the memory that JSON takes once decoded. Its size alone does not:
// the three bytes of "{}," become a struct of hundreds.
type shape struct {
	longest int // entries in one list
	total   int // entries in all lists
}

var (
	batchShape = shape{longest: protocol.MaxBatch, total: 40 * protocol.MaxBatch}
	listShape  = shape{longest: 250_000, total: 250_000}
)

const maxDepth = 16

// excessError is a body that is past a limit.
type excessError struct {
	limit int64
	of    string
}

func (e *excessError) Error() string { return fmt.Sprintf("more than %d %s", e.limit, e.of) }

// readJSON reads a body, and stops at the first chunk that takes it past a limit.
// Whether the bytes are JSON at all is left to the decoder. It makes room for the expected bytes at once.
func readJSON(body io.Reader, expected, maxBytes int64, limit shape) ([]byte, error) {
	var data bytes.Buffer
	data.Grow(int(max(expected, 0)) + bytes.MinRead)
	if _, err := data.ReadFrom(&shapeReader{body: io.LimitReader(body, maxBytes+1), limit: limit}); err != nil {
		return nil, err
	}
	if int64(data.Len()) > maxBytes {
		return nil, &excessError{maxBytes, "bytes"}
	}
	return data.Bytes(), nil
}

// decodeJSON keeps its error short, because some errors quote the whole bad value.
func decodeJSON[T any](data []byte) (value T, err error) {
	if err := json.Unmarshal(data, &value); err != nil {
		var none T
		return none, fmt.Errorf("%.200q", err.Error())
	}
	return value, nil
}

// shapeReader counts the entries of lists as their bytes go by.
type shapeReader struct {
	body  io.Reader
	limit shape

	inString, escaped bool
	entryDue          bool // the next value is a list's entry
	total, depth      int
	open              [maxDepth + 1]struct {
		list    bool
		entries int
	}
}

func (s *shapeReader) Read(p []byte) (int, error) {
	const chunk = 16 * kib // so that little is read past a limit
	n, err := s.body.Read(p[:min(len(p), chunk)])
	for rest := p[:n]; len(rest) > 0; {
		c, taken := rest[0], 1
		switch {
		case s.escaped:
			s.escaped = false
		case s.inString && c != '"' && c != '\\':
			taken = plainRun(rest)
		case s.inString:
			s.escaped, s.inString = c == '\\', c != '"'
		case c > ' ':
			if err := s.step(c); err != nil {
				return 0, err
			}
		}
		rest = rest[taken:]
	}
	return n, err
}

// plainRun counts the bytes of a string before its next quote or backslash. Most of a body is such runs.
func plainRun(text []byte) int {
	for i, c := range text {
		if c == '"' || c == '\\' {
			return i
		}
	}
	return len(text)
}

// step takes a byte that is neither white space nor inside a string.
func (s *shapeReader) step(c byte) error {
	inner := &s.open[s.depth]
	if s.entryDue && c != ']' {
		inner.entries++
		if inner.entries > s.limit.longest {
			return &excessError{int64(s.limit.longest), "entries in one list"}
		}
		s.total++
		if s.total > s.limit.total {
			return &excessError{int64(s.limit.total), "entries in all its lists"}
		}
	}
	s.entryDue = c == '[' || c == ',' && inner.list
	switch c {
	case '"':
		s.inString = true
	case '[', '{':
		s.depth++
		if s.depth > maxDepth {
			return &excessError{maxDepth, "levels of nesting"}
		}
		s.open[s.depth].list, s.open[s.depth].entries = c == '[', 0
	case ']', '}':
		s.depth = max(s.depth-1, 0)
	}
	return nil
}
