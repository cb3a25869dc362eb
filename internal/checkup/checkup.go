// Package checkup verifies a home: its keystore, its settings, and its books against the chain.
package checkup

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/ledger"
	"spexpay/internal/parties"
	"spexpay/internal/slice"
	"spexpay/internal/words"
	"spexpay/roles/bandmanager"
	"spexpay/roles/issuer"
)

// Subject is the parts of a home that are checked.
type Subject struct {
	Home    *home.Home
	Parties *parties.Set
	Chain   *ledger.Chain
	Books   *ledger.Books
}

// Check fails if any of its findings does.
func (c Subject) Check(ctx context.Context) (result door.Result, _ error) {
	var failed []string
	look := func(name string, examine func(context.Context) (string, error)) bool {
		detail, err := examine(ctx)
		if err != nil {
			detail, failed = words.FirstLine(err), append(failed, name)
		}
		result.Findings = append(result.Findings, door.Finding{Check: name, OK: err == nil, Detail: detail})
		return err == nil
	}
	look("keystore", c.checkKeystore)
	look("settings", c.checkSettings)
	if c.Chain.Polled() {
		nodes := ledger.Examination(c.Chain.Conn.Examine(ctx, c.Home.Record.Network))
		result.Findings = append(result.Findings, nodes.Findings()...)
		if !nodes.Usable() {
			failed = append(failed, "the chain's nodes")
		}
	}
	if c.Chain.Client != nil && look("contracts", c.checkContracts) && look("chain", c.checkCaughtUp) {
		if c.Parties.Issuer != nil {
			look("issuer's books", c.checkIssuersBooks)
		}
		if c.Parties.BandManager != nil {
			look("band manager's books", c.checkBandManagersBooks)
		}
		look("escrow", c.checkEscrow)
	}
	if len(failed) > 0 {
		return result, fmt.Errorf("the check found fault with: %s", strings.Join(failed, ", "))
	}
	result.Summary = words.Count(len(result.Findings), "check") + " passed"
	return result, nil
}

func (c Subject) checkKeystore(context.Context) (string, error) {
	records, err := c.Home.Wallet.Verify()
	if err != nil {
		return "", fmt.Errorf("%w: stop the home, and run `spexpay restore` with a backup", err)
	}
	return words.Count(records, "record") + ", each with its seal intact", nil
}

func (c Subject) checkSettings(context.Context) (string, error) {
	settings, err := c.Home.Record.Defaults.Load(c.Home.SettingsFile())
	return "valid, with " + words.Count(len(settings.Plans), "plan"), err
}

func (c Subject) checkContracts(ctx context.Context) (string, error) {
	network := c.Home.Record.Network
	detail := fmt.Sprintf("chain %d holds this program's escrow at %s, and its token", network.ChainID, network.Escrow)
	return detail, c.Chain.Client.Verify(ctx)
}

func (c Subject) checkCaughtUp(ctx context.Context) (string, error) {
	if err := c.Books.Observe(ctx); err != nil {
		return "", err
	}
	head, err := c.Chain.Client.Head(ctx)
	return fmt.Sprintf("read up to block %d", head.Confirmed), err
}

// bookedSession is what a party's books say of one session.
type bookedSession struct {
	spec  hashchain.Spec
	state chain.State
	link  hashchain.Beat // the latest that the party holds
}

// agrees also holds the party's link to the escrow's, since a claim depends on that.
func (b bookedSession) agrees(state chain.State) bool {
	if !state.Opened || b.link.Index < state.Index {
		return b.state == state
	}
	return b.state == state && chain.TipOf(b.spec.Rewind(b.link, state.Index)) == state.Tip
}

func (c Subject) checkIssuersBooks(ctx context.Context) (string, error) {
	var books []bookedSession
	head := c.Parties.Issuer.Each(func(s *issuer.Session) {
		spec := hashchain.Spec{Hash: s.Terms.Hash, Session: s.Session}
		books = append(books, bookedSession{spec, s.Escrow, hashchain.Beat{Link: s.Root}})
	})
	return c.compareBooks(ctx, books, head)
}

func (c Subject) checkBandManagersBooks(ctx context.Context) (string, error) {
	var books []bookedSession
	head := c.Parties.BandManager.Each(func(s *bandmanager.Session) {
		books = append(books, bookedSession{hashchain.Spec{Hash: s.Terms.Hash, Session: s.ID}, s.Escrow, s.Last})
	})
	return c.compareBooks(ctx, books, head)
}

// compareBooks looks again at the chain's end, since a running home may have booked a
// session from a later block than the others.
func (c Subject) compareBooks(ctx context.Context, books []bookedSession, head chain.Head) (string, error) {
	all := len(books)
	latest, err := c.Chain.Client.Head(ctx)
	if err != nil {
		return "", err
	}
	for _, block := range []uint64{head.Confirmed, latest.Confirmed} {
		ids := slice.Map(books, func(b bookedSession) hashchain.SessionID { return b.spec.Session })
		states, err := c.Chain.Client.States(ctx, ids, block)
		if err != nil {
			return "", err
		}
		var differing []bookedSession
		for i, booked := range books {
			if !booked.agrees(states[i]) {
				differing = append(differing, booked)
			}
		}
		books = differing
	}
	if len(books) == 0 {
		return words.Count(all, "session") + ", each as the escrow has it", nil
	}
	const named = 5
	names := slice.Map(books, func(b bookedSession) string { return b.spec.Session.Short() })
	slices.Sort(names)
	return "", fmt.Errorf("the escrow differs on %d of %s (%s): the chain is right about money, so see `spexpay audit`",
		len(books), words.Count(all, "session"), strings.Join(names[:min(len(names), named)], ", "))
}

func (c Subject) checkEscrow(ctx context.Context) (string, error) {
	head, err := c.Chain.Client.Head(ctx)
	if err != nil {
		return "", err
	}
	weighed, err := c.Books.WeighEscrow(ctx, head)
	detail := fmt.Sprintf("it holds %s, and this home's sessions account for %s", weighed.Escrow, weighed.Booked)
	if err == nil && !weighed.Balanced {
		err = errors.New(detail + ": see `spexpay audit`")
	}
	return detail, err
}
