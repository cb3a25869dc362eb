package node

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
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// A restore unpacks and verifies in its draft folder, and takes effect by renaming that
// to the ready one. From then on, whoever locks the home finishes it.
func (h home) restoreDraft() home { return home{dir: filepath.Join(h.dir, "restore.new")} }
func (h home) restoreReady() home { return home{dir: filepath.Join(h.dir, "restore.ready")} }

// Restore makes a home from a backup, and catches up from the chain. Whatever it
// replaces moves to a folder in the home.
func Restore(ctx context.Context, options Options, backup io.Reader) (summary string, err error) {
	if options.Passphrase != nil {
		options.Passphrase = sync.OnceValues(options.Passphrase)
	}
	h, err := makeHome(options.Home)
	if errors.Is(err, ErrOwned) {
		return "", fmt.Errorf("%w: stop it first, or restore into another with --home", err)
	} else if err != nil {
		return "", err
	}
	summary, err = h.restore(ctx, backup, options.Passphrase)
	if err != nil {
		return "", errors.Join(err, os.RemoveAll(h.restoreDraft().dir), h.unlock())
	}
	n, err := openLocked(ctx, h, options)
	if err != nil {
		return "", fmt.Errorf("%s, but it does not open: %w", summary, err)
	}
	if n.chain.client != nil {
		summary += "; " + n.ownersCall(ctx, nil).finishCatchingUp()
	}
	return summary, n.Close()
}

func (h home) restore(ctx context.Context, backup io.Reader, passphrase func() ([]byte, error)) (summary string, _ error) {
	draft := h.restoreDraft()
	seal, err := draft.unpack(backup)
	if err != nil {
		return "", err
	}
	r, written, err := draft.vouchFor(seal, passphrase)
	if err != nil {
		return "", err
	}
	summary = "restored the home as of " + moment(written)
	if r.Embedded {
		kept, err := h.chooseChain(ctx, draft, r.Network)
		if err != nil {
			return "", err
		}
		if kept {
			summary += ", and kept its chain, which holds all of the backup's"
		}
	}
	if err := errors.Join(draft.writeNetworkFile(r.Network), syncFolder(draft.dir)); err != nil {
		return "", err
	}
	if err := moveDurably(draft.dir, h.restoreReady().dir); err != nil {
		return "", err
	}
	aside, err := h.finishRestore()
	if aside != "" {
		summary += "; what it replaced is in " + aside
	}
	return summary, err
}

// unpack writes a backup's parts where a home keeps them.
func (h home) unpack(backup io.Reader) (seal archiveSeal, _ error) {
	archive, err := openArchive(backup)
	if err != nil {
		return seal, err
	}
	if err := os.Mkdir(h.dir, 0o700); err != nil {
		return seal, err
	}
	for _, part := range []struct {
		limit int64
		use   func(io.Reader) error
	}{
		{maxSettingsBytes, func(r io.Reader) error { return writeDurably(h.settings(), r) }},
		{maxPartBytes, func(r io.Reader) error { return writeDurably(h.keystore(), r) }},
		{maxPartBytes, func(r io.Reader) error { return embedded.Import(h.chainDir(), r) }},
	} {
		if err := archive.part(part.limit, part.use); err != nil {
			return seal, err
		}
	}
	if !exists(h.keystore()) {
		return seal, errDamagedBackup
	}
	return archive.end()
}

// vouchFor checks an unpacked backup with its own keystore, and marks that as restored.
func (h home) vouchFor(seal archiveSeal, passphrase func() ([]byte, error)) (r record, written time.Time, err error) {
	w, err := wallet.Open(h.keystore(), orAskForFile(passphrase))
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
	if r, err = recordCell.Get(store); err != nil {
		return r, written, err
	}
	if r.Embedded != exists(h.chainDir()) {
		return r, written, errDamagedBackup
	}
	// A home with no settings file has the defaults, and must not inherit another's.
	if err := config.Create(h.settings(), config.Default()); err != nil && !errors.Is(err, fs.ErrExist) {
		return r, written, err
	}
	r.Restored = true
	return r, w.LastWrite(), store.Commit(recordCell.Put(r))
}

// chooseChain checks the draft's chain, and drops it if the home's own goes at least as
// far. Going back to the backup's would undo payments that others have seen.
func (h home) chooseChain(ctx context.Context, draft home, network chain.Network) (kept bool, _ error) {
	copied, err := embedded.Open(embedded.Config{Dir: draft.chainDir()})
	if err != nil {
		return false, err
	}
	conn := chain.Attach(copied.Client(), chain.Options{OnDemand: true})
	last, err := blockOf(ctx, copied, "latest")
	if err := errors.Join(err, chain.NewClient(conn, network).Verify(ctx), copied.Close()); err != nil {
		return false, fmt.Errorf("the backup's chain: %w", err)
	}
	if !h.chainHolds(ctx, last) {
		return false, ctx.Err()
	}
	return true, os.RemoveAll(draft.chainDir())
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
func (h home) chainHolds(ctx context.Context, block blockID) bool {
	if !h.hasChain() {
		return false
	}
	own, err := embedded.Open(embedded.Config{Dir: h.chainDir()})
	if err != nil {
		return false
	}
	defer own.Close()
	found, err := blockOf(ctx, own, block.Number.String())
	return err == nil && found == block && own.Export(io.Discard) == nil
}

// finishRestore moves a ready restore into place, and returns the folder that holds what
// it replaced. Each step is a rename, so after a crash it goes on from where it was.
func (h home) finishRestore() (aside string, _ error) {
	ready := h.restoreReady()
	if !exists(ready.dir) {
		return "", nil
	}
	old := home{dir: filepath.Join(ready.dir, "replaced")}
	for _, path := range []func(home) string{home.keystore, home.chainDir, home.settings, home.networkFile} {
		if !exists(path(ready)) {
			continue
		}
		if exists(path(h)) {
			if err := errors.Join(os.MkdirAll(old.dir, 0o700), moveDurably(path(h), path(old))); err != nil {
				return "", fmt.Errorf("finish the restore: %w", err)
			}
		}
		if err := moveDurably(path(ready), path(h)); err != nil {
			return "", fmt.Errorf("finish the restore: %w", err)
		}
	}
	if exists(old.dir) {
		for i := 1; aside == "" || exists(aside); i++ {
			aside = filepath.Join(h.dir, fmt.Sprintf("replaced-%d", i))
		}
		if err := moveDurably(old.dir, aside); err != nil {
			return "", fmt.Errorf("finish the restore: %w", err)
		}
	}
	return aside, os.RemoveAll(ready.dir)
}

// heedRestore runs before a restored home serves anyone.
func (n *Node) heedRestore() error {
	if !n.record.Restored {
		return nil
	}
	if n.bandManager != nil {
		if err := n.bandManager.Restored(); err != nil {
			return err
		}
	}
	n.record.Restored = false
	n.notesOf("")(protocol.Note{Text: "the home was restored from a backup"})
	return n.store.Commit(recordCell.Put(n.record))
}

// finishCatchingUp reads on for longer than Open does, and says how far it came.
func (c *call) finishCatchingUp() string {
	if err := c.observe(c.ctx); err != nil {
		return "it will catch up once it can read the chain: " + firstLine(err)
	}
	if c.issuer != nil && c.devices != nil {
		// For a session that it has lost, a device answers the proposal again, and then gets its ticket.
		for range 2 {
			c.tellDevices()
			_, _ = c.devices.Sync(c.ctx) // a running home tries again
		}
	}
	c.readLedger(c.ctx)
	return fmt.Sprintf("it has caught up to block %d", c.head().Confirmed)
}
