package consoletest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"spexpay/internal/door"
	"spexpay/internal/node"
)

const submit = "\x13"

// action finds an action by its title, and waits for what it opens.
func (p *program) action(title string, texts ...string) {
	p.t.Helper()
	p.press(":" + title)
	p.see("▸ " + title)
	p.press(enter)
	p.see(texts...)
}

func TestAFleetIsChangedFromTheConsole(t *testing.T) {
	t.Parallel()
	h := newHome(t, node.InitOptions{})
	h.add("atrium", "barn")
	h.do(door.SetClock{Paused: true})
	update, export := filepath.Join(t.TempDir(), "update.csv"), filepath.Join(t.TempDir(), "export.csv")
	must(t, os.WriteFile(update, []byte("Serial,FCC ID,Name,Tier\nSERIAL-1,TESTFCCID,silo,PAL\n"), 0o600))
	p := launch(t, h.leave(), small, dark)
	p.shows("", "▸ atrium FM17")

	p.action("Edit the device", "▸ Device atrium")
	p.press("\t\t\t\t\t\t\t37.54\t77.43" + submit)
	p.see("changed atrium: zone FM17 to MM87", "▲", "minus sign")
	p.shows(esc, "▸ atrium MM87")

	const right = "\x1b[C"
	p.press("I" + update + "\t" + right + "\t\t" + right + submit)
	p.see("would add 0 devices and change 1", "barn: name barn to silo", "barn: tier GAA to PAL")
	p.press(esc)
	p.see("▸ Dry run")
	p.press(right + submit)
	p.see("added 0 devices and changed 1")
	p.shows(esc, "silo FM17")

	p.action("Invite a radio", "Device atrium", "▸ For")
	p.press("\thttps://127.0.0.1:8443" + submit)
	p.see("spexpay2_", "Still missing: nobody can join")
	p.shows(esc, "▸ atrium")
	p.action("List the invitations", "radio atrium · open until")
	p.shows(esc, "▸ atrium")

	p.action("Remove the device", "▸ Device atrium")
	p.press(enter)
	p.see("Remove atrium?")
	p.shows("y", "removed atrium", "▸ silo")
	p.action("Export the fleet", "exported 1 device")
	p.press("s")
	p.see("only you can read")
	p.press(export + enter)
	p.see("Saved as")
	p.quit()
	saved, err := os.ReadFile(export)
	must(t, err)
	if !strings.HasSuffix(string(saved), "Longitude\nsilo,SERIAL-1,TESTFCCID,A,PAL,FM17,,\n") {
		t.Errorf("the export is %q", saved)
	}
}
