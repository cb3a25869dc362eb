package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"path"
	"time"
)

// shipped is what goes beside the binary.
var shipped = []string{"README.md", "LICENSE", "docs"}

// pack makes an archive of one folder. It records no owner and no real time, so
// the same files always give the same bytes.
func pack(checkout fs.FS, folder string, binary []byte) ([]byte, error) {
	var packed bytes.Buffer
	compressor := gzip.NewWriter(&packed)
	archive := tar.NewWriter(compressor)
	add := func(name string, mode int64, content []byte) error {
		header := tar.Header{
			Name: path.Join(folder, name), Mode: mode, Size: int64(len(content)),
			ModTime: time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC),
		}
		if err := archive.WriteHeader(&header); err != nil {
			return err
		}
		_, err := archive.Write(content)
		return err
	}
	if err := add("spexpay", 0o755, binary); err != nil {
		return nil, err
	}
	for _, top := range shipped {
		err := fs.WalkDir(checkout, top, func(name string, entry fs.DirEntry, err error) error {
			if err != nil || !entry.Type().IsRegular() {
				return err
			}
			content, err := fs.ReadFile(checkout, name)
			if err != nil {
				return err
			}
			return add(name, 0o644, content)
		})
		if err != nil {
			return nil, err
		}
	}
	err := errors.Join(archive.Close(), compressor.Close())
	return packed.Bytes(), err
}
