package cli

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"errors"
	"fmt"
	"os"

	"golang.org/x/term"

	"spexpay/chain"
	"spexpay/internal/inert"
	"spexpay/internal/textfile"
)

// secret says where a passphrase comes from: a file if one is named, or else the terminal.
type secret struct {
	file   string
	flag   string // that names the file
	prompt string
	fresh  bool // it is being chosen, so it is typed twice
}

// homePassphrase asks once, however often the home is opened.
func (a *app) homePassphrase(ctx context.Context) (_ []byte, err error) {
	if a.passphrase == nil {
		a.passphrase, err = a.readSecret(ctx, secret{
			file: a.passphraseFile, flag: "passphrase-file", prompt: "The home's passphrase",
		})
	}
	return bytes.Clone(a.passphrase), err
}

// readSecret returns a file's bytes as they are. Whoever seals or opens with them decodes them.
func (a *app) readSecret(ctx context.Context, s secret) ([]byte, error) {
	if s.file == "" {
		return a.askSecret(ctx, s)
	}
	content, err := a.read(ctx, s.file, maxSmallFile)
	if err != nil {
		return nil, err
	}
	// The first release took an empty UTF-16 file for a passphrase, so such a file may still open a home.
	if len(textfile.Passphrase(content)) == 0 && (s.fresh || len(textfile.Spellings(content)) == 1) {
		return nil, fmt.Errorf("%s is empty: it must hold the passphrase", describeFile(s.file))
	}
	if unseen := textfile.Unseen(content); unseen != "" && s.fresh {
		a.note("warning: check the passphrase in %s: %s", describeFile(s.file), unseen)
	}
	return content, nil
}

func (a *app) askSecret(ctx context.Context, s secret) ([]byte, error) {
	missing := fmt.Errorf("a passphrase is needed, and there is no terminal to ask at: give --%s FILE", s.flag)
	if a.remote != nil {
		return nil, fmt.Errorf("a passphrase is needed: give --%s - and send it on standard input", s.flag)
	}
	if !a.isTerminal(a.stdin) && !a.isTerminal(a.stderr) {
		return nil, missing
	}
	terminal, err := os.OpenFile("/dev/tty", os.O_RDWR, 0) // standard input may carry a file
	if err != nil {
		return nil, missing
	}
	defer terminal.Close()

	typed, err := askUnseen(ctx, terminal, s.prompt)
	switch {
	case err != nil:
		return nil, err
	case len(typed) == 0:
		return nil, errors.New("the passphrase is empty: try again")
	case !s.fresh:
		return typed, nil
	}
	again, err := askUnseen(ctx, terminal, "The same again")
	if err == nil && !bytes.Equal(typed, again) {
		err = errors.New("the two passphrases differ: try again")
	}
	return typed, err
}

func askUnseen(ctx context.Context, terminal *os.File, prompt string) ([]byte, error) {
	descriptor := int(terminal.Fd())
	echoing, err := term.GetState(descriptor)
	if err != nil {
		return nil, err
	}
	defer func() { _ = term.Restore(descriptor, echoing) }() // an interrupted read would not
	fmt.Fprint(terminal, inert.Line(prompt), ": ")
	defer fmt.Fprintln(terminal)
	return unlessCancelled(ctx, func() ([]byte, error) { return term.ReadPassword(descriptor) })
}

// openAccount tries each spelling of the passphrase, since another program may have sealed the file.
func openAccount(sealed, passphrase []byte) (key *ecdsa.PrivateKey, err error) {
	for _, spelling := range textfile.Spellings(passphrase) {
		key, err = chain.ImportAccount(sealed, spelling)
		if !errors.Is(err, chain.ErrWrongPassphrase) {
			break
		}
	}
	return key, err
}

// readKey reads --key-file, if it is given.
func (a *app) readKey(ctx context.Context, name string) (*ecdsa.PrivateKey, error) {
	if name == "" {
		return nil, nil
	}
	if _, err := chain.ParseKey([]byte(name)); err == nil {
		return nil, misusef("--key-file takes a file's name, and was given a key: put the key in a file")
	}
	content, err := a.read(ctx, name, maxSmallFile)
	if err != nil {
		return nil, err
	}
	return chain.ParseKey(content)
}
