package wallet_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"spexpay/wallet"
)

// An owner stores a record, and finds it again after a restart. Another owner does not see it.
func Example() {
	folder, err := os.MkdirTemp("", "wallet")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(folder)
	path, passphrase := filepath.Join(folder, "keystore.db"), []byte("correct horse")

	const beats wallet.Cell[int] = "beats"
	w, err := wallet.Create(path, passphrase)
	if err != nil {
		panic(err)
	}
	if err := errors.Join(w.Handle("device").Commit(beats.Put(288)), w.Close()); err != nil {
		panic(err)
	}

	w, err = wallet.Open(path, func() ([]byte, error) { return passphrase, nil })
	if err != nil {
		panic(err)
	}
	defer w.Close()
	fmt.Println(beats.Get(w.Handle("device")))
	fmt.Println(beats.Get(w.Handle("issuer")))
	// Output:
	// 288 <nil>
	// 0 <nil>
}
