package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

func (a *app) offerShowCommand() *cobra.Command {
	return command("show", "Show what this home's band manager sells", func(ctx context.Context, _ []string) error {
		return a.withSnapshot(ctx, func(snapshot door.Snapshot) error {
			if snapshot.BandManager == nil {
				return errors.New("there is no band manager here that you may see: " +
					"`spexpay status` lists an issuer's plans")
			}
			offer := snapshot.BandManager.Offer
			return a.print(offer, func(p *page) {
				p.table([]row{
					{"band manager", offer.BandManager}, {"beat", span(offer.Beat())},
					{"claim window", span(offer.ClaimWindow())},
				})
				list(p, row{"WIDTH", "EACH BEAT"}, offer.Prices, func(price protocol.Price) row {
					return row{fmt.Sprintf("%d MHz", price.BandwidthMHz), price.UnitPrice}
				})
			})
		})
	})
}
