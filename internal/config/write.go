package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"spexpay/roles/protocol"
)

// Create writes a new, commented settings file. If one exists, the error is fs.ErrExist.
func Create(path string, settings Settings) error {
	if len(settings.Plans) == 0 {
		return errors.New("settings need at least one plan")
	}
	file := encode(settings)
	if _, err := (Defaults{}).decode(file); err != nil {
		return fmt.Errorf("these settings cannot be saved: %w", err)
	}
	// Unlike a rename, a link never replaces a file.
	err := writeBeside(path, file, os.Link)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s: %w: edit it, or move it away", path, fs.ErrExist)
	}
	return err
}

func encode(s Settings) []byte {
	var file strings.Builder
	file.WriteString("# SpexPay's settings. One that is left out takes its default.\n")
	tables := []table{s.offerTable(), priceTable(s.Offer.Prices)}
	for i := range s.Plans {
		tables = append(tables, s.Plans[i].table())
	}
	tables = append(tables, s.otherTables()...)
	tables = append(tables, s.SAS.written()...)
	for i := range s.Notify {
		tables = append(tables, s.Notify[i].table())
	}
	for _, t := range tables {
		fmt.Fprintf(&file, "\n# %s\n%s\n", t.help, t.heading())
		for _, setting := range t.settings {
			line := setting.key + " = " + setting.write()
			if setting.help != "" {
				line = fmt.Sprintf("%-26s # %s", line, setting.help)
			}
			file.WriteString(line + "\n")
		}
	}
	if len(s.Notify) == 0 {
		file.WriteString(notifyExample)
	}
	return []byte(file.String())
}

func priceTable(prices []protocol.Price) table {
	t := table{name: pricesTable, help: "The price of one beat, by width in MHz. Only these widths are on offer."}
	for _, price := range sortedPrices(prices) {
		t.settings = append(t.settings, setting{
			key: fmt.Sprint(price.BandwidthMHz), binding: scalar(&price.UnitPrice, readPrice, formatAmount),
		})
	}
	return t
}

func (t table) heading() string {
	if t.name == planTable || t.name == notifyTable {
		return "[[" + t.name + "]]"
	}
	return "[" + t.name + "]"
}

// writeBeside puts a whole file on disk under another name, readable by its owner
// only, before publish gives it its own.
func writeBeside(path string, file []byte, publish func(from, to string) error) error {
	draft, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(file)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := publish(draft.Name(), path); err != nil {
		return err
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer folder.Close()
	return folder.Sync()
}
