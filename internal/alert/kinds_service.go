package alert

import (
	"time"

	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/internal/words"
	"spexpay/roles/device"
)

var serviceKinds = []Kind{
	{
		Name:     "cannot_open",
		Severity: door.Warning,
		For:      []door.Role{door.Issuer},
		Stake:    "the air time of every device that needs a new session, and of all from {deadline}",
		Action:   "Remove the cause that this alert gives. The issuer keeps trying.",
		Meaning:  "The issuer cannot open sessions for started devices. Those on air stay so until the rollover.",
		Steps: []string{
			"Read the cause in the alert.",
			"Too few tokens for the deposits? `spexpay session close --all` takes back what is due. The regulator " +
				"makes more with `spexpay regulator mint AMOUNT --to ADDRESS`. `spexpay status` gives the issuer's " +
				"`ADDRESS`.",
			"Has the admission ended? The regulator runs `spexpay regulator admit ADDRESS`.",
			"Too few coins for gas? See [gas_low](#gas_low). Too high a price? See [price_rise](#price_rise).",
			"Is the plan's width not on offer? Set its `bandwidth` in `spexpay.toml` to one that is. The band " +
				"manager's operator sees them in `spexpay offer show`.",
			"Does the regulator or the band manager not answer? Ask its operator whether it is up. If it has " +
				"moved, run `spexpay join INVITATION` with a new invitation from it.",
		},
		check: findCannotOpen,
	},
	{
		Name:     "device_stopped",
		Severity: door.Critical,
		For:      []door.Role{door.DeviceRole},
		Stake:    "air time until {deadline}; no more is paid meanwhile",
		Action:   "Check the link to the band manager, then run `spexpay device start DEVICE`.",
		Meaning: "A device paid for beats and got no lease for them. It writes off two beats in a session at most, " +
			"and then pays no more.",
		Steps: []string{
			"`spexpay device list --filter off_air` lists the devices.",
			"Check the link to the band manager. Answers that are lost look the same as answers that are withheld.",
			"`spexpay device start DEVICE` lets a device pay again.",
			"If the link is sound and it happens again, the issuer runs `spexpay audit export SESSION FILE`, which " +
				"makes the evidence for a dispute.",
		},
		held: findStopped,
	},
	{
		Name:     "bad_grant",
		Severity: door.Critical,
		For:      []door.Role{door.DeviceRole},
		Stake:    "air time until a lawful grant comes, or until {deadline}; nothing is paid meanwhile",
		Action:   "Tell the band manager's operator which rule it broke.",
		Meaning: "A band manager's grant or lease breaks the band's rules, or is not what the session pays for. The " +
			"device has refused it. It is off air and pays nothing until a lawful one comes.",
		Steps: []string{
			"The alert names the rule that was broken, and so does the note in `spexpay device show DEVICE`.",
			"Tell the band manager's operator. The device keeps asking, so the alert clears once that is put right.",
			"Was it a lease, and the device has used up its paid time? `spexpay device start DEVICE` lets it " +
				"pay again.",
			"If the band manager is not to be trusted, the issuer changes the plan's `band_manager`.",
		},
		held: findBadGrant,
	},
}

func findCannotOpen(f *Facts, a alarm) {
	if f.Parties.Issuer == nil {
		return
	}
	var rollover time.Time
	for _, plan := range f.Summary.Issuer.Plans {
		rollover = clock.Earlier(rollover, plan.NextRollover)
	}
	a = a.until(rollover)
	if f.Summary.Issuer.Dismissed {
		a.as(door.Critical).raise("the regulator has dismissed this issuer: ask it for `regulator admit`")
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
		a.until(s.End).concern(s.Funding.Session, s.End, "stopped, after losing more paid time than may be written off")
	}
}

func findBadGrant(f *Facts, a alarm, s *device.Session) {
	if s.BadGrant != "" && !s.Over && s.End.After(f.Now) {
		a.until(s.End).concern(s.Funding.Session, s.End, "without a lawful grant: "+s.BadGrant)
	}
}
