package home

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain"
	"spexpay/chain/embedded"
	"spexpay/internal/config"
	"spexpay/internal/words"
	"spexpay/wallet"
)

// Restore makes a home from a backup, and opens it. Whatever it replaces moves to a folder
// in the home. With a summary and an error, the home was restored but does not open.
func Restore(ctx context.Context, dir string, backup io.Reader, passphrase Passphrase) (*Home, string, error) {
	if passphrase != nil {
		passphrase = sync.OnceValues(passphrase)
	}
	folder, err := makeFolder(dir)
	if errors.Is(err, ErrOwned) {
		return nil, "", fmt.Errorf("%w: stop it first, or restore into another with --home", err)
	} else if err != nil {
		return nil, "", err
	}
	summary, err := folder.restore(ctx, backup, passphrase)
	if err != nil {
		return nil, "", errors.Join(err, os.RemoveAll(folder.restoreDraft().Dir), folder.unlock())
	}
	h, err := folder.open(passphrase)
	return h, summary, err
}

// A restore unpacks and verifies in its draft folder, and takes effect by renaming that
// to the ready one. From then on, whoever locks the home finishes it.
func (f Folder) restoreDraft() Folder { return Folder{Dir: filepath.Join(f.Dir, "restore.new")} }
func (f Folder) restoreReady() Folder { return Folder{Dir: filepath.Join(f.Dir, "restore.ready")} }

func (f Folder) restore(ctx context.Context, backup io.Reader, passphrase Passphrase) (summary string, _ error) {
	draft := f.restoreDraft()
	seal, err := draft.unpack(backup)
	if err != nil {
		return "", err
	}
	r, written, err := draft.vouchFor(seal, passphrase)
	if err != nil {
		return "", err
	}
	summary = "restored the home as of " + words.Moment(written)
	if r.Embedded {
		kept, err := f.chooseChain(ctx, draft, r.Network)
		if err != nil {
			return "", err
		}
		if kept {
			summary += ", and kept its chain, which holds all of the backup's"
		}
	}
	if err := errors.Join(draft.WriteNetworkFile(r.Network), syncFolder(draft.Dir)); err != nil {
		return "", err
	}
	if err := moveDurably(draft.Dir, f.restoreReady().Dir); err != nil {
		return "", err
	}
	aside, err := f.finishRestore()
	if aside != "" {
		summary += "; what it replaced is in " + aside
	}
	return summary, err
}

// unpack writes a backup's parts where a home keeps them.
func (f Folder) unpack(backup io.Reader) (seal archiveSeal, _ error) {
	archive, err := openArchive(backup)
	if err != nil {
		return seal, err
	}
	if err := os.Mkdir(f.Dir, 0o700); err != nil {
		return seal, err
	}
	for _, part := range []struct {
		limit int64
		use   func(io.Reader) error
	}{
		{maxSettingsBytes, func(r io.Reader) error { return writeDurably(f.SettingsFile(), r) }},
		{maxPartBytes, func(r io.Reader) error { return writeDurably(f.Keystore(), r) }},
		{maxPartBytes, func(r io.Reader) error { return embedded.Import(f.ChainDir(), r) }},
	} {
		if err := archive.part(part.limit, part.use); err != nil {
			return seal, err
		}
	}
	if !exists(f.Keystore()) {
		return seal, errDamagedBackup
	}
	return archive.end()
}

// vouchFor checks an unpacked backup with its own keystore, and marks that as restored.
func (f Folder) vouchFor(seal archiveSeal, passphrase Passphrase) (r Record, written time.Time, err error) {
	w, err := f.unseal(passphrase)
	switch {
	case errors.Is(err, wallet.ErrWrongPassphrase):
		return r, written, fmt.Errorf("%w for the backup: give the one that the home had when it was made", err)
	case errors.Is(err, wallet.ErrNewerFormat):
		return r, written, fmt.Errorf("%w: upgrade spexpay", err)
	case errors.Is(err, wallet.ErrDamaged):
		return r, written, fmt.Errorf("%w (%w)", errDamagedBackup, err)
	case err != nil:
		return r, written, err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	store := w.Handle(nodeOwner)
	if !seal.madeBy(store) {
		return r, written, errAlteredBackup
	}
	r, err = recordCell.Get(store)
	if err != nil {
		return r, written, err
	}
	if r.Embedded != exists(f.ChainDir()) {
		return r, written, errDamagedBackup
	}
	// A home with no settings file has the defaults, and must not inherit another's.
	if err := config.Create(f.SettingsFile(), r.Defaults.Settings()); err != nil && !errors.Is(err, fs.ErrExist) {
		return r, written, err
	}
	r.Restored = true
	return r, w.LastWrite(), store.Commit(recordCell.Put(r))
}

// chooseChain checks the draft's chain, and drops it if the home's own goes at least as
// far. Going back to the backup's would undo payments that others have seen.
func (f Folder) chooseChain(ctx context.Context, draft Folder, network chain.Network) (kept bool, _ error) {
	copied, err := embedded.Open(embedded.Config{Dir: draft.ChainDir()})
	if err != nil {
		return false, err
	}
	conn := chain.Attach(copied.Client(), chain.Options{OnDemand: true})
	last, err := blockOf(ctx, copied, "latest")
	if err := errors.Join(err, chain.NewClient(conn, network).Verify(ctx), copied.Close()); err != nil {
		return false, fmt.Errorf("the backup's chain: %w", err)
	}
	if !f.chainHolds(ctx, last) {
		return false, ctx.Err()
	}
	return true, os.RemoveAll(draft.ChainDir())
}

type blockID struct {
	Number hexutil.Uint64
	Hash   common.Hash
}

func blockOf(ctx context.Context, c *embedded.Chain, number string) (block blockID, _ error) {
	err := c.Client().CallContext(ctx, &block, "eth_getBlockByNumber", number, false)
	return block, err
}

// chainHolds is false for a chain that is missing or damaged, too.
func (f Folder) chainHolds(ctx context.Context, block blockID) bool {
	if !f.HasChain() {
		return false
	}
	own, err := embedded.Open(embedded.Config{Dir: f.ChainDir()})
	if err != nil {
		return false
	}
	defer own.Close()
	found, err := blockOf(ctx, own, block.Number.String())
	return err == nil && found == block && own.Export(io.Discard) == nil
}

// finishRestore moves a ready restore into place, and returns the folder that holds what
// it replaced. Each step is a rename, so after a crash it goes on from where it was.
func (f Folder) finishRestore() (aside string, _ error) {
	ready := f.restoreReady()
	if !exists(ready.Dir) {
		return "", nil
	}
	old := Folder{Dir: filepath.Join(ready.Dir, "replaced")}
	for _, path := range []func(Folder) string{Folder.Keystore, Folder.ChainDir, Folder.SettingsFile,
		Folder.NetworkFile} {
		if !exists(path(ready)) {
			continue
		}
		if exists(path(f)) {
			if err := errors.Join(os.MkdirAll(old.Dir, 0o700), moveDurably(path(f), path(old))); err != nil {
				return "", fmt.Errorf("finish the restore: %w", err)
			}
		}
		if err := moveDurably(path(ready), path(f)); err != nil {
			return "", fmt.Errorf("finish the restore: %w", err)
		}
	}
	if exists(old.Dir) {
		for i := 1; aside == "" || exists(aside); i++ {
			aside = filepath.Join(f.Dir, fmt.Sprintf("replaced-%d", i))
		}
		if err := moveDurably(old.Dir, aside); err != nil {
			return "", fmt.Errorf("finish the restore: %w", err)
		}
	}
	return aside, os.RemoveAll(ready.Dir)
}
