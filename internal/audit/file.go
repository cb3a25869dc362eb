package audit

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/internal/inert"
	"spexpay/internal/textfile"
)

// Both limits leave room for the longest chain, claimed one link at a time.
const (
	maxEvidenceBytes  = 8 << 20
	maxEvidenceFields = 8 * hashchain.MaxLimit
)

// ParseEvidence reads a file that has each field once, written as Sign writes it.
// Only the fields' order and the space between them are free.
func ParseEvidence(file []byte) (e Evidence, _ error) {
	if len(file) > maxEvidenceBytes || bytes.Count(file, []byte(",")) > maxEvidenceFields {
		return e, fmt.Errorf("the file is too large for evidence: the limits are %d MiB and %d fields",
			maxEvidenceBytes>>20, maxEvidenceFields)
	}
	file = textfile.UTF8(file)
	var stamp struct {
		Format  string
		Version int
	}
	switch err := json.Unmarshal(file, &stamp); {
	case err != nil:
		return e, malformed(err)
	case stamp.Format != evidenceFormat:
		return e, fmt.Errorf("format is not %q: give a file from `spexpay audit export`", evidenceFormat)
	case stamp.Version != evidenceVersion:
		return e, fmt.Errorf("version is %d, and this program reads version %d", stamp.Version, evidenceVersion)
	}
	decoder := json.NewDecoder(bytes.NewReader(file))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&e); err != nil {
		return e, malformed(err)
	}

	// The decoder overlooks repeats, gaps, nulls and other spellings. Writing the file again shows them.
	e.Terms.Expiry, e.Device.License.Expiry = e.Terms.Expiry.UTC().Truncate(time.Second), e.Device.License.Expiry.UTC().Truncate(time.Second)
	e.Transactions, e.Claims = append([]Transaction{}, e.Transactions...), append([]Claim{}, e.Claims...)
	given, unread := fieldsIn(file)
	canonical, unwritten := fieldsOf(e)
	if err := errors.Join(unread, unwritten); err != nil {
		return e, malformed(err)
	}
	return e, given.mismatch(canonical, "the format")
}

func malformed(err error) error {
	return fmt.Errorf("the file is not evidence (%s): ask the issuer for a new copy", inert.Excerpt(err.Error(), 200))
}

// field is one value of a JSON document. A list is a field too, whose value is its length.
type field struct{ path, value string }

// fields are in the order of their paths.
type fields []field

func fieldsOf[Document Evidence | Record](document Document) (fields, error) {
	file, err := json.Marshal(document)
	if err != nil {
		return nil, err
	}
	return fieldsIn(file)
}

func fieldsIn(file []byte) (all fields, _ error) {
	decoder := json.NewDecoder(bytes.NewReader(file))
	decoder.UseNumber()
	err := all.read(decoder, "")
	slices.SortStableFunc(all, func(a, b field) int { return cmp.Compare(a.path, b.path) })
	return all, err
}

func (all *fields) read(decoder *json.Decoder, path string) error {
	token, err := decoder.Token()
	if err != nil {
		return err
	}
	opening, nested := token.(json.Delim)
	if !nested {
		if token == nil {
			return fmt.Errorf("%s is null", path)
		}
		*all = append(*all, field{path, fmt.Sprint(token)})
		return nil
	}
	seen := map[string]bool{}
	for decoder.More() {
		name := strconv.Itoa(len(seen))
		if opening == '{' {
			token, err = decoder.Token()
			if err != nil {
				return err
			}
			name = fmt.Sprint(token)
		}
		if path != "" {
			name = path + "." + name
		}
		if seen[name] {
			return fmt.Errorf("%s is given twice", name)
		}
		seen[name] = true
		if err := all.read(decoder, name); err != nil {
			return err
		}
	}
	if opening == '[' {
		*all = append(*all, field{path, strconv.Itoa(len(seen))})
	}
	_, err = decoder.Token()
	return err
}

// mismatch names the first field that is not as a source has it.
func (all fields) mismatch(want fields, source string) error {
	for i := range max(len(all), len(want)) {
		switch {
		case i == len(all) || i < len(want) && want[i].path < all[i].path:
			return fmt.Errorf("%s is missing", want[i].path)
		case i == len(want) || all[i].path < want[i].path:
			return fmt.Errorf("%s has no field %.70q", source, all[i].path)
		case all[i].value != want[i].value:
			return fmt.Errorf("%s is %.70q, and %s has %.70q", all[i].path, all[i].value, source, want[i].value)
		}
	}
	return nil
}
