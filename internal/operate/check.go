package operate

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/internal/ledger"
	"spexpay/internal/slice"
	"spexpay/internal/words"
	"spexpay/roles/bandmanager"
	"spexpay/roles/issuer"
)

func checkActions() []declared {
	return []declared{
		declare(action[door.Check]{
			title:   "Check the keystore and books",
			summary: "Verify the keystore, and the books against the chain",
			details: "It exits with 1 if anything fails.",
			rights:  readBy(),
			run:     (*call).check,
		}),
	}
}

// check fails if any of its findings does.
func (c *call) check(door.Check) (result door.Result, _ error) {
	var failed []string
	look := func(name string, examine func() (string, error)) bool {
		detail, err := examine()
		if err != nil {
			detail, failed = words.FirstLine(err), append(failed, name)
		}
		result.Findings = append(result.Findings, door.Finding{Check: name, OK: err == nil, Detail: detail})
		return err == nil
	}
	look("keystore", c.checkKeystore)
	look("settings", c.checkSettings)
	if c.chain.Polled() {
		nodes := ledger.Examination(c.chain.Conn.Examine(c.ctx, c.home.Record.Network))
		result.Findings = append(result.Findings, nodes.Findings()...)
		if !nodes.Usable() {
			failed = append(failed, "the chain's nodes")
		}
	}
	if c.chain.Client != nil && look("contracts", c.checkContracts) && look("chain", c.checkCaughtUp) {
		if c.issuer != nil {
			look("issuer's books", c.checkIssuersBooks)
		}
		if c.bandManager != nil {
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

func (c *call) checkKeystore() (string, error) {
	records, err := c.home.Wallet.Verify()
	if err != nil {
		return "", fmt.Errorf("%w: stop the home, and run `spexpay restore` with a backup", err)
	}
	return words.Count(records, "record") + ", each with its seal intact", nil
}

func (c *call) checkSettings() (string, error) {
	settings, err := c.home.Record.Defaults.Load(c.home.SettingsFile())
	return "valid, with " + words.Count(len(settings.Plans), "plan"), err
}

func (c *call) checkContracts() (string, error) {
	network := c.home.Record.Network
	return fmt.Sprintf("chain %d holds this program's escrow at %s, and its token", network.ChainID, network.Escrow), c.chain.Client.Verify(c.ctx)
}

func (c *call) checkCaughtUp() (string, error) {
	if err := c.books.Observe(c.ctx); err != nil {
		return "", err
	}
	head, err := c.chain.Client.Head(c.ctx)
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

func (c *call) checkIssuersBooks() (string, error) {
	var books []bookedSession
	head := c.issuer.Each(func(s *issuer.Session) {
		books = append(books, bookedSession{hashchain.Spec{Hash: s.Terms.Hash, Session: s.Session}, s.Escrow, hashchain.Beat{Link: s.Root}})
	})
	return c.compareBooks(books, head)
}

func (c *call) checkBandManagersBooks() (string, error) {
	var books []bookedSession
	head := c.bandManager.Each(func(s *bandmanager.Session) {
		books = append(books, bookedSession{hashchain.Spec{Hash: s.Terms.Hash, Session: s.ID}, s.Escrow, s.Last})
	})
	return c.compareBooks(books, head)
}

// compareBooks looks again at the chain's end, since a running home may have booked a
// session from a later block than the others.
func (c *call) compareBooks(books []bookedSession, head chain.Head) (string, error) {
	all := len(books)
	latest, err := c.chain.Client.Head(c.ctx)
	if err != nil {
		return "", err
	}
	for _, block := range []uint64{head.Confirmed, latest.Confirmed} {
		states, err := c.chain.Client.States(c.ctx, slice.Map(books, func(b bookedSession) hashchain.SessionID { return b.spec.Session }), block)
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

func (c *call) checkEscrow() (string, error) {
	head, err := c.chain.Client.Head(c.ctx)
	if err != nil {
		return "", err
	}
	weighed, err := c.books.WeighEscrow(c.ctx, head)
	detail := fmt.Sprintf("it holds %s, and this home's sessions account for %s", weighed.Escrow, weighed.Booked)
	if err == nil && !weighed.Balanced {
		err = errors.New(detail + ": see `spexpay audit`")
	}
	return detail, err
}
