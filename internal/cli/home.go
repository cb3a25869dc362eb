package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"spexpay/internal/attach"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/node"
)

const (
	// ownerPatience outlasts a slow machine's start, when the home is locked and nobody answers yet.
	ownerPatience = 20 * time.Second
	ownerRetry    = 50 * time.Millisecond
)

func (a *app) homeFolder() (string, error) {
	if a.home != "" {
		return a.home, nil
	}
	if home := os.Getenv("SPEXPAY_HOME"); home != "" {
		return home, nil
	}
	if data := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(data) {
		return filepath.Join(data, "spexpay"), nil
	}
	user, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("there is no default place for a home (%w): give --home DIR", err)
	}
	return filepath.Join(user, ".local", "share", "spexpay"), nil
}

func (a *app) nodeOptions(ctx context.Context, log *slog.Logger) (node.Options, error) {
	home, err := a.homeFolder()
	return node.Options{
		Home: home, Logger: log, Passphrase: func() ([]byte, error) { return a.homePassphrase(ctx) },
	}, err
}

func noLog() *slog.Logger { return slog.New(slog.DiscardHandler) }

// stay is this process's time in a home: as its owner, or as the guest of the one that is.
type stay struct {
	door.Door
	node   *node.Node     // nil for a guest
	guests *attach.Server // nil for a guest
	owner  *attach.Client // nil for the owner
}

// enter attaches to the home's owner, or becomes it. While an owner starts or leaves,
// neither works, so it tries both for a while.
func (a *app) enter(ctx context.Context, as attach.Owner, log *slog.Logger) (*stay, error) {
	options, err := a.nodeOptions(ctx, log)
	if err != nil {
		return nil, err
	}
	for began, told := time.Now(), false; ; {
		here, err := tryToEnter(ctx, as, options)
		if !errors.Is(err, home.ErrOwned) {
			return here, err
		}
		switch waited := time.Since(began); {
		case waited > ownerPatience:
			return nil, fmt.Errorf("another process has held the home in %s for %s: "+
				"it may be busy, stopped or asking for a passphrase. Let it finish or end it, then try again",
				options.Home, ownerPatience)
		case waited > 2*time.Second && !told:
			a.note("Waiting for the process that holds the home.")
			told = true
		}
		if err := pause(ctx, ownerRetry); err != nil {
			return nil, err
		}
	}
}

func tryToEnter(ctx context.Context, as attach.Owner, options node.Options) (*stay, error) {
	if owner, err := attach.Dial(ctx, options.Home); err == nil {
		if as != attach.Service {
			return &stay{Door: owner, owner: owner}, nil
		}
		owner.Close()
		if owner.Owner() == attach.Command {
			return nil, home.ErrOwned // but not for long
		}
		return nil, fmt.Errorf("a %s already runs the home in %s: stop it first", owner.Owner(), options.Home)
	}
	opened, err := node.Open(ctx, options)
	if err != nil {
		return nil, err
	}
	own := opened.Door(door.Owner())
	guests, err := attach.Serve(options.Home, as, own)
	if err != nil {
		return nil, errors.Join(err, opened.Close())
	}
	return &stay{Door: own, node: opened, guests: guests}, nil
}

// leave lets guests' commands finish, unless ctx has ended, and then gives the home up.
func (s *stay) leave(ctx context.Context) error {
	if s.node == nil {
		return s.owner.Close()
	}
	s.guests.Drain(ctx)
	s.guests.Close()
	return s.node.Close()
}

// atDoor runs a command's work at the operator's door. Input is read before it, so
// that one spexpay can feed another on the same home.
func (a *app) atDoor(ctx context.Context, work func(door.Door) error) error {
	if a.remote != nil {
		return work(a.remote.Door)
	}
	here, err := a.enter(ctx, attach.Command, noLog())
	if err != nil {
		return err
	}
	return errors.Join(work(here), here.leave(ctx))
}

// do gives one command. A failure's result is shown only if it lists what is wrong,
// such as an import's bad rows.
func (a *app) do(ctx context.Context, command door.Command, show func(door.Result) error) error {
	return a.atDoor(ctx, func(home door.Door) error {
		meter := a.newMeter()
		result, err := home.Do(ctx, command, meter.report)
		meter.clear()
		if err == nil {
			return show(result)
		}
		if result.ListsFaults() {
			_ = show(result) // err says more
		}
		return err
	})
}

// job is work that lasts until its context ends.
type job func(context.Context) error

// together runs jobs until one returns, then ends the rest and waits for them.
func together(ctx context.Context, jobs ...job) (err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	ended := make(chan error)
	for _, run := range jobs {
		go func() { ended <- run(ctx) }()
	}
	for range jobs {
		if cause := <-ended; !errors.Is(cause, context.Canceled) {
			err = errors.Join(err, cause)
		}
		stop()
	}
	return err
}

func pause(ctx context.Context, length time.Duration) error {
	select {
	case <-time.After(length):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
