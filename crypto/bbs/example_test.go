package bbs_test

import (
	"crypto/rand"
	"fmt"

	"spexpay/crypto/bbs"
)

// The holder of a signature on three messages shows one of them, and hides the others.
func Example() {
	material := make([]byte, 32)
	_, _ = rand.Read(material)
	key, err := bbs.KeyGen(material, nil)
	if err != nil {
		panic(err)
	}
	header, messages := []byte("license"), [][]byte{[]byte("serial 0042"), []byte("GAA"), []byte("FM17")}
	signature, err := key.Sign(header, messages)
	if err != nil {
		panic(err)
	}

	nonce, disclosed := []byte("the verifier's nonce"), []int{2}
	signed := bbs.Signed{Key: key.Public(), Header: header, Messages: messages, Signature: signature}
	proof, err := signed.Prove(nonce, disclosed)
	if err != nil {
		panic(err)
	}

	for _, zone := range []string{"FM17", "FM18"} {
		claim := bbs.Statement{Key: key.Public(), Header: header, Messages: [][]byte{[]byte(zone)}}
		fmt.Println(zone, claim.Verify(nonce, disclosed, proof) == nil)
	}
	// Output:
	// FM17 true
	// FM18 false
}
