package stage

import (
	"fmt"

	"spexpay/chain"
	"spexpay/crypto/bbs"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
	"spexpay/tui/internal/show"
)

// The story's steps. Each of its three beats is one.
const (
	licenseStep = iota + 1
	depositStep
	proofStep
	firstBeatStep
	_
	lastBeatStep
	claimStep
	expiryStep
	refundStep
	stepCount = refundStep
)

// A message's size is that of what it proves or pays with, less the wrapping of its transport.
const (
	credentialSize = bbs.SignatureSize
	proofSize      = credential.PresentationSize
	linkSize       = len(hashchain.Link{})
	grantSize      = len(protocol.Token{})
)

// opening is the stage before anything has happened on it.
func opening(p picture) moment {
	m := moment{before: p, after: p, heading: "Five parties"}
	switch row := p.device(); {
	case row.Serial == "" && !held(p.session()):
		m.sentence = "There is no device or session to follow yet. The first one will appear here."
	case row.Serial == "":
		m.sentence = "The band manager knows this session, and never the device behind it. " +
			"Its messages appear here as they come."
	case !row.Licensed && !held(p.session()):
		m.sentence = fmt.Sprintf("The radio %s wants to buy air time without telling the seller who it is. "+
			"Each box holds only what that party knows.", p.name())
	default:
		m.sentence = fmt.Sprintf("Each box holds only what that party knows of %s. "+
			"Messages and money appear here as they move.", p.name())
	}
	return m
}

// stepMoment tells one of the story's steps from the pictures before and after it.
func stepMoment(step door.Step, before, after picture) (m moment) {
	switch step {
	case door.LicenseStep:
		m = licensed(after)
	case door.DepositStep:
		m = deposited(after)
		if after.Escrow != nil {
			before.Escrow = &door.Deposit{Unsent: after.Escrow.Whole()} // and not what is left of the last session
		}
	case door.GrantStep:
		m = granted(after)
	case door.BeatStep:
		m = beaten(after)
	case door.ClaimStep:
		m = claimed(before, after)
	case door.ExpiryStep, door.RefundStep:
		m = expired(after)
		if after.deposit().Closed {
			m = refunded(after)
		}
	}
	m.before, m.after = before, after
	return m
}

func licensed(p picture) moment {
	return moment{
		step: licenseStep, heading: "The license",
		sentence: fmt.Sprintf("The regulator records who %s is and signs its license, "+
			"which it can later prove without giving its name.", p.name()),
		flights: []flight{{route: regulatorToDevice, label: sized("license", credentialSize)}},
	}
}

func deposited(p picture) moment {
	toOpen, _, _ := chain.CallSizes()
	deposit := p.session().Deposit
	m := moment{
		step: depositStep, heading: "The deposit",
		sentence: fmt.Sprintf("The issuer locks %s in the escrow and signs a ticket for %s, "+
			"so the seller can be sure of its money.", deposit, p.name()),
		flights: []flight{
			{route: deviceToIssuer, label: sized("root", linkSize)},
			{route: issuerToEscrow, kind: money, label: deposit.String(), detail: sized("open", toOpen)},
			{route: issuerToDevice, label: sized("ticket", credentialSize)},
		},
	}
	if p.Issuer != nil && held(p.Issuer.Earlier) {
		m.heading = "Another day"
		m.sentence = fmt.Sprintf("The issuer locks another %s for %s, under a new session ID and a new hash chain, "+
			"so nothing carries over from the day before.", deposit, p.name())
	}
	return m
}

func proofFlights(p picture) []flight {
	return []flight{
		{route: deviceToBandManager, label: sized("proof", proofSize)},
		{route: bandManagerToDevice, label: sized("grant", grantSize), detail: megahertz(p.session().Channel)},
	}
}

func granted(p picture) moment {
	m := moment{step: proofStep, heading: "The proof", flights: proofFlights(p)}
	switch crowd := p.crowd(); {
	case !p.secondDay():
		m.sentence = "The device proves that it is licensed and funded without saying who it is, " +
			"and is granted " + p.session().Channel.String() + "."
	case crowd > 1:
		m.heading = "Another day"
		m.sentence = fmt.Sprintf("The band manager now holds two sessions of %s and cannot connect them, "+
			"because any of a crowd of %d devices could be behind this one.", p.name(), crowd)
	default:
		m.heading = "Another day"
		m.sentence = fmt.Sprintf("No proof connects the two sessions of %s, but it has no crowd to hide in, "+
			"so the band manager can guess that they are one device.", p.name())
	}
	return m
}

func beaten(p picture) moment {
	s := p.session()
	m := moment{
		heading: fmt.Sprintf("Beat %d", s.Beats),
		flights: []flight{
			{route: deviceToBandManager, label: sized("link", linkSize), detail: fmt.Sprint("no. ", s.Beats)},
		},
	}
	if step := firstBeatStep - 1 + int(s.Beats); step <= lastBeatStep {
		m.step = step
	}
	airTime := spelledOut(int(s.BeatSeconds))
	switch s.Beats {
	case 1:
		m.sentence = fmt.Sprintf("The device pays %s for %s on air by uncovering link 1 of its hash chain, "+
			"which nobody else could have known.", s.UnitPrice, airTime)
	case 2:
		m.sentence = fmt.Sprintf("Link 2 hashes to link 1, so the band manager checks the payment with one hash, "+
			"and sells another %s with no transaction and no fee.", airTime)
	default:
		m.sentence = fmt.Sprintf("Link %d buys another %s, "+
			"and that one link is now the band manager's receipt for all %s.",
			s.Beats, airTime, chain.Amount(s.Beats)*s.UnitPrice)
	}
	return m
}

func claimFlights(before, after picture) []flight {
	_, toClaim, _ := chain.CallSizes()
	return []flight{
		{route: bandManagerToEscrow, label: sized("claim", toClaim)},
		{route: escrowToBandManager, kind: money, label: (after.deposit().Paid - before.deposit().Paid).String()},
	}
}

func claimed(before, after picture) moment {
	return moment{
		step: claimStep, heading: "The claim", flights: claimFlights(before, after),
		sentence: fmt.Sprintf("The band manager shows link %d to the escrow and is paid %s, "+
			"so one transaction settles any number of beats.",
			after.deposit().Claimed, after.deposit().Paid-before.deposit().Paid),
	}
}

func expired(p picture) moment {
	return moment{
		step: expiryStep, heading: "The expiry",
		sentence: fmt.Sprintf("The day is over and the session has expired, "+
			"so nobody can claim the %s that the device did not spend.", p.deposit().Locked),
	}
}

func refunded(p picture) moment {
	_, _, toClose := chain.CallSizes()
	deposit := p.deposit()
	return moment{
		step: refundStep, heading: "The refund",
		sentence: fmt.Sprintf("The issuer closes the session and gets %s back, "+
			"so the device paid only %s, for the air time that it used.", deposit.Refunded, deposit.Paid),
		flights: []flight{
			{route: issuerToEscrow, label: sized("close", toClose)},
			{route: escrowToIssuer, kind: money, label: deposit.Refunded.String()},
		},
	}
}

// megahertz is a channel that fits between two boxes.
func megahertz(channel protocol.Channel) string { return show.Frequencies(channel).String() }

// spelledOut is a beat's length for an audience, to whom "5m" could be metres.
func spelledOut(seconds int) string {
	const minute = 60
	if seconds%minute == 0 {
		return show.Counted(seconds/minute, "minute")
	}
	return show.Counted(seconds, "second")
}
