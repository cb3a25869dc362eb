// Package inventory reads the fleet files that CBRS operators have: WInnForum, Google
// SAS Portal and Magma JSON, CSV, TSV and xlsx. It plans imports, updates and edits,
// writes a fleet as CSV, and stores nothing.
//
// A reader for each format turns a file into records of text. Each record is checked
// alone (profile.go), then against the other rows and the known devices (fleet.go).
package inventory

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"spexpay/internal/inert"
	"spexpay/internal/textfile"
	"spexpay/roles/protocol"
)

// The limits of one import, over all its files.
const (
	MaxFileBytes = 128 << 20
	MaxRows      = 200_000
)

const (
	maxColumns       = 500
	maxIgnoredListed = 100
)

var (
	errTooManyRows    = fmt.Errorf("one import takes at most %d rows: split it, and import each part", MaxRows)
	errTooManyColumns = fmt.Errorf("it has more than %d columns, the limit: delete those that are not needed",
		maxColumns)
	errNoDevices = errors.New("it holds no devices: check that it is the right file")
)

// File is a fleet file. Its content decides its format, never its name.
type File struct {
	Name string
	Data []byte
}

// Known finds a device of the fleet. It should overlook the case of the FCC ID.
type Known func(protocol.DeviceKey) (protocol.Profile, bool)

// Import is a set of files to be read against a fleet.
type Import struct {
	Files []File
	// Update lets a row change the device that it names. Without it, such a row is bad.
	Update bool
	// Known is nil for an empty fleet.
	Known Known
	// Progress, if set, counts rows. Its total is an estimate until the last call.
	Progress func(done, total int)
}

// Plan is what an import would do to the fleet.
type Plan struct {
	// Added are the new devices, and Updated the known ones as they would become, in the order of their rows.
	Added, Updated []protocol.Profile
	Report         Report
}

// Read returns the devices that files would add to a fleet. It is Import.Plan with no update.
func Read(
	ctx context.Context, files []File, known Known, progress func(done, total int),
) ([]protocol.Profile, Report, error) {
	plan, err := Import{Files: files, Known: known, Progress: progress}.Plan(ctx)
	return plan.Added, plan.Report, err
}

// Plan reads the files. Bad rows are in the report, and the caller decides whether they
// stop the import. An error means that a whole file is unusable.
func (i Import) Plan(ctx context.Context) (Plan, error) {
	sources, err := unpacked(i.Files)
	if err != nil {
		return Plan{}, err
	}
	if i.Known == nil {
		i.Known = func(protocol.DeviceKey) (protocol.Profile, bool) { return protocol.Profile{}, false }
	}
	zones := zoneColumns{own: map[columnPlace]bool{}}
	r, err := i.read(ctx, sources, zones)
	if err == nil && r.zones.misjudged() {
		r, err = i.read(ctx, sources, zones)
	}
	if err != nil {
		return Plan{}, err
	}
	if i.Progress != nil {
		i.Progress(r.rows, r.rows)
	}
	return r.finish(), nil
}

func (i Import) read(ctx context.Context, sources []source, zones zoneColumns) (*reader, error) {
	zones.disputed = map[columnPlace]bool{}
	r := &reader{
		ctx: ctx, progress: i.Progress, known: i.Known, update: i.Update, zones: zones,
		report: Report{IgnoredColumns: []string{}, Problems: []Problem{}, Warnings: []Problem{}},
		byKey:  map[protocol.DeviceKey]*candidate{}, byLooks: map[string]*candidate{},
		noted: map[Problem]bool{}, guessed: map[string]bool{},
	}
	for _, s := range sources {
		r.allBytes += int64(len(s.Data))
	}
	for _, s := range sources {
		if err := r.readFile(s.File); err != nil {
			return nil, s.explain(err)
		}
	}
	return r, nil
}

// reader is one import in progress.
type reader struct {
	ctx      context.Context
	progress func(done, total int)
	known    Known
	update   bool

	allBytes, doneBytes int64
	rows, steps         int
	file                File
	// guessedEncoding is set until the file's first doubtful name has been warned of.
	guessedEncoding bool
	zones           zoneColumns
	// noted holds the notes that have been made, less their rows.
	noted map[Problem]bool
	// guessed holds the unknown headings that were read after all, for what stands under them.
	guessed map[string]bool

	candidates []*candidate
	byKey      map[protocol.DeviceKey]*candidate
	// byLooks finds new devices whose serials differ only in case.
	byLooks map[string]*candidate
	report  Report
}

func (r *reader) readFile(file File) error {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	r.file, r.guessedEncoding = file, false
	before := r.rows
	if err := r.readFormat(file.Data); err != nil {
		return err
	}
	if r.rows == before {
		return errNoDevices
	}
	r.doneBytes += int64(len(file.Data))
	return nil
}

func (r *reader) readFormat(data []byte) error {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts(zipMark):
		return r.readWorkbook(data)
	case starts("\xd0\xcf\x11\xe0"):
		return errors.New("it is an old .xls workbook, or has a password: save it as .xlsx or CSV with no password")
	case starts("%PDF-"):
		return errors.New("it is a PDF: export the table as CSV or xlsx")
	case packedAs(data) != "":
		return fmt.Errorf("it is compressed or packed, as %s: unpack it first", packedAs(data))
	}
	text, guessed, err := textfile.Decode(data)
	if err != nil {
		return fmt.Errorf("%w: export it again as JSON, CSV, TSV or xlsx", err)
	}
	text, r.guessedEncoding = unfenced(text), guessed
	switch start := bytes.TrimSpace(text); {
	case len(start) == 0:
		return errors.New("it is empty: check that it is the right file")
	case jsonStart.Match(start[:min(len(start), 1024)]):
		return r.readJSON(text)
	case start[0] == '/' && bytes.ContainsAny(start[len(start)-1:], "}]"):
		return errors.New("it starts with a comment, which JSON does not allow: remove the comment")
	}
	err = r.readDelimited(text)
	if err != nil && markupStart.Match(text[:min(len(text), 1024)]) {
		return errors.New("it is XML, KML or a web page, whatever its name says: save it as CSV or xlsx")
	}
	return err
}

var markupStart = regexp.MustCompile(`(?i)^\s*<(?:\?xml|!doctype|html|table|kml)`)

// unfenced drops the Markdown fence round pasted text, and keeps the line numbers.
func unfenced(text []byte) []byte {
	fence := []byte("```")
	if end := bytes.IndexAny(text, "\r\n"); end >= 0 && bytes.HasPrefix(text, fence) {
		return bytes.TrimSuffix(bytes.TrimRight(text[end:], " \r\n"), fence)
	}
	return text
}

// step reports progress now and then, given how far into the current file the reading is.
func (r *reader) step(done, of int) error {
	r.steps++
	if r.steps%1024 != 0 {
		return nil
	}
	share := (float64(r.doneBytes) + float64(len(r.file.Data))*float64(done)/float64(max(of, 1))) / float64(r.allBytes)
	if r.progress != nil && r.rows > 0 && share > 0 {
		r.progress(r.rows, max(r.rows, int(min(float64(r.rows)/share, MaxRows))))
	}
	return r.ctx.Err()
}

func (r *reader) ignore(column string) {
	listed := r.report.IgnoredColumns
	column = label(column)
	if len(listed) < maxIgnoredListed && !slices.Contains(listed, column) {
		r.report.IgnoredColumns = append(listed, column)
	}
}

// label makes a file's own word for something fit to stand in a message.
func label(text string) string { return inert.Excerpt(text, 200) }

// baseName is the name that a file gives to its only record. Standard input and pipes give none.
func baseName(file string) string {
	name := path.Base(strings.ReplaceAll(file, `\`, "/"))
	if !strings.EqualFold(path.Ext(name), ".json") {
		return ""
	}
	return fmt.Sprintf("%.*s", maxNameLength, trim(name[:len(name)-len(".json")]))
}
