package inventory

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

const (
	zipMark      = "PK\x03\x04"
	emptyZipMark = "PK\x05\x06"
	// zipEntryMark starts each entry of a zip's directory.
	zipEntryMark = "PK\x01\x02"
)

var errTooLarge = fmt.Errorf("one import takes at most %d MiB: split it, and import each part", MaxFileBytes>>20)

// source is a file to be read, which may have come out of a zip.
type source struct {
	File
	zipped bool
}

func (s source) explain(err error) error {
	if s.zipped {
		return fmt.Errorf("%s: %w. It came in a zip: to leave it out, unpack the zip", label(s.Name), err)
	}
	return fmt.Errorf("%s: %w", label(s.Name), err)
}

// unpacked puts each zip's files in its place, and holds them all to the limit of one import.
func unpacked(files []File) (sources []source, _ error) {
	left := MaxFileBytes
	for _, file := range files {
		inside, err := sourcesIn(file, left)
		if err != nil {
			return nil, source{File: file}.explain(err)
		}
		for _, s := range inside {
			left -= len(s.Data)
		}
		sources = append(sources, inside...)
	}
	return sources, nil
}

func sourcesIn(file File, limit int) ([]source, error) {
	if len(file.Data) > limit {
		return nil, errTooLarge
	}
	archive, err := plainZip(file.Data)
	if err != nil || archive == nil {
		return []source{{File: file}}, err
	}
	var sources []source
	for _, member := range archive.File {
		if isClutter(member) {
			continue
		}
		data, err := unzip(member, limit)
		if err != nil {
			return nil, fmt.Errorf("it is a zip, and its file %s %w", label(member.Name), err)
		}
		limit -= len(data)
		sources = append(sources, source{File{file.Name + "/" + member.Name, data}, true})
	}
	if len(sources) == 0 {
		return nil, errors.New("it is a zip with no files in it: check that it is the right file")
	}
	return sources, nil
}

// plainZip returns nothing for a workbook, which is a zip too, and for what is no zip at all.
func plainZip(data []byte) (*zip.Reader, error) {
	if !bytes.HasPrefix(data, []byte(zipMark)) && !bytes.HasPrefix(data, []byte(emptyZipMark)) {
		return nil, nil
	}
	if bytes.Count(data, []byte(zipEntryMark)) > maxParts {
		return nil, fmt.Errorf("it is a zip or workbook of more than %d parts, the limit: unpack it, or save it as CSV",
			maxParts)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, errors.New("it is a zip or an xlsx workbook that is damaged or cut short: copy it again")
	}
	holds := func(prefix string) bool {
		return slices.ContainsFunc(archive.File, func(part *zip.File) bool {
			return strings.HasPrefix(part.Name, prefix)
		})
	}
	switch {
	case holds("xl/workbook.bin"):
		return nil, errors.New("it is an .xlsb workbook: save it as xlsx or CSV")
	case holds("word/"), holds("ppt/"):
		return nil, errors.New("it is a Word or PowerPoint file: save its table as xlsx or CSV")
	case holds("xl/"), holds("[Content_Types].xml"):
		return nil, nil
	case holds("META-INF/manifest.xml"), holds("Index/Document.iwa"):
		return nil, errors.New("it is an OpenDocument or Numbers file: save it as xlsx or CSV")
	}
	return archive, nil
}

// isClutter knows folders, and the files that Windows and macOS add to a zip unasked.
func isClutter(member *zip.File) bool {
	base := path.Base(member.Name)
	return member.FileInfo().IsDir() || strings.HasPrefix(member.Name, "__MACOSX/") || strings.HasPrefix(base, ".") ||
		strings.HasPrefix(base, "~$") || base == "Thumbs.db" || base == "desktop.ini"
}

// unzip returns an error that goes on from the file's name.
func unzip(member *zip.File, limit int) ([]byte, error) {
	const encrypted = 1
	switch {
	case member.Flags&encrypted != 0:
		return nil, errors.New("has a password: unpack it first")
	case member.UncompressedSize64 > uint64(limit): // archive/zip fails on a file that is longer than it declares
		return nil, fmt.Errorf("is too large: %w", errTooLarge)
	}
	content, err := member.Open()
	if err != nil {
		return nil, errors.New("is compressed in an unknown way: unpack it first")
	}
	defer content.Close()
	data, err := io.ReadAll(content)
	if err != nil {
		return nil, errors.New("is damaged: copy the zip again")
	}
	if inner, err := plainZip(data); inner != nil || err != nil {
		return nil, errors.New("is another zip, and no xlsx workbook: unpack it first")
	}
	return data, nil
}

// packedAs names the archive formats that an import does not open.
func packedAs(data []byte) string {
	for _, format := range []struct {
		name, mark string
		offset     int
	}{
		{"gzip", "\x1f\x8b", 0}, {"7z", "7z\xbc\xaf", 0}, {"rar", "Rar!\x1a", 0}, {"xz", "\xfd7zXZ", 0},
		{"zstd", "\x28\xb5\x2f\xfd", 0}, {"bzip2", "1AY&SY", 4}, {"tar", "ustar\x00", 257}, {"tar", "ustar  \x00", 257},
	} {
		if len(data) > format.offset && bytes.HasPrefix(data[format.offset:], []byte(format.mark)) {
			return format.name
		}
	}
	return ""
}
