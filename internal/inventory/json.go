package inventory

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
)

// jsonStart tells JSON from a table whose title starts with a bracket.
var jsonStart = regexp.MustCompile(`^(?:\{|\[\s*(?:[\[\]{"]|null|\d+\s*,|$))`)

var (
	// listKeys hold the devices of a request or a reply: the WInnForum's, Google's, Magma's, and a SAS's dump.
	listKeys = []string{"registrationrequest", "registrationrequests", "devices", "cbsds", "recorddata"}
	// wrapperKeys hold an object whose keys count as the record's own.
	wrapperKeys = []string{"cbsd", "cpisignaturedata"}
	grantKeys   = []string{"operationparam", "grantrequest"}

	errGrant = errors.New("it is a grant request, which holds no device: " +
		"import the registration records, which have an fccId and a cbsdSerialNumber")
)

// maxNesting is how many lists and wrappers may lie round a record.
const maxNesting = 4

// jsonReader walks a file token by token, so that memory does not grow with what it skips.
type jsonReader struct {
	*reader
	decoder *json.Decoder
	size    int
	count   int
	// held is the latest record, kept back until it is known whether it is the only one.
	held *record
	// keys remembers what each path means, since every record repeats them.
	keys map[[2]string]jsonKey
}

type jsonKey struct {
	path, word string
	column     column
	container  bool
}

// object is what one JSON object turned out to be.
type object struct {
	record
	hasFields, isList, isGrant, hasNextPage bool
	total                                   int
	ignored                                 []string
}

func (r *reader) readJSON(text []byte) error {
	j := &jsonReader{
		reader: r, decoder: json.NewDecoder(bytes.NewReader(text)), size: len(text), keys: map[[2]string]jsonKey{},
	}
	j.decoder.UseNumber()
	err := j.document()
	if _, syntax := errors.AsType[*json.SyntaxError](err); syntax {
		return syntaxError(text, j.decoder.InputOffset(), err)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the JSON stops in the middle: the file is cut short, so export it again")
	}
	if err != nil || j.held == nil {
		return err
	}
	if j.count == 1 {
		j.held.defaultName = baseName(r.file.Name)
	}
	return r.add(j.held)
}

func syntaxError(text []byte, offset int64, cause error) error {
	before := text[:offset]
	line := 1 + max(bytes.Count(before, []byte("\n")), bytes.Count(before, []byte("\r")))
	return fmt.Errorf("the JSON is damaged at or just after line %d (%s): mend it, or export it again",
		line, label(cause.Error()))
}

// document reads one value or several, as in JSON Lines or pages that were joined.
func (j *jsonReader) document() error {
	for {
		token, err := j.decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = j.entry(token, 0)
		}
		if err != nil {
			return err
		}
	}
}

// entry reads a value that should be a device or a list of them.
func (j *jsonReader) entry(first json.Token, depth int) error {
	if err := j.step(int(j.decoder.InputOffset()), j.size); err != nil {
		return err
	}
	if depth > maxNesting {
		return errors.New("its lists nest too deeply to be a fleet: check that it is the right file")
	}
	if first == json.Delim('[') {
		return j.members(func(token json.Token) error { return j.entry(token, depth+1) })
	}
	before := j.count
	o := &object{record: record{place: place{file: j.file.Name, row: j.count + 1}}}
	if first == json.Delim('{') {
		if err := j.object(o, "", depth); err != nil {
			return err
		}
	}
	switch {
	case o.isList:
		if o.hasNextPage || o.total > j.count-before {
			j.report.Warnings = append(j.report.Warnings, Problem{
				File: label(j.file.Name), Message: "this is one page of a longer list: import the other pages too",
			})
		}
		return nil
	case o.isGrant && !o.hasFields:
		return errGrant
	case !o.hasFields && depth == 0 && j.count == 0 && !j.decoder.More():
		return errors.New("it holds no device: expected a record with an FCC ID and a serial, or a list of them, " +
			"bare or under registrationRequest, recordData, devices or cbsds")
	case !o.hasFields:
		o.refuseWhole("", "this entry is not a device: it has no FCC ID and no serial")
	}
	for _, path := range o.ignored {
		j.ignore(path)
	}
	j.count++
	previous := j.held
	j.held = &o.record
	if previous == nil {
		return nil
	}
	return j.add(previous)
}

// members calls each with the first token of every member, then passes the closing bracket.
func (j *jsonReader) members(each func(json.Token) error) error {
	for j.decoder.More() {
		token, err := j.decoder.Token()
		if err == nil {
			err = each(token)
		}
		if err != nil {
			return err
		}
	}
	_, err := j.decoder.Token()
	return err
}

func (j *jsonReader) object(o *object, parent string, depth int) error {
	keys := 0
	return j.members(func(token json.Token) error {
		keys++
		if keys > maxColumns {
			return fmt.Errorf("an object has more than %d keys, the limit: give the devices as a list", maxColumns)
		}
		text, _ := token.(string)
		key, isNew := j.key(parent, text)
		isList := parent == "" && slices.Contains(listKeys, key.word)
		isWrapper := slices.Contains(wrapperKeys, key.word) && depth < maxNesting
		if key.word == signedDataKey {
			return j.signedData(o, key)
		}
		if key.column.title == "" && !key.container && !isList && !isWrapper {
			if isNew {
				o.ignored = append(o.ignored, key.path)
			}
			return j.other(o, key)
		}
		value, err := j.decoder.Token()
		_, nested := value.(json.Delim)
		switch {
		case err != nil:
			return err
		case isList:
			o.isList = true
			if value == nil {
				return nil
			}
			return j.entry(value, depth+1)
		case isWrapper && value == json.Delim('{'):
			return j.object(o, parent, depth+1)
		case key.container && value == json.Delim('{'):
			return j.object(o, key.path+".", depth)
		case key.column.title == "", key.column.field.auxiliary() && nested:
		case key.column.field.auxiliary():
			o.set(key.column, fmt.Sprint(value))
		case nested || value == true || value == false:
			o.hasFields = true
			o.refuseWhole(key.column.title, fmt.Sprintf("the %s must be text or a number: correct it",
				key.column.field))
		case value == nil:
			o.set(key.column, "") // so that a message can name the key
		default:
			o.hasFields = o.hasFields || key.column.field != name
			o.set(key.column, fmt.Sprint(value))
		}
		if nested {
			return j.skipRest()
		}
		return nil
	})
}

func (j *jsonReader) key(parent, text string) (key jsonKey, isNew bool) {
	if key, seen := j.keys[[2]string{parent, text}]; seen {
		return key, false
	}
	key.path = label(parent + text)
	key.word = squeeze(label(text))
	key.column, _ = columnNamed(key.path)
	key.container = key.word != "" && containers.FindString(key.word) == key.word && len(key.path) < 100
	isNew = len(j.keys) < 10*maxColumns
	if isNew {
		j.keys[[2]string{parent, text}] = key
	}
	return key, isNew
}

// other passes the value of a key that names no field, noting what it says about the file.
func (j *jsonReader) other(o *object, key jsonKey) error {
	var value json.RawMessage
	err := j.decoder.Decode(&value)
	switch {
	case slices.Contains(grantKeys, key.word):
		o.isGrant = true
	case key.word == "nextpagetoken":
		o.hasNextPage = string(value) != `""` && string(value) != "null"
	case key.word == "totalcount":
		o.total, _ = strconv.Atoi(string(value))
	case len(value) <= maxStrayBytes:
		o.keepIfStray(key.path, string(bytes.Trim(value, `"`)))
	}
	return err
}

// skipRest passes an array or object whose opening bracket has been read.
func (j *jsonReader) skipRest() error {
	for depth := 1; depth > 0; {
		token, err := j.decoder.Token()
		switch {
		case err != nil:
			return err
		case depth > 100:
			return errors.New("its values nest too deeply to be a fleet: check that it is the right file")
		case token == json.Delim('[') || token == json.Delim('{'):
			depth++
		case token == json.Delim(']') || token == json.Delim('}'):
			depth--
		}
		if err := j.step(int(j.decoder.InputOffset()), j.size); err != nil {
			return err
		}
	}
	return nil
}
