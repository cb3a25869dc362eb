// Package parse reads what people type into flags, forms and settings. It takes the
// usual spellings, refuses the ambiguous ones, and never rounds.
package parse

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"unicode"
)

// maxTyped bounds the work that one value can cause, in bytes.
const maxTyped = 200

// tidy turns every kind of space, dash and digit that a keyboard or a word
// processor makes into its ASCII form, and lowers the case.
func tidy(text string) (string, error) {
	if len(text) > maxTyped {
		return "", fmt.Errorf("%.20q… is too long: use at most %d characters", text, maxTyped)
	}
	return strings.Join(strings.Fields(strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Dash, r):
			return '-'
		case unicode.Is(unicode.Cf, r):
			return -1
		case '！' <= r && r <= '～':
			r -= '！' - '!'
		}
		return unicode.ToLower(r)
	}, text)), " "), nil
}

// cutUnit splits "30 gwei" after its number.
func cutUnit(text string) (number, unit string) {
	number = strings.TrimRightFunc(text, unicode.IsLetter)
	return strings.TrimSpace(number), text[len(number):]
}

var (
	pointNumber = regexp.MustCompile(`^(\d*|[1-9]\d{0,2}((,\d{3})+|([ _'’]\d{3})+))(\.\d+)?$`)
	commaNumber = regexp.MustCompile(`^(\d*|[1-9]\d{0,2}(\.\d{3})+|[1-9]\d{0,2}([ _'’]\d{3})+),\d+$|^[1-9]\d{0,2}(\.\d{3}){2,}$`)
)

// readings returns what a number may mean: with a decimal point, then with a
// decimal comma. Only the likes of 1,000 have both.
func readings(number string) (values []*big.Rat) {
	number = strings.TrimPrefix(number, "+")
	read := func(mark rune) {
		value, _ := new(big.Rat).SetString("0" + strings.Map(func(r rune) rune {
			switch {
			case r == mark:
				return '.'
			case '0' <= r && r <= '9':
				return r
			}
			return -1
		}, number))
		values = append(values, value)
	}
	if number != "" && pointNumber.MatchString(number) {
		read('.')
	}
	if commaNumber.MatchString(number) {
		read(',')
	}
	return values
}

var errFraction = errors.New("it is not a whole number")

// scaled returns a number times its unit, which must come out whole.
func scaled(number string, unit uint64) (*big.Int, error) {
	values := readings(number)
	switch {
	case strings.HasPrefix(number, "-"):
		return nil, errors.New("it cannot be negative")
	case len(values) == 0:
		return nil, errors.New("it is not a number")
	case len(values) > 1:
		return nil, fmt.Errorf("the comma could mean %s or %s",
			strings.Replace(number, ",", "", 1), strings.Replace(number, ",", ".", 1))
	}
	value := values[0].Mul(values[0], new(big.Rat).SetUint64(unit))
	if !value.IsInt() {
		return nil, errFraction
	}
	return value.Num(), nil
}

// quantity is one kind of value that is typed as a number and a unit.
type quantity struct {
	name, example string
	// units gives each spelling's size. "" is the unit of a bare number, if one is allowed.
	units map[string]uint64
	// finest names a unit of size one.
	finest string
	bits   int
}

func (q quantity) read(text string) (*big.Int, error) {
	typed, err := tidy(text)
	if err != nil {
		return nil, err
	}
	value, err := q.term(cutUnit(typed))
	if err != nil {
		return nil, q.refuse(text, err)
	}
	return value, nil
}

func (q quantity) term(number, unit string) (*big.Int, error) {
	size, known := q.units[unit]
	switch {
	case number == "":
		return nil, errors.New("it has no number")
	case !known && unit == "":
		return nil, errors.New("it needs a unit")
	case !known:
		return nil, fmt.Errorf("%q is not one of its units", unit)
	}
	value, err := scaled(number, size)
	switch {
	case errors.Is(err, errFraction) && q.finest != "":
		return nil, fmt.Errorf("it is finer than %s, and nothing is rounded", q.finest)
	case err != nil:
		return nil, err
	case value.BitLen() > q.bits:
		return nil, errTooLarge
	}
	return value, nil
}

var errTooLarge = errors.New("it is too large")

func (q quantity) refuse(text string, cause error) error {
	return fmt.Errorf("%.40q is no %s: %w; write it like %s", text, q.name, cause, q.example)
}

var count = quantity{name: "count", example: "300", units: map[string]uint64{"": 1}, bits: 31}

// Count reads a whole number from zero up.
func Count(text string) (int, error) {
	value, err := count.read(text)
	if err != nil {
		return 0, err
	}
	return int(value.Int64()), nil
}

var size = quantity{
	name: "size", example: "200 MB or 1 GiB", finest: "a byte", bits: 63,
	units: map[string]uint64{
		"b": 1, "byte": 1, "bytes": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
		"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	},
}

// Bytes reads a size, such as "200 MB" or "1 GiB".
func Bytes(text string) (uint64, error) {
	value, err := size.read(text)
	if err != nil {
		return 0, err
	}
	return value.Uint64(), nil
}
