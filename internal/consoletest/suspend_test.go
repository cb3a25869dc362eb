//go:build unix

package consoletest

import (
	"errors"
	"os"
	"os/exec"
	"testing"
)

// Only a shell with job control lets a process stop, so the program runs under one.
func TestCtrlZGivesTheTerminalToTheShellUntilFg(t *testing.T) {
	t.Parallel()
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
