package parse

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"spexpay/internal/words"
)

// OneOf reads one of a few words, in any case, with blanks or underscores for hyphens.
func OneOf[T ~string](choices ...T) func(string) (T, error) {
	spelling := strings.NewReplacer("_", "-", " ", "-")
	return func(text string) (T, error) {
		word := T(spelling.Replace(strings.ToLower(strings.TrimSpace(text))))
		if !slices.Contains(choices, word) {
			return "", fmt.Errorf("%.40q is not one of %s", text, words.Listed(choices))
		}
		return word, nil
	}
}

// NonEmpty takes any text but a blank one.
func NonEmpty(text string) (string, error) {
	if strings.TrimSpace(text) == "" {
		return "", errors.New("it is empty: is a variable unset?")
	}
	return text, nil
}

// Positive reads a count that fits every integer type that takes one.
func Positive[T int | uint32 | uint64](text string) (T, error) {
	const most = 1<<31 - 1
	count, err := Count(text)
	if err == nil && (count < 1 || count > most) {
		err = fmt.Errorf("it must be from 1 to %d", most)
	}
	return T(count), err
}
