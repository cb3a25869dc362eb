package alert

import (
	"time"

	"spexpay/internal/door"
	"spexpay/internal/words"
	"spexpay/roles/protocol"
)

// standingKinds are about what the parties have agreed: prices, licenses and admissions.
var standingKinds = []Kind{
	{
		Name:     "price_rise",
		Severity: door.Warning,
		For:      []door.Role{door.Issuer},
		Meaning: "A band manager in another home asks more for an hour on air than the issuer has accepted, by a " +
			"higher price or a shorter beat. It is critical while a plan refuses that price, since the plan's " +
			"devices go off air at the next rollover. [Prices](licenses.md#prices) has the rules.",
		Steps: []string{
			"If the price is fair, run `spexpay offer accept`. If it is above the plan's cap, raise that too.",
			"If not, set `plan.max_hourly_price`, or move the devices to a plan with another band manager.",
		},
		Stake:  "up to {amount} more than was accepted, for each hour of each device",
		Action: "If the price is fair, run `spexpay offer accept`; if not, set `plan.max_hourly_price`.",
		check:  findPriceRise,
	},
	{
		Name:     "license_expiring",
		Severity: door.Warning,
		For:      []door.Role{door.Regulator, door.Issuer, door.DeviceRole},
		Meaning: "A license is within 90 days of its end, or an admission within 30, and it has not renewed itself. " +
			"Devices go off air when either ends. For an issuer and a device it is critical in the last 7 days.",
		Steps: []string{
			"Check that the regulator's home is serving, and that the issuer's home can reach it. Renewal then " +
				"goes on by itself.",
			"A home of the first release neither renews a license nor passes a renewal on: " +
				"[upgrade](upgrading.md) it.",
			"A device or an issuer is gone for good? Run `spexpay device withdraw DEVICE` or " +
				"`spexpay regulator dismiss ADDRESS`.",
		},
		Stake:  "the air time of every device that depends on it, from {deadline}",
		Action: "Check that the regulator's home is serving, and that the issuer's home can reach it.",
		check:  findExpiring,
	},
}

func findPriceRise(f *Facts, a alarm) {
	if f.Parties.Issuer == nil {
		return
	}
	for _, plan := range f.Parties.Issuer.Summary().Plans {
		if plan.Rise == nil {
			continue
		}
		asked, accepted := plan.Rise.Asked.Hourly(), plan.Rise.Accepted.Hourly()
		a := a.worth(asked - min(accepted, asked))
		switch {
		case plan.Rise.TakenBack:
			a.raise("plan %s: sessions were opened at %s an hour, above the %s accepted, before the offer fell again",
				plan.Name, asked, accepted)
		case plan.Problem != nil:
			stopped := a.as(door.Critical).until(plan.NextRollover(f.Now))
			stopped = stopped.risking("the air time of the plan's devices, from {deadline}")
			stopped = stopped.advising("If the price is fair, run `spexpay offer accept` and raise any cap in " +
				"the plan. If not, give the plan another `band_manager`.")
			stopped.raise("plan %s: an hour now costs %s, up from the %s accepted, and no session is opened",
				plan.Name, asked, accepted)
		default:
			a.raise("plan %s: an hour now costs %s, up from the %s accepted, and new sessions pay that",
				plan.Name, asked, accepted)
		}
	}
}

// lastNotice is how near its end a license or an admission is worth waking someone for.
const lastNotice = 7 * 24 * time.Hour

func findExpiring(f *Facts, a alarm) {
	if regulator := f.Parties.Regulator; regulator != nil {
		licenses, admissions := regulator.Lapsing()
		raiseLapsing(f, a.of(door.Regulator), admissions, "admission", "")
		raiseLapsing(f, a.of(door.Regulator), licenses, "license", "")
	}
	if issuer := f.Parties.Issuer; issuer != nil {
		var admission protocol.Lapsing
		books := issuer.Summary()
		if !books.Dismissed {
			admission.Note(books.Admission.Expiry, f.Now.Add(protocol.AdmissionNotice))
		}
		why := ""
		if books.Trouble.Regulator != nil {
			why = words.FirstLine(books.Trouble.Regulator)
		}
		raiseLapsing(f, a.of(door.Issuer), admission, "admission", why)
		raiseLapsing(f, a.of(door.Issuer), issuer.Lapsing(), "license", why)
	}
	if devices := f.Parties.Devices; devices != nil {
		licenses, why := devices.Lapsing()
		raiseLapsing(f, a.of(door.DeviceRole), licenses, "license", why)
	}
}

func raiseLapsing(f *Facts, a alarm, lapsing protocol.Lapsing, noun, why string) {
	if lapsing.Count == 0 {
		return
	}
	// A regulator cannot tell a holder that is cut off from one that has left.
	if a.key.role != door.Regulator && lapsing.First.Sub(f.Now) < lastNotice {
		a = a.as(door.Critical)
	}
	ends := "ends"
	if lapsing.First.Before(f.Now) {
		ends = "ended"
	}
	if lapsing.Count > 1 {
		ends = "the first " + ends
	} else {
		ends = "it " + ends
	}
	if why != "" {
		why = ": " + why
	}
	a.until(lapsing.First).raise("%s did not renew, and %s on %s%s",
		words.Count(lapsing.Count, noun), ends, lapsing.First.UTC().Format(time.DateOnly), why)
}
