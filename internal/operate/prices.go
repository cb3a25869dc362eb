package operate

import (
	"fmt"
	"strings"

	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/internal/slice"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

func priceActions() []declared {
	return []declared{
		declare(action[door.AcceptOffer]{
			title:   "Accept a band manager's prices",
			summary: "As the issuer, accept the present prices of a band manager's offer",
			details: "This clears `price_rise`. A plan's own caps still hold.",
			example: "spexpay offer accept",
			rights:  by(door.Issuer),
			params: func(c *door.AcceptOffer) []door.Param {
				const help = "its address (default: the only one joined, or the only one whose price has risen)"
				return params(optional(argument("BAND_MANAGER", &c.BandManager, parse.Address, help)))
			},
			ask: (*call).askAcceptOffer,
			run: (*call).acceptOffer,
		}),
	}
}

func (c *call) askAcceptOffer(command door.AcceptOffer) (string, error) {
	for _, plan := range c.issuer.Summary().Plans {
		named := command.BandManager == protocol.Address{} || command.BandManager == plan.BandManager
		if rise := plan.Rise; named && rise != nil && !rise.TakenBack {
			return fmt.Sprintf("Accept %s an hour for plan %s, up from %s?",
				rise.Asked.Hourly(), plan.Name, rise.Accepted.Hourly()), nil
		}
	}
	return "Accept the present prices? None is above those accepted before.", nil
}

func (c *call) acceptOffer(command door.AcceptOffer) (door.Result, error) {
	accepted, err := c.issuer.AcceptOffer(c.ctx, command.BandManager)
	if err != nil {
		return door.Result{}, err
	}
	prices := slice.Map(accepted.Rates, func(rate issuer.Rate) string {
		return fmt.Sprintf("%d MHz %s", rate.BandwidthMHz, rate.Hourly())
	})
	return c.done("accepted band manager %s's prices for an hour: %s",
		accepted.BandManager, strings.Join(prices, ", ")), nil
}
