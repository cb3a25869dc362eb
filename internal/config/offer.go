package config

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"spexpay/internal/parse"
	"spexpay/roles/protocol"
)

// SetOffer changes the offer in a settings file that has the first release's defaults.
func SetOffer(path string, offer protocol.Tariff) error { return Defaults{}.SetOffer(path, offer) }

// SetOffer changes the offer's values in a settings file, and keeps its other lines and comments.
func (d Defaults) SetOffer(path string, offer protocol.Tariff) error {
	wanted := d.Settings()
	wanted.Offer = offer
	if _, err := d.decode(encode(wanted)); err != nil {
		return fmt.Errorf("this offer cannot be saved: %w", withoutLine(err))
	}
	file, err := readFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Create(path, wanted)
	}
	if err != nil {
		return err
	}
	file, err = withOffer(d, file, offer)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	path, err = filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	return writeBeside(path, file, os.Rename)
}

// withoutLine drops the line number from an error about a file that nobody has seen.
func withoutLine(err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		return cause
	}
	return err
}

func withOffer(defaults Defaults, file []byte, offer protocol.Tariff) ([]byte, error) {
	before, err := defaults.decode(file)
	if err != nil {
		return nil, err
	}
	after := before
	after.Offer = offer
	d := &draft{file: file}
	d.entries, _ = scan(file) // decode has scanned it already

	old := before.offerTable().settings
	for i, s := range after.offerTable().settings {
		if s.write() != old[i].write() {
			d.set(offerTable, s)
		}
	}
	if !slices.Equal(before.Offer.Prices, sortedPrices(offer.Prices)) {
		d.setPrices(before.Offer, offer)
	}

	if got, err := defaults.decode(d.file); err != nil || !bytes.Equal(encode(got), encode(after)) {
		return nil, errors.New("the offer is laid out in a way that only an editor can change: " +
			"edit it there, or put it under [offer] and [offer.prices]")
	}
	return d.file, nil
}

// draft is a file being edited. After an edit that breaks it, it has no entries.
type draft struct {
	file    []byte
	entries []entry
}

func (d *draft) splice(from, to int, text string) {
	if bytes.Contains(d.file, []byte("\r\n")) {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	d.file = slices.Concat(d.file[:from], []byte(text), d.file[to:])
	d.entries, _ = scan(d.file)
}

// last returns the last entry that matches.
func (d *draft) last(matches func(entry) bool) (entry, bool) {
	for _, e := range slices.Backward(d.entries) {
		if matches(e) {
			return e, true
		}
	}
	return entry{}, false
}

func (d *draft) lineEnd(offset int) int {
	if i := bytes.IndexAny(d.file[offset:], "\r\n"); i >= 0 {
		return offset + i
	}
	return len(d.file)
}

// set replaces a value. A new key goes after its siblings and in their style, or else under its heading.
func (d *draft) set(table string, s setting) {
	if e, found := d.last(func(e entry) bool { return e.table == table && keyOf(e) == s.key }); found {
		d.splice(e.valueStart, e.end, s.write())
		return
	}
	line := s.key + " = " + s.write()
	sibling, hasSibling := d.last(func(e entry) bool { return e.table == table && e.shape != heading })
	title, hasTitle := d.last(func(e entry) bool { return e.path() == table && e.shape == heading })
	dotted := string(d.file[sibling.start:sibling.keyStart])
	switch {
	case hasSibling && sibling.inline:
		d.splice(sibling.end, sibling.end, ", "+dotted+line)
	case hasSibling:
		d.splice(d.lineEnd(sibling.end), d.lineEnd(sibling.end), "\n"+dotted+line)
	case hasTitle:
		d.splice(d.lineEnd(title.end), d.lineEnd(title.end), "\n"+line)
	default:
		d.splice(len(d.file), len(d.file), "\n["+table+"]\n"+line+"\n")
	}
}

// keyOf gives a price's key one spelling.
func keyOf(e entry) string {
	if width, err := parse.Width(strings.Trim(e.key, `"`)); e.table == pricesTable && err == nil {
		return fmt.Sprint(width)
	}
	return e.key
}

func (d *draft) setPrices(before, offer protocol.Tariff) {
	prices := priceTable(offer.Prices).settings
	if e, found := d.last(func(e entry) bool { return e.path() == pricesTable && e.shape == inlineTable }); found {
		var pairs []string
		for _, price := range prices {
			pairs = append(pairs, price.key+" = "+price.write())
		}
		d.splice(e.valueStart, e.end, "{ "+strings.Join(pairs, ", ")+" }")
		return
	}
	// A file that lists no price has the defaults, which the first one listed would replace.
	_, listed := d.last(func(e entry) bool { return e.table == pricesTable })
	for i, price := range sortedPrices(offer.Prices) {
		if !listed || !slices.Contains(before.Prices, price) {
			d.set(pricesTable, prices[i])
		}
	}
	for {
		e, found := d.last(func(e entry) bool {
			return e.table == pricesTable && !slices.ContainsFunc(prices, func(s setting) bool {
				return s.key == keyOf(e)
			})
		})
		if !found {
			return
		}
		d.splice(e.start, e.start, "# ") // which keeps the old price, and any comment on it
	}
}
