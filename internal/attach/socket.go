package attach

import (
	"context"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
)

const (
	socketName = "spexpay.sock"
	// maxSocketPath is macOS's limit, which is a little below Linux's.
	maxSocketPath = 103
)

func listen(home string) (net.Listener, error) {
	// The caller holds the home's lock, so a socket that is there belongs to a dead owner.
	path := filepath.Join(home, socketName)
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	address, forget, err := shortAddress(home)
	if err != nil {
		return nil, err
	}
	defer forget()
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Net: "unix", Name: address})
	if err != nil {
		return nil, err
	}
	listener.SetUnlinkOnClose(false) // the address may be gone by then
	if err := os.Chmod(path, 0o600); err != nil {
		listener.Close()
		return nil, err
	}
	return listener, nil
}

func connect(ctx context.Context, home string) (net.Conn, error) {
	address, forget, err := shortAddress(home)
	if err != nil {
		return nil, err
	}
	defer forget()
	return new(net.Dialer).DialContext(ctx, "unix", address)
}

// shortAddress names the home's socket within the kernel's limit, if need be
// through a link that lasts until forget is called.
func shortAddress(home string) (address string, forget func(), err error) {
	home, err = filepath.Abs(home)
	if err != nil {
		return "", nil, err
	}
	address = filepath.Join(home, socketName)
	if len(address) <= maxSocketPath {
		return address, func() {}, nil
	}
	private, err := os.MkdirTemp("/tmp", "spexpay-") // $TMPDIR may be too long itself
	if err != nil {
		return "", nil, err
	}
	link := filepath.Join(private, "home")
	forget = func() {
		os.Remove(link)
		os.Remove(private)
	}
	if err := os.Symlink(home, link); err != nil {
		forget()
		return "", nil, err
	}
	return filepath.Join(link, socketName), forget, nil
}
