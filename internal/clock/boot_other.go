//go:build !darwin

package clock

import (
	"os"
	"strings"
	"time"
)

// thisBoot reads Linux's files, and fails on other systems.
func thisBoot() (name string, uptime time.Duration, _ error) {
	id, err := os.ReadFile("/proc/sys/kernel/random/boot_id")
	if err != nil {
		return "", 0, err
	}
	uptimes, err := os.ReadFile("/proc/uptime")
	if err != nil {
		return "", 0, err
	}
	seconds, _, _ := strings.Cut(string(uptimes), " ")
	uptime, err = time.ParseDuration(seconds + "s")
	return strings.TrimSpace(string(id)), uptime, err
}
