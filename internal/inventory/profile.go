package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

// The longest values, in characters. The WInnForum sets the last two.
const (
	maxNameLength   = 200
	maxSerialLength = 64
	maxFCCIDLength  = 19
)

// Fields is one device as it is typed into flags or a form.
type Fields struct{ Name, Serial, FCCID, Category, Tier, Zone, Latitude, Longitude string }

// Profile checks the fields as an import checks a row. Its error names every bad one.
func (f Fields) Profile() (p protocol.Profile, warnings []string, err error) {
	p, warnings, err = f.record().typedProfile()
	if err != nil {
		return p, nil, err
	}
	if p.Category == "" {
		warnings = append(warnings, noCategory)
	}
	return withDefaults(p, ""), warnings, nil
}

func (f Fields) record() *record {
	r := new(record)
	for i, text := range [fieldCount]string{
		name: f.Name, serial: f.Serial, fccID: f.FCCID, category: f.Category,
		tier: f.Tier, zone: f.Zone, latitude: f.Latitude, longitude: f.Longitude,
	} {
		r.set(column{field: field(i)}, text)
	}
	return r
}

// typedProfile is profile for a record that came from no file, so its problems have no place.
func (r *record) typedProfile() (p protocol.Profile, warnings []string, err error) {
	p = r.profile()
	if len(r.problems) > 0 {
		var messages []string
		for _, problem := range r.problems {
			messages = append(messages, problem.Message)
		}
		return protocol.Profile{}, nil, errors.New(strings.Join(messages, "; "))
	}
	for _, warning := range r.warnings {
		warnings = append(warnings, warning.Message)
	}
	return p, warnings, nil
}

const noCategory = "no category is given, so it is A, the lower power"

func withDefaults(p protocol.Profile, defaultName string) protocol.Profile {
	p.Name = cmp.Or(p.Name, defaultName, p.Serial)
	p.Category = cmp.Or(p.Category, credential.CategoryA)
	p.Tier = cmp.Or(p.Tier, credential.GAA)
	return p
}

// profile returns what the record states, with no defaults, and notes each of its problems.
func (r *record) profile() protocol.Profile {
	p := protocol.Profile{
		Name:     checked(r, name, readName),
		Serial:   checked(r, serial, readSerial),
		FCCID:    checked(r, fccID, readFCCID),
		Category: checked(r, category, readCategory),
		Tier:     checked(r, tier, readTier),
	}
	p.Zone, p.Position = r.location()
	return p
}

func checked[T any](r *record, f field, read func(string) (T, error)) T {
	value, err := read(r.text[f])
	if spreadsheetError.MatchString(r.text[f]) {
		err = fmt.Errorf("the %s is %.20q, a spreadsheet's error mark: mend the cell and export again", f, r.text[f])
	}
	if err != nil {
		r.refuse(f, err.Error())
	}
	return value
}

var (
	spreadsheetError = regexp.MustCompile(`^#(?:##+|N/A|NAME\?|(?:REF|VALUE|NUM|NULL|DIV/0|SPILL)!)$`)
	// Without a point or a sign, 12E45 is a plausible serial.
	scientific    = regexp.MustCompile(`^\d(?:[.,]\d+[eE][+-]?|[eE]\+)\d+$`)
	formattedNum  = regexp.MustCompile(`^(?:\d+[.,]00?|[1-9]\d{0,2}(?:,\d{3})+(?:\.0+)?)$`)
	formattedDate = regexp.MustCompile(`^(?:\d\d?/\d\d?/\d{4}|\d\d?-(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(?:-\d\d)?)$`)
	locator       = regexp.MustCompile(`^([A-Za-z]{2}\d\d)[A-Xa-x]{2}(?:\d\d)?$`)
)

const retype = "format the column as text and enter it again"

func readName(text string) (string, error) {
	if utf8.RuneCountInString(text) > maxNameLength {
		return "", fmt.Errorf("the name is longer than %d characters: shorten it", maxNameLength)
	}
	return norm.NFC.String(strings.ToValidUTF8(text, "\ufffd")), nil
}

func readSerial(text string) (string, error) {
	switch {
	case text == "":
		return "", errors.New("the serial is missing: every device needs one")
	case utf8.RuneCountInString(text) > maxSerialLength:
		return "", fmt.Errorf("the serial is longer than %d characters: check that it is a serial", maxSerialLength)
	case strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) || r == utf8.RuneError }):
		return "", fmt.Errorf("the serial %q holds a character that cannot be seen or read: enter it again", text)
	case scientific.MatchString(text):
		return "", fmt.Errorf("a spreadsheet turned the serial into %s, and its digits may be lost: %s", text, retype)
	case formattedNum.MatchString(text):
		return "", fmt.Errorf("the serial %s was saved as a number, and may have lost zeros: %s", text, retype)
	case formattedDate.MatchString(text):
		return "", fmt.Errorf("a spreadsheet turned the serial into the date %s: %s", text, retype)
	}
	return text, nil
}

func readFCCID(text string) (string, error) {
	foreign := func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_.", r)
	}
	switch {
	case text == "":
		return "", errors.New("the FCC ID is missing: it is on the radio's label")
	case len(text) > maxFCCIDLength || strings.ContainsFunc(text, foreign):
		return "", fmt.Errorf("%.40q is no FCC ID: use up to %d letters, digits, hyphens, underscores and periods",
			text, maxFCCIDLength)
	}
	return text, nil
}

func readCategory(text string) (credential.Category, error) {
	word := squeeze(text)
	for _, prefix := range []string{"device", "cbsd", "category", "cat", "class", "type"} {
		word = strings.TrimPrefix(word, prefix)
	}
	if c := credential.Category(strings.ToUpper(word)); text == "" || c == credential.CategoryA ||
		c == credential.CategoryB {
		return c, nil
	}
	return "", fmt.Errorf("%.40q is no category: use A or B", text)
}

func readTier(text string) (credential.Tier, error) {
	switch strings.TrimPrefix(squeeze(text), "channeltype") {
	case "pal", "priority", "priorityaccess", "priorityaccesslicense", "priorityaccesslicence",
		"priorityaccesslicensepal", "palpriorityaccesslicense", "tier2pal", "paltier2":
		return credential.PAL, nil
	case "gaa", "general", "generalauthorizedaccess", "generalauthorisedaccess",
		"generalauthorizedaccessgaa", "gaageneralauthorizedaccess", "tier3gaa", "gaatier3":
		return credential.GAA, nil
	}
	if text == "" {
		return "", nil
	}
	return "", fmt.Errorf("%.40q is no tier: use PAL or GAA", text)
}

// readZone also takes a finer locator, such as FM17ax, which lies within its square.
func readZone(text string) (credential.Zone, error) {
	if text == "" {
		return "", nil
	}
	return credential.ParseZone(locator.ReplaceAllString(text, "$1"))
}
