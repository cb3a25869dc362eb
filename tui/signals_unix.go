//go:build unix

package tui

import (
	"os"
	"os/signal"
	"syscall"
	"time"
)

func notifyResize(resized chan<- os.Signal) (release func()) {
	signal.Notify(resized, syscall.SIGWINCH, syscall.SIGCONT) // a suspended process hears of no resize
	return func() { signal.Stop(resized) }
}

const canSuspend = true

// stopProcess stops the process group as ctrl+z does in a cooked terminal, and returns once it runs again.
func stopProcess() {
	continued := make(chan os.Signal, 1)
	signal.Notify(continued, syscall.SIGCONT)
	defer signal.Stop(continued)
	_ = syscall.Kill(0, syscall.SIGTSTP) // if it fails, the console goes on
	select {
	case <-continued:
	case <-time.After(time.Second): // with no shell to continue it, the system drops the signal
	}
}
