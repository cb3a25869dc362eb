package parse

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"

	"spexpay/roles/protocol"
)

const megahertz = 1_000_000

var (
	hertz     = map[string]int64{"hz": 1, "khz": 1e3, "mhz": megahertz, "ghz": 1e9}
	rangeMark = regexp.MustCompile(` ?(?:-+|\.\.+|~|to) ?`)
)

// Channel reads a range of the band, such as "3550-3570" or "3.55–3.57 GHz".
func Channel(text string) (protocol.Channel, error) {
	typed, err := tidy(text)
	if err != nil {
		return protocol.Channel{}, err
	}
	channel, err := readChannel(typed)
	if err != nil {
		return protocol.Channel{}, fmt.Errorf("%.40q is no channel: %w", text, err)
	}
	return channel, nil
}

func readChannel(typed string) (channel protocol.Channel, err error) {
	edges := rangeMark.Split(typed, -1)
	if len(edges) != 2 {
		return channel, fmt.Errorf("give its low and high edge, like %d-%d", protocol.BandLow, protocol.BandLow+20)
	}
	low, lowUnit := cutUnit(edges[0])
	high, highUnit := cutUnit(edges[1])
	channel.Low, err = frequency(low, cmp.Or(lowUnit, highUnit), protocol.BandLow, protocol.BandHigh)
	if err != nil {
		return channel, err
	}
	channel.High, err = frequency(high, cmp.Or(highUnit, lowUnit), protocol.BandLow, protocol.BandHigh)
	if err != nil {
		return channel, err
	}
	if channel.Low >= channel.High {
		return channel, fmt.Errorf("the low edge comes first, at least %d MHz below the high one", protocol.Raster)
	}
	return channel, nil
}

// Width reads a bandwidth, such as "10" or "10 MHz".
func Width(text string) (protocol.MHz, error) {
	typed, err := tidy(text)
	if err != nil {
		return 0, err
	}
	number, unit := cutUnit(typed)
	width, err := frequency(number, cmp.Or(unit, "mhz"), protocol.Raster, protocol.BandHigh-protocol.BandLow)
	if err != nil {
		return 0, fmt.Errorf("%.40q is no width: %w", text, err)
	}
	return width, nil
}

// frequency takes the reading that lies from least to most. That range is far
// narrower than a factor of 1000, so it settles both a comma and a missing unit.
func frequency(number, unit string, least, most protocol.MHz) (protocol.MHz, error) {
	values := readings(number)
	if len(values) == 0 {
		return 0, fmt.Errorf("%q is not a number; use MHz from %d to %d", number, least, most)
	}
	if _, known := hertz[unit]; !known && unit != "" {
		return 0, fmt.Errorf("%q is not a unit of frequency; use MHz or GHz", unit)
	}
	for name, size := range hertz {
		if unit != "" && unit != name {
			continue
		}
		for _, value := range values {
			mhz := new(big.Rat).Mul(value, big.NewRat(size, megahertz))
			if mhz.Cmp(big.NewRat(int64(least), 1)) >= 0 && mhz.Cmp(big.NewRat(int64(most), 1)) <= 0 {
				return onRaster(mhz)
			}
		}
	}
	return 0, fmt.Errorf("it must lie from %d to %d MHz", least, most)
}

func onRaster(mhz *big.Rat) (protocol.MHz, error) {
	whole := protocol.MHz(new(big.Int).Quo(mhz.Num(), mhz.Denom()).Uint64())
	if below := whole - whole%protocol.Raster; !mhz.IsInt() || below != whole {
		return 0, fmt.Errorf("it is off the %d MHz raster; the nearest steps are %d and %d MHz",
			protocol.Raster, below, below+protocol.Raster)
	}
	return whole, nil
}
