package parse

import (
	"errors"
	"fmt"
	"strings"

	"spexpay/roles/protocol"
)

// Price reads MHz=SPX.
func Price(text string) (protocol.Price, error) {
	width, amount, ok := strings.Cut(text, "=")
	if !ok {
		return protocol.Price{}, fmt.Errorf("%.20q is no price: write MHz=SPX, such as 10=0.01", text)
	}
	mhz, widthErr := Width(width)
	unitPrice, amountErr := Amount(amount)
	return protocol.Price{BandwidthMHz: mhz, UnitPrice: unitPrice}, errors.Join(widthErr, amountErr)
}
