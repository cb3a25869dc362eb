package curve_test

import (
	"fmt"

	"spexpay/crypto/curve"
)

// A BLS signature: the signer multiplies a hash by a secret, and a pairing checks that against the public key.
func Example() {
	secret := curve.RandomScalar()
	public := curve.G2Generator().Mul(secret)

	hash := curve.NewBase(curve.HashToG1([]byte("3620-3630 MHz"), "EXAMPLE"))
	encoded := curve.AppendG1(nil, curve.Sum(hash.Times(secret)))

	signature, err := curve.ParseG1(encoded)
	if err != nil {
		panic(err)
	}
	holds := curve.PairingCheck(
		curve.Pair{P: signature, Q: curve.G2Generator()},
		curve.Pair{P: curve.Sum(hash.Times(curve.One().Neg())), Q: public},
	)
	fmt.Println(len(encoded), "bytes, valid:", holds)
	// Output: 48 bytes, valid: true
}
