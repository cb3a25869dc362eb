package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/roles/protocol"
)

func (a *app) incumbentCommands() *cobra.Command {
	var order door.AddIncumbent
	add := command("add", "Give part of a zone's band to an incumbent, and suspend the grants that overlap it", func(ctx context.Context, _ []string) error {
		return a.do(ctx, order, a.printResult)
	})
	add.Example = "  spexpay incumbent add --zone FM17 --mhz 3550-3570 --for 2h"
	add.Flags().Var(typed(&order.Zone, "ZONE", credential.ParseZone), "zone", "a Maidenhead square, such as FM17")
	add.Flags().Var(typed(&order.Channel, "LOW-HIGH", parse.Channel), "mhz", "a range of the band, such as 3550-3570")
	add.Flags().Var(typed(&order.For, "DURATION", parse.Duration), "for", "how long it stays, such as 90m")
	require(add, "zone", "mhz", "for")
	return group("incumbent", "Declare an incumbent", add)
}

func (a *app) offerCommands() *cobra.Command {
	var order door.SetOffer
	set := command("set", "Change the offer for new sessions", func(ctx context.Context, _ []string) error {
		return a.do(ctx, order, a.printResult)
	})
	set.Example = "  spexpay offer set --price 10=0.01 --price 20=0.02 --beat 5m"
	set.Flags().Var(repeated(&order.Prices, "MHZ=SPX", readPrice), "price", "the price of one beat at one width; give it again for another width")
	set.Flags().Var(typed(&order.Beat, "DURATION", parse.Duration), "beat", "the air time that one link buys")
	set.Flags().Var(typed(&order.ClaimWindow, "DURATION", parse.Duration), "claim-window", "from the end of service to the terms' expiry")
	set.MarkFlagsOneRequired("price", "beat", "claim-window")

	show := command("show", "Show what this home's band manager sells", func(ctx context.Context, _ []string) error {
		return a.withSnapshot(ctx, func(snapshot door.Snapshot) error {
			if snapshot.BandManager == nil {
				return errors.New("there is no band manager here that you may see: `spexpay status` lists an issuer's plans")
			}
			offer := snapshot.BandManager.Offer
			return a.print(offer, func(p *page) {
				p.table([]row{{"band manager", offer.BandManager}, {"beat", span(offer.Beat())}, {"claim window", span(offer.ClaimWindow())}})
				list(p, row{"WIDTH", "EACH BEAT"}, offer.Prices, func(price protocol.Price) row {
					return row{fmt.Sprintf("%d MHz", price.BandwidthMHz), price.UnitPrice}
				})
			})
		})
	})
	return group("offer", "Show and set the band manager's offer", set, show)
}

func readPrice(text string) (protocol.Price, error) {
	width, amount, ok := strings.Cut(text, "=")
	if !ok {
		return protocol.Price{}, fmt.Errorf("%.20q is no price: write MHz=SPX, such as 10=0.01", text)
	}
	mhz, widthErr := parse.Width(width)
	unitPrice, amountErr := parse.Amount(amount)
	return protocol.Price{BandwidthMHz: mhz, UnitPrice: unitPrice}, errors.Join(widthErr, amountErr)
}
