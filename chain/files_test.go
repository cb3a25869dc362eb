package chain_test

import (
	"encoding/json"
	"math"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/keystore"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/internal/chaintest"
	"spexpay/internal/testenv"
)

const networkFile = `{
  "version": 1,
  "chain_id": 1337,
  "token": "0x1111111111111111111111111111111111111111",
  "escrow": "0x2222222222222222222222222222222222222222",
  "deploy_block": 2,
  "confirmations": 3,
  "regulator": "0x3333333333333333333333333333333333333333",
  "license_key": "0x44"
}`

func TestNetworkFile(t *testing.T) {
	network, err := chain.ParseNetwork([]byte("\uFEFF" + networkFile + "\r\n"))
	must(t, err)
	written, err := json.MarshalIndent(network, "", "  ")
	must(t, err)
	equal(t, "written again", string(written), networkFile)

	for _, test := range []struct{ old, replacement, want string }{
		{`"version": 1`, `"version": 2, "more": 1`, "has version 2"},
		{`"chain_id": 1337,`, "", "has no chain_id"},
		{`"confirmations": 3`, `"confirmations": 0`, "has no confirmations"},
		{`"confirmations": 3`, `"confirmations": 10001`, "more than 10000"},
		{"escrow", "escorw", "escorw"},
		{"0x22", "0x", "malformed"},
		{"}", "", "malformed"},
		{"}", "}{}", "text after its end"},
		{"}", "}" + strings.Repeat(" ", 64<<10), "larger than 64 KiB"},
	} {
		_, err := chain.ParseNetwork([]byte(strings.Replace(networkFile, test.old, test.replacement, 1)))
		wantMessage(t, err, test.want)
	}
}

func FuzzParseNetwork(f *testing.F) {
	f.Add([]byte(networkFile))
	f.Fuzz(func(t *testing.T, file []byte) {
		network, err := chain.ParseNetwork(file)
		if err != nil {
			equal(t, "the error has an escape", strings.ContainsAny(err.Error(), "\x1b\n"), false)
			return
		}
		written, err := json.Marshal(network)
		must(t, err)
		again, err := chain.ParseNetwork(written)
		must(t, err)
		equal(t, "the same after writing", reflect.DeepEqual(again, network), true)
	})
}

var (
	accountKey    = chaintest.Key("account")
	accountDigits = common.Bytes2Hex(crypto.FromECDSA(accountKey))
)

func TestKeyFile(t *testing.T) {
	for _, file := range []string{accountDigits, "\uFEFF 0x" + accountDigits + "\r\n", "0X" + strings.ToUpper(accountDigits)} {
		key, err := chain.ParseKey([]byte(file))
		must(t, err)
		equal(t, "the same key", key.Equal(accountKey), true)
	}
	for _, file := range []string{"", accountDigits[2:], accountDigits + "00", strings.Repeat("0", 64), strings.Repeat("f", 64), "z" + accountDigits[1:]} {
		_, err := chain.ParseKey([]byte(file))
		wantMessage(t, err, "it needs 64 hex digits")
	}
}

func FuzzParseKey(f *testing.F) {
	f.Add("0x" + accountDigits + "\n")
	f.Fuzz(func(t *testing.T, file string) {
		if key, err := chain.ParseKey([]byte(file)); err == nil {
			contains(t, strings.ToLower(file), common.Bytes2Hex(crypto.FromECDSA(key)))
		}
	})
}

// cheapAccount is go-ethereum's own keystore JSON, at the least cost.
func cheapAccount(t testing.TB) string {
	file, err := keystore.EncryptKey(&keystore.Key{Address: chaintest.Address("account"), PrivateKey: accountKey}, "sesame", 2, 1)
	must(t, err)
	return string(file)
}

func TestExportedAccountOpens(t *testing.T) {
	testenv.Long(t)
	file, err := chain.ExportAccount(accountKey, []byte("sesame"))
	must(t, err)
	contains(t, string(file), `"n":262144`)
	contains(t, string(file), strings.ToLower(chaintest.Address("account").Hex()[2:]))
	key, err := chain.ImportAccount(file, []byte("sesame"))
	must(t, err)
	equal(t, "the same key", key.Equal(accountKey), true)
}

func TestBadAccountFiles(t *testing.T) {
	file := cheapAccount(t)
	_, err := chain.ImportAccount([]byte(file), []byte("sesame"))
	must(t, err)
	_, err = chain.ImportAccount([]byte(file), []byte("barley"))
	wantError(t, err, chain.ErrWrongPassphrase)

	const foreign, costly = "not an Ethereum keystore file", "too costly"
	for _, test := range []struct {
		changes []string
		want    string
	}{
		{[]string{`"n":2`, `"n":1073741824`}, costly},
		{[]string{`"n":2`, `"n":262144`, `"p":1`, `"p":5`}, costly},
		{[]string{`"p":1`, `"p":100000`}, costly},
		{[]string{`"scrypt"`, `"pbkdf2"`, `"n":2`, `"prf":"hmac-sha256","c":1e12`}, costly},
		{[]string{`"dklen":32`, `"dklen":1e12`}, foreign},
		{[]string{`"dklen":32`, `"dklen":1`}, foreign},
		{[]string{`"n":2`, `"n":"2"`}, foreign},
		{[]string{`"r":8`, `"r":0`}, foreign},
		{[]string{`"salt"`, `"pepper"`}, foreign},
		{[]string{`"iv":"`, `"iv":"00`}, foreign},
		{[]string{regexp.MustCompile(`"iv":"\w*`).FindString(file), `"iv":"` + strings.Repeat("0", 32)}, "is damaged"},
		{[]string{`"version":3`, `"version":4`}, foreign},
		{[]string{`"version":3`, `"version":3` + strings.Repeat(" ", 64<<10)}, foreign},
	} {
		_, err := chain.ImportAccount([]byte(strings.NewReplacer(test.changes...).Replace(file)), []byte("sesame"))
		wantMessage(t, err, test.want)
	}
}

func FuzzImportAccount(f *testing.F) {
	file := cheapAccount(f)
	address := regexp.MustCompile(`^\{"address":"\w*",`).FindString(file)
	f.Add(file)
	f.Add(strings.NewReplacer(`"scrypt"`, `"pbkdf2"`, `"n":2`, `"prf":"hmac-sha256","c":2`).Replace(file))
	f.Fuzz(func(t *testing.T, file string) {
		if key, err := chain.ImportAccount([]byte(file), []byte("sesame")); err == nil && strings.Contains(file, address) {
			equal(t, "the same key", key.Equal(accountKey), true)
		}
	})
}

func TestSumsAreWrittenExactly(t *testing.T) {
	for amount, want := range map[chain.Amount]string{0: "0.00 SPX", 1: "0.000001 SPX", 2_880_000: "2.88 SPX", math.MaxUint64: "18446744073709.551615 SPX"} {
		equal(t, "amount", amount.String(), want)
	}
	for want, wei := range map[string]chain.Wei{"0 ETH": {}, "<0.000001 ETH": gwei(1), "0.000021 ETH": gwei(1).Times(21_000), "10 ETH": gwei(1e9).Times(10)} {
		equal(t, "wei", wei.String(), want)
	}
	for _, text := range []string{"", "-1", "1.5", "0x1", "1e3", strings.Repeat("9", 79)} {
		wantMessage(t, new(chain.Amount).UnmarshalText([]byte(text)), "not a whole number")
		wantMessage(t, new(chain.Wei).UnmarshalText([]byte(text)), "not a whole number")
	}
}
