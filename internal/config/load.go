package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"unicode"

	"spexpay/internal/parse"
	"spexpay/internal/textfile"
	"spexpay/roles/protocol"
)

const maxFileBytes = 64 << 10

// Load reads a settings file with the first release's defaults.
func Load(path string) (Settings, error) { return Defaults{}.Load(path) }

// Load reads a settings file. Keys that it lacks take their defaults, and so does a missing file.
func (d Defaults) Load(path string) (Settings, error) {
	file, err := readFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return d.Settings(), nil
	}
	if err != nil {
		return Settings{}, err
	}
	settings, err := d.decode(file)
	if err != nil {
		return Settings{}, fmt.Errorf("%s: %w", path, err)
	}
	return settings, nil
}

func readFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	file, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(file) > maxFileBytes {
		return nil, fmt.Errorf("%s is over %d KiB, the limit for settings: check that it is the right file",
			path, maxFileBytes>>10)
	}
	file, guessed, err := textfile.Decode(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w: save it as UTF-8 text", path, err)
	}
	if !bytes.Contains(file, []byte("\n")) {
		file = bytes.ReplaceAll(file, []byte("\r"), []byte("\n"))
	}
	if guessed {
		// A guess at the code page will do for comments, but not for a name or a path.
		entries, _ := scan(file) // decoding reports bad syntax
		for _, e := range entries {
			if strings.ContainsFunc(e.text+strings.Join(e.items, ""), func(r rune) bool {
				return r > unicode.MaxASCII
			}) {
				return nil, fmt.Errorf("%s: line %d is not in UTF-8: save the file as UTF-8", path, e.line)
			}
		}
	}
	return file, nil
}

func (d Defaults) decode(file []byte) (Settings, error) {
	entries, err := scan(file)
	if err != nil {
		return Settings{}, err
	}
	reader := decoder{Settings: d.Settings(), defaults: d}
	for _, e := range entries {
		if err := reader.apply(e); err != nil {
			return Settings{}, fmt.Errorf("line %d: %w", e.line, err)
		}
	}
	return reader.finish()
}

// decoder gathers plans and prices apart, since a file's own replace the defaults whole.
type decoder struct {
	Settings
	defaults    Defaults
	notifyLines []int
	plans       []Plan
	planLines   []int
	prices      []protocol.Price
	namesPrices bool
}

func (d *decoder) tables() []table {
	plan := new(Plan)
	if len(d.plans) > 0 {
		plan = &d.plans[len(d.plans)-1]
	}
	receiver := new(Receiver)
	if len(d.Notify) > 0 {
		receiver = &d.Notify[len(d.Notify)-1]
	}
	return slices.Concat(
		[]table{d.offerTable(), {name: pricesTable}, plan.table()}, d.otherTables(), d.SAS.tables(),
		[]table{receiver.table()},
	)
}

func (d *decoder) apply(e entry) error {
	switch {
	case e.path() == planTable && e.shape == arrayHeading:
		d.plans, d.planLines = append(d.plans, d.defaults.plan()), append(d.planLines, e.line)
		return nil
	case e.path() == planTable, e.table == planTable && len(d.plans) == 0:
		return errors.New("each plan starts with a line [[plan]], in double brackets")
	case e.path() == notifyTable && e.shape == arrayHeading:
		d.Notify, d.notifyLines = append(d.Notify, Receiver{}), append(d.notifyLines, e.line)
		return nil
	case e.path() == notifyTable, e.table == notifyTable && len(d.Notify) == 0:
		return errors.New("each receiver starts with a line [[notify]], in double brackets")
	case e.table == pricesTable:
		return d.price(e)
	case e.table == proxiesTable, e.table == maxEIRPTable:
		return d.SAS.readOwnKey(e)
	}
	for _, t := range d.tables() {
		if e.path() == t.name {
			if e.shape != heading && e.shape != inlineTable {
				return fmt.Errorf("%s is a heading: write [%[1]s] on a line above its settings", t.name)
			}
			d.namesPrices = d.namesPrices || t.name == pricesTable
			return nil
		}
		for _, s := range t.settings {
			if e.table == t.name && e.key == s.key {
				if err := s.read(e.value); err != nil {
					return fmt.Errorf("%s: %w", e.path(), err)
				}
				return nil
			}
		}
	}
	return d.unknown(e)
}

func (d *decoder) price(e entry) error {
	if !strings.ContainsAny(e.key, "0123456789") {
		return fmt.Errorf("%w (under [%s], each key is a width in MHz)", d.unknown(e), pricesTable)
	}
	width, err := parse.Width(strings.Trim(e.key, `"`))
	if err != nil {
		return fmt.Errorf("%s: %w", pricesTable, err)
	}
	if _, twice := (protocol.Tariff{Prices: d.prices}).PriceOf(width); twice {
		return fmt.Errorf("%s: %d MHz has two prices: keep only one", pricesTable, width)
	}
	price := protocol.Price{BandwidthMHz: width}
	if err := scalar(&price.UnitPrice, readPrice, formatAmount).read(e.value); err != nil {
		return fmt.Errorf("%s.%d: %w", pricesTable, width, err)
	}
	d.prices, d.namesPrices = append(d.prices, price), true
	return nil
}

func (d *decoder) finish() (Settings, error) {
	if d.namesPrices {
		if len(d.prices) == 0 {
			return Settings{}, fmt.Errorf(`[%s] is empty: give at least one width its price, like 10 = "0.01 SPX"`,
				pricesTable)
		}
		d.Offer.Prices = sortedPrices(d.prices)
	}
	for i, plan := range d.plans {
		if slices.ContainsFunc(d.plans[:i], func(p Plan) bool { return strings.EqualFold(p.Name, plan.Name) }) {
			return Settings{}, fmt.Errorf("line %d: a second plan is named %q: give each its own name",
				d.planLines[i], plan.Name)
		}
		if err := plan.checkChannels(); err != nil {
			return Settings{}, fmt.Errorf("line %d: %w", d.planLines[i], err)
		}
	}
	if len(d.plans) > 0 {
		d.Plans = d.plans
	}
	if (d.API.Certificate == "") != (d.API.Key == "") {
		return Settings{}, errors.New("api.certificate and api.key go together: set both or neither")
	}
	if err := d.finishReceivers(); err != nil {
		return Settings{}, err
	}
	return d.Settings, nil
}

func sortedPrices(prices []protocol.Price) []protocol.Price {
	return slices.SortedFunc(slices.Values(prices), func(a, b protocol.Price) int {
		return cmp.Compare(a.BandwidthMHz, b.BandwidthMHz)
	})
}

// unknown names the real setting or heading that is nearest to a misspelled or misplaced one.
func (d *decoder) unknown(e entry) error {
	typed := strings.ToLower(fmt.Sprintf("%.40s", e.key))
	var nearest string
	least := -1
	consider := func(name, shown string, penalty int) {
		cost := 2*distance(typed, name) + penalty
		if len(typed) > 2 && (strings.HasPrefix(typed, name) || strings.HasPrefix(name, typed)) {
			cost = min(cost, 4+penalty)
		}
		if least < 0 || cost < least {
			nearest, least = shown, cost
		}
	}
	for _, t := range d.tables() {
		if e.shape != single || t.name == pricesTable {
			consider(strings.TrimPrefix(t.name, offerTable+"."), t.heading(), 0)
		}
		for _, s := range t.settings {
			switch {
			case e.shape == heading || e.shape == arrayHeading:
			case t.name == e.table:
				consider(s.key, s.key, 0)
			default:
				consider(s.key, s.key+" under "+t.heading(), 3)
			}
		}
	}
	return fmt.Errorf("unknown setting %.60q: the nearest is %s", e.path(), nearest)
}

// distance counts the edits that turn a into b.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
