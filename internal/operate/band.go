package operate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/internal/slice"
	"spexpay/internal/words"
	"spexpay/roles/protocol"
)

func bandActions() []declared {
	return []declared{
		declare(action[door.SetOffer]{
			title:   "Set the offer",
			summary: "Change the offer for new sessions",
			details: "What is not given stays as it is.",
			example: "spexpay offer set --price 10=0.01 --price 20=0.02 --beat 5m",
			rights:  by(door.BandManager),
			params: func(c *door.SetOffer) []door.Param {
				return params(
					repeated("price", "MHZ=SPX", &c.Prices, parse.Price,
						"the price of one beat at one width; give it again for another width"),
					flag("beat", "DURATION", &c.Beat, parse.Duration, "the air time that one link buys"),
					flag("claim-window", "DURATION", &c.ClaimWindow, parse.Duration,
						"from the end of service to the terms' expiry"),
				)
			},
			run: (*call).setOffer,
		}),
	}
}

const year = 366 * 24 * time.Hour

func (c *call) setOffer(command door.SetOffer) (door.Result, error) {
	if command.Beat%time.Second != 0 || command.ClaimWindow%time.Second != 0 ||
		min(command.Beat, command.ClaimWindow) < 0 ||
		max(command.Beat, command.ClaimWindow) > year {
		return door.Result{}, errors.New("a beat and a claim window are whole seconds, and at most a year")
	}
	offer := c.home.Settings.Current().Offer
	offer.Prices = slices.Clone(offer.Prices)
	for _, price := range command.Prices {
		offer.Prices = append(slices.DeleteFunc(offer.Prices,
			func(old protocol.Price) bool { return old.BandwidthMHz == price.BandwidthMHz }), price)
	}
	slices.SortFunc(offer.Prices, func(a, b protocol.Price) int { return cmp.Compare(a.BandwidthMHz, b.BandwidthMHz) })
	offer.BeatSeconds = cmp.Or(uint32(command.Beat/time.Second), offer.BeatSeconds)
	offer.ClaimWindowSeconds = cmp.Or(uint32(command.ClaimWindow/time.Second), offer.ClaimWindowSeconds)
	if err := c.home.Record.Defaults.SetOffer(c.home.SettingsFile(), offer); err != nil {
		return door.Result{}, err
	}
	err := c.tasks.ApplySettings()
	if err == nil && c.issuer != nil {
		_ = c.issuer.Refresh(c.ctx) // another band manager's trouble is not this command's
	}
	prices := slice.Map(offer.Prices, func(p protocol.Price) string {
		return fmt.Sprintf("%d MHz %s", p.BandwidthMHz, p.UnitPrice)
	})
	return c.done("new sessions pay %s for each %s, with %s to claim",
		strings.Join(prices, ", "), words.Span(offer.Beat()), words.Span(offer.ClaimWindow())), err
}
