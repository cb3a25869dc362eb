package alert

import (
	"spexpay/internal/door"
	"spexpay/internal/words"
	"spexpay/roles/device"
)

var serviceKinds = []Kind{
	{
		Name:     "cannot_open",
		Severity: door.Warning,
		For:      []door.Role{door.Issuer},
		Meaning:  "The issuer cannot open sessions for started devices. Those on air stay so until the rollover.",
		Steps: []string{
			"The alert gives the cause, and so does the plan's line in `spexpay status`.",
			"Too few tokens for the deposits? `spexpay session close --all` takes back what is due. The regulator" +
				" has `spexpay regulator mint AMOUNT --to ADDRESS`.",
			"The admission has expired? The regulator runs `spexpay regulator admit ADDRESS`.",
			"The plan's width is not on offer? Change the plan's `bandwidth`.",
			"The regulator or the band manager does not answer? Check its home and the network between you.",
		},
		check: findCannotOpen,
	},
	{
		Name:     "device_stopped",
		Severity: door.Critical,
		For:      []door.Role{door.DeviceRole},
		Meaning: "A device paid for beats and got no lease for them. It writes off two beats in a session at most, and" +
			" then reveals no more.",
		Steps: []string{
			"`spexpay device show DEVICE` gives its note. Check the link to the band manager, since lost answers " +
				"look the same as withheld ones. If the link is sound, `spexpay audit export SESSION` makes the " +
				"evidence for a dispute.",
		},
		held: findStopped,
	},
	{
		Name:     "bad_grant",
		Severity: door.Critical,
		For:      []door.Role{door.DeviceRole},
		Meaning: "A band manager's grant or lease breaks the band's rules, or is not what the session pays for. The " +
			"device has refused it. It is off air and pays nothing until a lawful one comes.",
		Steps: []string{
			"The alert names the rule that was broken, and so does the note in `spexpay device show DEVICE`.",
			"Tell the band manager's operator. The device keeps asking, so the alert clears once that is put right.",
			"Was it a lease, and the device has used up its paid time? `spexpay device start DEVICE` lets it pay again.",
			"If the band manager is not to be trusted, the issuer changes the plan's `band_manager`.",
		},
		held: findBadGrant,
	},
}

func findCannotOpen(f *Facts, a alarm) {
	if f.Parties.Issuer == nil {
		return
	}
	trouble := f.Parties.Issuer.Summary().Trouble
	if trouble.Opening != nil {
		a.as(door.Critical).raise("sessions cannot be opened: %s", words.FirstLine(trouble.Opening))
	}
	if trouble.Regulator != nil {
		a.raise("no word from the regulator: %s", words.FirstLine(trouble.Regulator))
	}
	for _, plan := range f.Summary.Issuer.Plans {
		if plan.Problem != "" {
			a.raise("plan %s: %s", plan.Name, plan.Problem)
		}
	}
}

func findStopped(f *Facts, a alarm, s *device.Session) {
	if s.Halted && s.End.After(f.Now) {
		a.concern(s.Funding.Session, s.End, "stopped, after losing more paid time than may be written off")
	}
}

func findBadGrant(f *Facts, a alarm, s *device.Session) {
	if s.BadGrant != "" && !s.Over && s.End.After(f.Now) {
		a.concern(s.Funding.Session, s.End, "without a lawful grant: "+s.BadGrant)
	}
}
