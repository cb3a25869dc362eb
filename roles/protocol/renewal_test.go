package protocol

import (
	"errors"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/crypto/credential"
)

func day(year int, month time.Month, day int) time.Time {
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

func TestAllLicensesOfATermShareOneExpiry(t *testing.T) {
	want := day(2032, time.July, 1).Add(-time.Second)
	first, last := day(2030, time.July, 1), day(2031, time.July, 1).Add(-time.Second)
	farEast := time.FixedZone("", 14*3600)
	for _, moment := range []time.Time{first, day(2031, time.February, 28), last, last.In(farEast)} {
		if got := LicenseExpiry(moment); !got.Equal(want) {
			t.Errorf("a license shown from %v ends at %v", moment, got)
		}
	}
	if next := LicenseExpiry(Changeover(want)); !next.Equal(want.AddDate(1, 0, 0)) {
		t.Errorf("its successor ends at %v", next)
	}
}

func TestEveryLicenseChangesOverInGoodTime(t *testing.T) {
	// The first release's licenses end with any quarter.
	for month := time.January; month <= time.December; month += 3 {
		expiry := day(2028, month, 1).Add(-time.Second)
		changeover := Changeover(expiry)
		if left := expiry.Sub(changeover); left <= LicenseNotice || !LicenseExpiry(changeover).After(expiry) {
			t.Errorf("a license that ends at %v changes over at %v", expiry, changeover)
		}
	}
}

func TestOnlyItsReplyKeyOpensAReissue(t *testing.T) {
	license := credential.License{
		Tier: credential.GAA, Category: credential.CategoryA, Zone: "FM17", Expiry: day(2032, 1, 1),
	}
	signer := credential.NewSecretKey([32]byte{1})
	issued, err := credential.IssueA(signer, credential.DeviceID{7}, license)
	key, keyErr := NewReplyKey()
	other, otherErr := NewReplyKey()
	answer, sealErr := Reissue{Credential: issued, Revision: 3}.Seal(key.Public())
	if err := errors.Join(err, keyErr, otherErr, sealErr); err != nil {
		t.Fatal(err)
	}
	opened, err := key.Open(answer)
	if err != nil || opened.Revision != 3 || opened.Credential.Verify(signer.Public()) != nil {
		t.Errorf("its own key opens %+v: %v", opened, err)
	}
	if _, err := other.Open(answer); err == nil {
		t.Error("another key opens it")
	}
	for _, length := range []int{0, 1, 32, len(answer.Sealed) - 1} {
		if _, err := key.Open(Renewed{Sealed: answer.Sealed[:length]}); err == nil {
			t.Errorf("its first %d bytes open", length)
		}
	}
}

func TestASaltStatesItsStartAndARandomOneNone(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	for _, start := range []time.Time{{}, day(2030, 1, 2)} {
		var secret common.Hash
		_, _ = random.Read(secret[:]) // never fails
		if got, stated := StartInSalt(SaltWithStart(secret, start)); !stated || !got.Equal(start) {
			t.Errorf("a salt for %v states %v", start, got)
		}
		if _, stated := StartInSalt(secret); stated {
			t.Errorf("the random salt %v states a start", secret)
		}
	}
}
