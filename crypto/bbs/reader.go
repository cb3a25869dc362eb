package bbs

import "spexpay/crypto/curve"

// reader decodes bytes whose length the caller has checked. It keeps the first
// error, and does no more work after it.
type reader struct {
	data []byte
	err  error
}

func (r *reader) take(size int) (field []byte) {
	field, r.data = r.data[:size], r.data[size:]
	return field
}

func (r *reader) point() (p curve.G1) {
	if field := r.take(curve.G1Size); r.err == nil {
		p, r.err = curve.ParseG1(field)
	}
	return p
}

func (r *reader) scalar() (s curve.Scalar) {
	if field := r.take(curve.ScalarSize); r.err == nil {
		s, r.err = curve.ParseScalar(field)
	}
	return s
}
