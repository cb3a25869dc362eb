//go:build unix

package consoletest

import (
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"testing"
)

// Only a shell with job control lets a process stop, so the program runs under one.
func TestCtrlZGivesTheTerminalToTheShellUntilFg(t *testing.T) {
	t.Parallel()
	// The console ends on the hang-up of its shell. Under nohup it would inherit the ignoring of that.
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	defer signal.Stop(hangUps)
	self, err := os.Executable()
	must(t, err)
	p := launchCommand(t, exec.Command("sh", "-i"), small, dark, "PS1=ready> ", "SELF="+self, "AT="+onAir(t, "harbor").leave())
	p.see("ready>")
	p.shows(`"$SELF" --home "$AT"`+enter, "harbor")

	p.press("\x1a")
	p.see("Type fg to return", "Stopped")
	p.press("echo $((6 * 7))" + enter) // which needs the terminal's own line editing
	p.await(func(screen string) error {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.emulator.IsAltScreen() {
			return errors.New("the console has kept the screen")
		}
		return missing(screen, []string{"42"})
	})

	p.resize(medium)
	p.shows("fg"+enter, "harbor", "Events")
	p.shows("2", "CLAIM BY")
}
