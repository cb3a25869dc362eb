package node

import (
	"testing"
	"time"

	"spexpay/internal/door"
)

// restingHome has three devices that were on air for an hour, and then stopped.
func restingHome(t testing.TB) *testHome {
	h := newHome(t, InitOptions{})
	h.startFleet(3)
	h.pass(time.Hour)
	h.do(door.Stop{Devices: all})
	return h
}

func BenchmarkIdleYear(b *testing.B) {
	h := restingHome(b)
	for b.Loop() {
		h.pass(366 * 24 * time.Hour)
	}
}
