package hashchain_test

import (
	"crypto/rand"
	"fmt"

	"spexpay/crypto/hashchain"
)

// A device pays for three beats with one link. Whoever knows the root can check it, and nobody can make the next.
func Example() {
	var secret [32]byte
	_, _ = rand.Read(secret[:])
	spec := hashchain.Spec{Hash: hashchain.SHA256, Session: hashchain.SessionID{1}, Limit: 300}
	chain, err := hashchain.Derive(spec, secret)
	if err != nil {
		panic(err)
	}
	third, err := chain.Beat(3)
	if err != nil {
		panic(err)
	}

	root := hashchain.Beat{Link: chain.Root()}
	fmt.Println("link 3 holds:", spec.Verify(root, third) == nil)
	fmt.Println("it passes for link 4:", spec.Verify(third, hashchain.Beat{Index: 4, Link: third.Link}) == nil)
	// Output:
	// link 3 holds: true
	// it passes for link 4: false
}
