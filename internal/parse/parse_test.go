package parse

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"spexpay/chain"
	"spexpay/roles/protocol"
)

// check reads each accepted text as its value, and refuses each other one with its cause.
func check[T comparable](t *testing.T, read func(string) (T, error), accepted map[string]T, refused map[string]string) {
	t.Helper()
	for text, want := range accepted {
		if got, err := read(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
	for text, cause := range refused {
		if got, err := read(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, %v; want an error with %q", text, got, err, cause)
		}
	}
}

func TestAmount(t *testing.T) {
	check(t, Amount, map[string]chain.Amount{
		"0": 0, "0.01": 10_000, " 0,01 spx ": 10_000, ".5": 500_000, "0,005": 5000, "1.000": 1e6, "010": 10e6, "１．５": 1_500_000,
		"1,000.50": 1_000_500_000, "1.000,50": 1_000_500_000, "1\u202f000": 1e9, "1'000": 1e9, "1,000,000": 1e12, "1234,567": 1_234_567_000,
		"0.0000010SPX": 1, "18446744073709.551615": math.MaxUint64,
	}, map[string]string{
		"": "no number", "1,000": "1000 or 1.000", "12,345 SPX": "comma", "0.0000001": "nothing is rounded", "−1": "negative",
		"18446744073709.551616": "too large", "1 ETH": "units", "1e3": "not a number", "0x10": "not a number", "1 5": "not a number",
		"1,00,000": "not a number", "1/2": "not a number", "NaN": "no number", strings.Repeat("9", 1000): "too long",
	})
}

func TestEveryAmountReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := chain.Amount(rapid.Uint64().Draw(t, "amount"))
		if got, err := Amount(want.String()); err != nil || got != want {
			t.Fatalf("%v: got %v, %v", want, got, err)
		}
	})
}

func TestWei(t *testing.T) {
	check(t, func(text string) (string, error) { wei, err := Wei(text); return wei.Big().String(), err },
		map[string]string{"0.5": "500000000000000000", "100 ETH": "100000000000000000000", "1,5 Gwei": "1500000000", "7wei": "7"},
		map[string]string{"0.5 wei": "nothing is rounded", "1 SPX": "units", strings.Repeat("9", 70): "too large"})
}

func TestDuration(t *testing.T) {
	check(t, Duration, map[string]time.Duration{
		"90m": 90 * time.Minute, "1h 30m": 90 * time.Minute, "1h30m0s": 90 * time.Minute, "1,5 H": 90 * time.Minute,
		"1 hour, 30 minutes": 90 * time.Minute, "1 day and 2 hours": 26 * time.Hour, "2d": 48 * time.Hour, "1w": 168 * time.Hour, "250ms": time.Second / 4,
	}, map[string]string{
		"": "no number", "90": "needs a unit", "1h 30": "needs a unit", "1:30": "needs a unit", "0s": "more than zero", "-5m": "negative",
		"1h -5m": "negative", "1 month": "units", "5m 5m": "large to small", "1,000s": "comma", "300000d": "too large", "106751d 24h": "too large",
	})
}

func TestChannel(t *testing.T) {
	accepted := map[string]protocol.Channel{}
	for _, text := range []string{
		"3550-3570", "3550 – 3570 MHz", "3.55–3.57 GHz", "3,55-3,57ghz", "3,550-3,570", "3550MHz to 3.57GHz",
		"3550..3570", "3550000000-3570000000", protocol.Channel{Low: 3550, High: 3570}.String(),
	} {
		accepted[text] = protocol.Channel{Low: 3550, High: 3570}
	}
	check(t, Channel, accepted, map[string]string{
		"3550": "low and high", "3570-3550": "low edge comes first", "3550-3550": "low edge", "3552-3570": "3550 and 3555", "3550.5-3570": "raster",
		"3500-3570": "3550 to 3700", "3550-3705": "3550 to 3700", "3550-3570 GHz": "3550 to 3700", "69086-69106": "3550 to 3700", "3550-3570 dBm": "unit", "3550-": "not a number",
	})
}

func TestWidth(t *testing.T) {
	check(t, Width, map[string]protocol.MHz{"10": 10, "20 mhz": 20, "0,15 GHz": 150, "5000 kHz": 5},
		map[string]string{"0": "5 to 150", "155": "5 to 150", "12": "10 and 15", "65546": "5 to 150", "": "not a number"})
}

func TestAddress(t *testing.T) {
	address := protocol.Address{0xab, 0xcd, 0xef, 0xab, 0xcd, 0xef}
	hex := address.Hex()
	key := strings.Repeat("5e", 32)
	check(t, Address, map[string]protocol.Address{" " + hex + "\n": address, strings.ToLower(hex): address, strings.ToUpper(hex[2:]): address},
		map[string]string{hex[:41] + "1": "checksum", hex[:41]: "40 hex digits", protocol.Address{}.Hex(): "zero address", key: "40 hex digits"})
	if _, err := Address(key); strings.Contains(fmt.Sprint(err), "5e5e") {
		t.Errorf("the error repeats a key: %v", err)
	}
}

func TestTime(t *testing.T) {
	day := time.Date(2027, 3, 4, 0, 0, 0, 0, time.UTC)
	noon := day.Add(12 * time.Hour)
	check(t, Time, map[string]time.Time{
		"2027-03-04": day, "2027/3/4": day, "2027–03–04": day, "2027-03-04T12:00:00Z": noon, "2027-03-04 12:00 UTC": noon, "2027-03-04t07:00:00-05:00": noon,
	}, map[string]string{"03/04/2027": "year, month and day", "2027-02-30": "no date", "2027-03-04 12:00 EST": "no date", "": "no date"})
	check(t, TimeOfDay, map[string]time.Duration{"00:00": 0, "6:30 UTC": 390 * time.Minute, "2 PM": 14 * time.Hour},
		map[string]string{"24:00": "23:59", "6": "no time of day", "06:00+02:00": "UTC"})
}

func TestCountAndBytes(t *testing.T) {
	check(t, Count, map[string]int{"0": 0, "10_000": 10_000}, map[string]string{"1.5": "whole", "1,000": "comma", "2147483648": "too large"})
	check(t, Bytes, map[string]uint64{"200 MB": 200e6, "1.5GiB": 3 << 29}, map[string]string{"200": "needs a unit"})
}

func FuzzTyped(f *testing.F) {
	for _, seed := range []string{"1,000.50 SPX", "30 gwei", "1h 30m", "3.55–3.57 GHz", "2027-03-04 12:00", "\xff\xfea\x00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if amount, err := Amount(text); err == nil {
			if again, err := Amount(amount.String()); err != nil || again != amount {
				t.Fatalf("amount %v reads back as %v, %v", amount, again, err)
			}
		}
		if d, err := Duration(text); err == nil && d <= 0 {
			t.Fatalf("duration %v", d)
		}
		if c, err := Channel(text); err == nil && (c.Low < protocol.BandLow || c.High > protocol.BandHigh || c.Low >= c.High || c.Low%protocol.Raster+c.High%protocol.Raster != 0) {
			t.Fatalf("channel %v", c)
		}
		if offset, err := TimeOfDay(text); err == nil && (offset < 0 || offset >= 24*time.Hour) {
			t.Fatalf("time of day %v", offset)
		}
		_, _ = Wei(text)
		_, _ = Width(text)
		_, _ = Address(text)
		_, _ = Time(text)
	})
}
