package curve

import (
	"crypto/sha256"
	"crypto/subtle"

	bls "github.com/kilic/bls12-381"
)

// expandSize leaves a bias of 2^-128 at most after reduction to a scalar.
const expandSize = 48

// MaxTagSize is the length of the longest domain tag. The hashes panic on a longer one.
const MaxTagSize = 255

// Expand is RFC 9380's expand_message_xmd with SHA-256, for 48 bytes.
func Expand(message []byte, tag string) []byte {
	checkTag(tag)
	suffix := append([]byte(tag), byte(len(tag)))
	h := sha256.New()
	h.Write(make([]byte, sha256.BlockSize))
	h.Write(message)
	h.Write([]byte{0, expandSize, 0})
	h.Write(suffix)
	seed := h.Sum(nil)

	out := make([]byte, 0, 2*sha256.Size)
	block := make([]byte, sha256.Size)
	for i := byte(1); len(out) < expandSize; i++ {
		subtle.XORBytes(block, block, seed)
		h.Reset()
		h.Write(block)
		h.Write([]byte{i})
		h.Write(suffix)
		block = h.Sum(block[:0])
		out = append(out, block...)
	}
	return out[:expandSize]
}

// HashToScalar is the BBS draft's hash_to_scalar.
func HashToScalar(message []byte, tag string) Scalar { return reduce(Expand(message, tag)) }

// HashToG1 is RFC 9380's suite BLS12381G1_XMD:SHA-256_SSWU_RO_.
func HashToG1(message []byte, tag string) G1 {
	checkTag(tag)
	p, err := bls.NewG1().HashToCurve(message, []byte(tag))
	if err != nil {
		panic("curve: " + err.Error()) // only a long tag fails
	}
	return G1{p: *p}
}

func checkTag(tag string) {
	if len(tag) > MaxTagSize {
		panic("curve: the domain tag is too long")
	}
}
