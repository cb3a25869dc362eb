package stage

import (
	"slices"

	"spexpay/chain"
	"spexpay/internal/door"
)

// drillMoment tells a drill, and quotes the real answer.
func drillMoment(drill door.Drill, answer string, before, after picture) moment {
	_, toClaim, toClose := chain.CallSizes()
	link, proof, claim := sized("link", linkSize), sized("proof", proofSize), sized("claim", toClaim)
	m := moment{before: before, after: after, heading: "Drill", answer: answer, refused: true}
	switch drill {
	case door.DropBeats:
		m.sentence, m.refused = "Two links get lost, and the next one pays for all three.", false
		m.flights = []flight{{route: deviceToBandManager, label: link, detail: "2 lost"}}
	case door.ReplayBeat:
		m.sentence = "The device tries to pay twice with one link."
		m.flights = bounce(deviceToBandManager, link, "replayed")
		m.flights[1].label = "✗ no credit"
	case door.ForgeLink:
		m.sentence = "The device tries to pay with a link that it made up."
		m.flights = bounce(deviceToBandManager, link, "forged")
	case door.ReplayPresentation:
		m.sentence = "Someone who overheard a proof sends it again."
		m.flights = bounce(deviceToBandManager, proof, "replayed")
	case door.MixCredentials:
		m.sentence = "One device's ticket is shown with another's license."
		m.flights = bounce(deviceToBandManager, proof, "mixed")
	case door.ClaimTooMuch:
		m.sentence = "The band manager claims beats that were never paid."
		m.flights = bounce(bandManagerToEscrow, claim, "inflated")
	case door.ClaimTwice:
		m.sentence = "The band manager claims its beats, then claims them again."
		m.flights = bounce(bandManagerToEscrow, claim, "second time")
		if after.deposit().Paid > before.deposit().Paid {
			m.flights = slices.Concat(claimFlights(before, after), m.flights)
		}
	case door.CloseEarly:
		m.sentence = "The issuer tries to take its deposit back early."
		m.flights = bounce(issuerToEscrow, sized("close", toClose), "too early")
	case door.DefyIncumbent:
		m.heading, m.incumbent = "Incumbent", megahertz(before.session().Channel)
		m.sentence = "A radar needs the channel, so the device must move."
		m.flights = slices.Concat(bounce(deviceToBandManager, link, "may I stay?"), proofFlights(after))
	}
	return m
}

// bounce is a message that is turned away.
func bounce(way route, label, detail string) []flight {
	return []flight{
		{route: way, kind: forgery, label: label, detail: detail},
		{route: way.reversed(), kind: refusal, label: "✗ refused"},
	}
}
