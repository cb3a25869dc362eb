package form

import (
	"fmt"
	"strings"

	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// What the console knows of a parameter goes by the word that stands for its value in the command's
// usage, such as DEVICE. A parameter with any other word gets an empty field.

// suggestion is what a field begins with. While it is left as shown, the command gets what is meant.
type suggestion struct{ shown, meant string }

func suggest(scene *pane.Scene, param door.Param) suggestion {
	selected, target := scene.Selected, scene.Target()
	switch {
	case param.Value == "MHZ=SPX" && scene.BandManager != nil:
		var prices []string
		for _, price := range scene.BandManager.Offer.Prices {
			prices = append(prices, fmt.Sprintf("%d=%s", price.BandwidthMHz, price.UnitPrice.Decimal()))
		}
		return suggestion{shown: strings.Join(prices, " ")}
	case !param.Required:
		// To leave an optional value out is a choice, so nothing is put there.
	case param.Value == "DEVICE" && selected.Device != nil:
		return suggestion{selected.Device.Name, target.Device}
	case param.Value == "DEVICE" && selected.Session != nil && !scene.Anonymous():
		return suggestion{selected.Session.Device, string(selected.Session.DeviceKey)}
	case param.Value == "SESSION" && target.Session != "":
		const digits = 8
		return suggestion{strings.TrimPrefix(target.Session, "0x")[:digits], target.Session}
	case param.Value == "ZONE" && selected.Zone != nil:
		return suggestion{shown: selected.Key}
	case param.Value == "ZONE" && selected.Session != nil:
		return suggestion{shown: string(selected.Session.Zone)}
	case param.Value == "LOW-HIGH" && selected.Session != nil && !show.IsZero(selected.Session.Channel):
		return suggestion{shown: fmt.Sprintf("%d-%d", selected.Session.Channel.Low, selected.Session.Channel.High)}
	}
	return suggestion{}
}

// choicesFor lists all that a parameter can take here, if that is known.
func choicesFor(scene *pane.Scene, param door.Param) (choices []string) {
	switch {
	case param.Repeated:
	case param.Choices != nil:
		return param.Choices
	case strings.Contains(param.Value, "|"):
		return strings.Split(param.Value, "|")
	case param.Value == "PLAN" && scene.Issuer != nil:
		for _, plan := range scene.Issuer.Plans {
			choices = append(choices, plan.Name)
		}
	case param.Value == "ALERT":
		for _, alert := range scene.Alerts {
			choices = append(choices, alert.ID)
		}
	}
	return choices
}
