package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"spexpay/internal/attach"
	"spexpay/internal/home"
	"spexpay/internal/inventory"
	"spexpay/internal/node"
	"spexpay/tui"
)

func (a *app) consoleCommand() *cobra.Command {
	var options tui.Options
	cmd := command("spexpay", "Open the console", func(ctx context.Context, _ []string) error {
		options.Input, options.Output = a.stdin, a.stdout
		switch {
		case a.json:
			return misusef("the console has no JSON form: try `spexpay status --json`")
		case a.remote != nil && a.remote.Sizes == nil:
			return misusef("there is no shell here, and the console needs a terminal: " +
				"use `ssh -t`, or give a command such as `status`")
		case a.remote != nil:
			options.Environ, options.Sizes, options.Remote = a.remote.Environ, a.remote.Sizes, true
			return tui.Run(ctx, a.remote.Door, options)
		case !a.isTerminal(a.stdout):
			return misusef("the console needs a terminal: " +
				"in a script, give a command such as `spexpay demo` or `spexpay status`")
		}
		options.Environ, options.ReadFile = os.Environ(), readTypedPath
		options.WriteFile = a.writeTypedPath
		return a.console(ctx, options)
	})
	cmd.Flags().BoolVar(&options.ASCII, "ascii", false, "draw the console in ASCII only")
	cmd.Flags().BoolVar(&options.NoMouse, "no-mouse", false,
		"leave the mouse to the terminal, so that it can select text")
	cmd.Flags().BoolVar(&options.NoMotion, "no-motion", false, "move nothing on the console's stage")
	cmd.Flags().BoolVar(&options.Tour, "tour", false, "open on the stage, and play its tour until a key is pressed")
	return cmd
}

// console outlives a command or another console that owned the home, by taking it
// over. It leaves a service's home free, since the service may be restarting.
func (a *app) console(ctx context.Context, options tui.Options) error {
	for {
		here, err := a.enterOrMakeSample(ctx)
		if err != nil {
			return err
		}
		if here.node != nil {
			return errors.Join(ownConsole(ctx, here, options), here.leave(ctx))
		}
		err = tui.Run(ctx, here, options)
		_ = here.leave(ctx) // a guest has nothing to save
		if err == nil || !here.owner.OwnerLeft() || here.owner.Owner() == attach.Service {
			return err
		}
		if pause(ctx, 10*ownerRetry) != nil {
			return nil
		}
	}
}

func ownConsole(ctx context.Context, here *stay, options tui.Options) error {
	return together(ctx,
		here.node.Run,
		func(ctx context.Context) error {
			err := tui.Run(ctx, here, options)
			here.guests.Drain(ctx) // while the roles still run
			return err
		})
}

func (a *app) enterOrMakeSample(ctx context.Context) (*stay, error) {
	here, err := a.enter(ctx, attach.Console, noLog())
	if !errors.Is(err, home.ErrNoHome) {
		return here, err
	}
	err = a.makeHome(ctx, node.InitOptions{Sample: true})
	if err != nil && !errors.Is(err, home.ErrExists) && !errors.Is(err, home.ErrOwned) {
		// Another console may have come first.
		return nil, err
	}
	return a.enter(ctx, attach.Console, noLog())
}

// readTypedPath reads a file that is named in a form, where no shell has expanded ~.
func readTypedPath(path string) ([]byte, error) {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if user, err := os.UserHomeDir(); err == nil {
			path = filepath.Join(user, rest)
		}
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New(path + " is no ordinary file: check the path")
	}
	file, err := openFile(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return readAtMost(file, path, inventory.MaxFileBytes)
}

// writeTypedPath saves a file that is named in a form. It replaces none.
func (a *app) writeTypedPath(name string, content []byte) error {
	if _, err := os.Lstat(name); err == nil || name == standardStream {
		return fmt.Errorf("%s is taken: name a new file", name)
	}
	return a.write(name, false, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}
