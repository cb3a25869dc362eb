package inquiry

import (
	"cmp"
	"context"
	"fmt"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/audit"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/issuer"
)

// caughtUp copies books once they have caught up. A transaction that is stuck does not hinder that.
func (c Clerk) caughtUp(
	observe func(context.Context) error, read func() (audit.Books, error),
) func(context.Context) (audit.Books, error) {
	return func(ctx context.Context) (audit.Books, error) {
		head, err := c.Chain.Client.Head(ctx)
		if err != nil {
			return audit.Books{}, err
		}
		trouble := observe(ctx)
		books, err := read()
		if err == nil && books.Head.Confirmed < head.Confirmed {
			err = fmt.Errorf("the books cannot catch up with the chain: %w", cmp.Or(trouble, chain.ErrBehind))
		}
		return books, err
	}
}

func (c Clerk) issuerBooks() (books audit.Books, err error) {
	books.Sessions = map[hashchain.SessionID]*audit.Entry{}
	if plans := c.Parties.Issuer.Summary().Plans; len(plans) > 0 {
		books.Tariff = plans[0].Tariff
	}
	books.Head, err = c.eachIssued(func(s *issuer.Session) {
		books.Sessions[s.Session] = &audit.Entry{
			Device: s.Device, BeatSeconds: s.BeatSeconds, End: s.End, Root: s.Root, Escrow: s.Escrow,
		}
	})
	if c.Access.Sees(door.BandManager) {
		now := c.Now()
		c.Parties.BandManager.Each(func(s *bandmanager.Session) {
			if entry := books.Sessions[s.ID]; entry != nil {
				entry.Lost = s.Lost(now)
			}
		})
	}
	return books, err
}

// eachIssued visits the issuer's whole private map. A session may come twice, if it is archived meanwhile.
func (c Clerk) eachIssued(visit func(*issuer.Session)) (chain.Head, error) {
	head, err := c.Parties.Issuer.ReadAll(visit)
	if err != nil {
		return head, err
	}
	// A session leaves the list before its place in the archive is on disk.
	if err := c.Home.StoreOf(door.Issuer).Commit(); err != nil {
		return head, err
	}
	return head, c.Parties.Issuer.EachArchived(visit)
}

func (c Clerk) bandManagerBooks() (audit.Books, error) {
	books := audit.Books{Sessions: map[hashchain.SessionID]*audit.Entry{}, Tariff: c.Home.Settings.Current().Offer}
	now := c.Now()
	var err error
	books.Head, err = c.Parties.BandManager.ReadAll(func(s *bandmanager.Session) {
		books.Sessions[s.ID] = &audit.Entry{
			Verified: s.Last.Index, Lost: s.Lost(now),
			BeatSeconds: s.BeatSeconds, End: s.End, Root: s.Root, Escrow: s.Escrow,
		}
	})
	summary := c.Parties.BandManager.Summary()
	books.Pruned, books.Lost = summary.Pruned, summary.Lost
	return books, err
}
