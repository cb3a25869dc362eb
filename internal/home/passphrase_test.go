package home

import (
	"errors"
	"testing"

	"spexpay/wallet"
)

// Each keystore is sealed with the bytes that the first release would have used.
func TestAReleasedHomeOpensWithItsPassphrase(t *testing.T) {
	const wide = "\xff\xfep\x00w\x00\r\x00\n\x00"
	for _, c := range []struct {
		sealed, given string
		want          error
	}{
		{"cafe\u0301", "café\r\n", nil},
		{wide, wide, nil},
		{"pw", wide, nil},
		{"café", "cafe", wallet.ErrWrongPassphrase},
	} {
		folder := Folder{Dir: t.TempDir()}
		made, err := wallet.Create(folder.Keystore(), []byte(c.sealed))
		if err == nil {
			err = made.Close()
		}
		if err != nil {
			t.Fatal(err)
		}
		asked := 0
		opened, err := folder.unseal(func() ([]byte, error) {
			asked++
			return []byte(c.given), nil
		})
		if err == nil {
			err = opened.Close()
		}
		if !errors.Is(err, c.want) || asked != 1 {
			t.Errorf("sealed with %q and given %q: %v, after %d questions", c.sealed, c.given, err, asked)
		}
	}
}
