package config

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/api"
	"spexpay/internal/inert"
	"spexpay/internal/parse"
	"spexpay/roles/protocol"
)

// binding ties a key to a field of Settings.
type binding struct {
	read func(value) error
	// write returns the field as TOML.
	write func() string
}

// scalar binds a field that is typed as one piece of text, with or without quotes.
func scalar[T any](field *T, read func(string) (T, error), format func(T) string) binding {
	return binding{
		read: func(v value) (err error) {
			if v.shape != single {
				return errors.New("it takes one value, not a list or a table")
			}
			*field, err = read(v.text)
			return err
		},
		write: func() string { return quote(format(*field)) },
	}
}

func text(field *string, check func(string) error) binding {
	return scalar(field, func(typed string) (string, error) {
		typed = strings.TrimSpace(typed)
		return typed, check(typed)
	}, func(s string) string { return s })
}

func duration(field *time.Duration) binding { return scalar(field, parse.Duration, formatDuration) }

func seconds(field *uint32, least, most time.Duration) binding {
	return scalar(field, func(typed string) (uint32, error) {
		d, err := parse.Duration(typed)
		if err == nil && (d < least || d > most || d%time.Second != 0) {
			err = fmt.Errorf("it must be whole seconds from %s to %s, not %q",
				formatDuration(least), formatDuration(most), typed)
		}
		return uint32(d / time.Second), err
	}, func(n uint32) string { return formatDuration(time.Duration(n) * time.Second) })
}

func count[T int | uint32](field *T, least, most int) binding {
	b := scalar(field, func(typed string) (T, error) {
		n, err := parse.Count(typed)
		if err == nil && (n < least || n > most) {
			err = fmt.Errorf("it must be from %d to %d, not %d", least, most, n)
		}
		return T(n), err
	}, nil)
	b.write = func() string { return fmt.Sprint(*field) }
	return b
}

func flag(field *bool) binding {
	b := scalar(field, func(typed string) (bool, error) {
		switch strings.ToLower(strings.TrimSpace(typed)) {
		case "true", "yes", "on":
			return true, nil
		case "false", "no", "off":
			return false, nil
		}
		return false, fmt.Errorf("it must be true or false, not %.20q", typed)
	}, nil)
	b.write = func() string { return strconv.FormatBool(*field) }
	return b
}

func account(field *protocol.Address) binding {
	return scalar(field, func(typed string) (protocol.Address, error) {
		if strings.TrimSpace(typed) == "" {
			return protocol.Address{}, nil
		}
		return parse.Address(typed)
	}, func(address protocol.Address) string {
		if address == (protocol.Address{}) {
			return ""
		}
		return address.Hex()
	})
}

// program takes a list only: splitting one string would need a shell's rules.
func program(field *[]string) binding {
	return binding{
		read: func(v value) error {
			if v.shape != list || len(v.items) > 0 && strings.TrimSpace(v.items[0]) == "" {
				return errors.New(`it takes a program and its arguments as a list, like ["/usr/local/bin/radio", "--apply"]`)
			}
			*field = v.items
			return nil
		},
		write: func() string {
			quoted := make([]string, len(*field))
			for i, word := range *field {
				quoted[i] = quote(word)
			}
			return "[" + strings.Join(quoted, ", ") + "]"
		},
	}
}

// maxPrice keeps the deposit of the longest chain within an Amount.
const maxPrice chain.Amount = math.MaxUint64 / hashchain.MaxLimit

func readPrice(typed string) (chain.Amount, error) {
	price, err := parse.Amount(typed)
	if err == nil && (price == 0 || price > maxPrice) {
		err = fmt.Errorf("a price must be from %s to %s, not %q", chain.Amount(1), maxPrice, typed)
	}
	return price, err
}

// readGasPrice wants the unit: a bare 500 would be read as ETH, and meant as gwei.
func readGasPrice(typed string) (chain.Wei, error) {
	price, err := parse.Wei(typed)
	if err == nil && (price.Big().Sign() == 0 || !strings.ContainsFunc(typed, unicode.IsLetter)) {
		err = fmt.Errorf(`it must be above zero and name its unit, like "500 gwei", not %q`, typed)
	}
	return price, err
}

// readMinTip is readGasPrice that also takes zero, for no least tip.
func readMinTip(typed string) (chain.Wei, error) {
	tip, err := parse.Wei(typed)
	if err != nil || tip.Big().Sign() == 0 {
		return chain.Wei{}, err
	}
	if !strings.ContainsFunc(typed, unicode.IsLetter) {
		return tip, fmt.Errorf(`it must name its unit, like "25 gwei", not %q`, typed)
	}
	return tip, nil
}

func readHash(typed string) (hash hashchain.Hash, err error) {
	err = hash.UnmarshalText([]byte(strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(typed))))
	return hash, err
}

func readRollover(typed string) (time.Duration, error) {
	offset, err := parse.TimeOfDay(typed)
	if err == nil && offset%time.Second != 0 {
		err = fmt.Errorf("it must fall on a whole second, not %q", typed)
	}
	return offset, err
}

func readPeriod(typed string) (time.Duration, error) {
	period, err := parse.Duration(typed)
	if err == nil && (period%time.Second != 0 || day%period != 0) {
		err = fmt.Errorf("it must be whole seconds that divide a day, like 24h, 1h or 10m, not %q", typed)
	}
	return period, err
}

func checkPlanName(name string) error {
	const most = 64
	if name == "" || utf8.RuneCountInString(name) > most || inert.Line(name) != name {
		return fmt.Errorf("a plan's name is 1 to %d printable characters", most)
	}
	return nil
}

func checkPath(path string) error {
	if strings.ContainsFunc(path, unicode.IsControl) {
		return errors.New("the path holds a control character: if it has backslashes, put it in single quotes")
	}
	return nil
}

// checkWebhook never repeats the URL, which may hold a secret.
func checkWebhook(address string) error {
	u, err := url.Parse(address)
	if address != "" && (err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https") {
		return errors.New("it must be a URL that starts with https:// or http://")
	}
	return nil
}

func checkAPIAddress(address string) error {
	if address == "" {
		return nil
	}
	return api.CheckURL(address)
}

// quote writes a TOML basic string.
func quote(s string) string {
	var out strings.Builder
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			out.WriteString(`\` + string(r))
		case unicode.IsControl(r):
			fmt.Fprintf(&out, `\u%04X`, r)
		default:
			out.WriteRune(r)
		}
	}
	return `"` + out.String() + `"`
}

func formatAmount(amount chain.Amount) string { return amount.String() }

func formatWidth(width protocol.MHz) string { return fmt.Sprintf("%d MHz", width) }

func formatDuration(d time.Duration) string {
	if d <= 0 || d == day {
		return strings.TrimSuffix(d.String(), "0m0s")
	}
	var terms []string
	for _, unit := range []struct {
		size time.Duration
		name string
	}{{day, "d"}, {time.Hour, "h"}, {time.Minute, "m"}} {
		if d >= unit.size {
			terms = append(terms, fmt.Sprintf("%d%s", d/unit.size, unit.name))
			d %= unit.size
		}
	}
	if d > 0 {
		terms = append(terms, decimal(big.NewInt(int64(d)), int64(time.Second))+"s")
	}
	return strings.Join(terms, " ")
}

func formatTimeOfDay(offset time.Duration) string {
	if offset < 0 || offset >= day {
		return offset.String() // which reading refuses, where wrapping round would hide the mistake
	}
	return strings.TrimSuffix(time.Time{}.Add(offset).Format("15:04:05.999999999"), ":00")
}

func formatWei(wei chain.Wei) string {
	if wei.Big().Cmp(big.NewInt(1e14)) < 0 {
		return decimal(wei.Big(), 1e9) + " gwei"
	}
	return decimal(wei.Big(), 1e18) + " ETH"
}

func formatBytes(size uint64) string { return decimal(new(big.Int).SetUint64(size), 1e6) + " MB" }

// decimal writes n divided by a power of ten, exactly.
func decimal(n *big.Int, unit int64) string {
	quotient := new(big.Rat).SetFrac(n, big.NewInt(unit))
	digits, _ := quotient.FloatPrec()
	return quotient.FloatString(digits)
}
