package clock

import (
	"time"

	"golang.org/x/sys/unix"
)

// thisBoot takes the uptime from the monotonic clock, which on macOS counts time asleep too.
func thisBoot() (name string, uptime time.Duration, err error) {
	name, err = unix.Sysctl("kern.bootsessionuuid")
	if err != nil {
		return "", 0, err
	}
	var since unix.Timespec
	err = unix.ClockGettime(unix.CLOCK_MONOTONIC, &since)
	return name, time.Duration(since.Nano()), err
}
