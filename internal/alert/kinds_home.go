package alert

import (
	"spexpay/internal/door"
	"spexpay/internal/words"
)

var homeKinds = []Kind{
	{
		Name:     "disk_low",
		Severity: door.Warning,
		Stake:    "all air time and income, from when the disk is full",
		Action:   "Free space on the home's disk, but delete nothing inside the home.",
		Meaning: "The home's disk has less than `alerts.disk_low` free. On a full disk no beat can be stored, so " +
			"none is sold or paid, and devices go off air.",
		Steps: []string{
			"Free space outside the home, such as old backups. `journalctl --vacuum-size=50M` shrinks the system's " +
				"log. Delete nothing inside the home.",
			"To move to a larger disk, stop the service, and run `spexpay backup FILE` and then " +
				"`spexpay restore FILE --home DIR`. Serve the new home, and never the old one again.",
			"A shorter `retention.settled` in `spexpay.toml` slows the growth.",
		},
		check: findDiskLow,
	},
	{
		Name:     "bad_settings",
		Severity: door.Warning,
		Stake:    "everything at the next restart, since a home does not open with bad settings",
		Action:   "Correct that line of spexpay.toml. No restart is needed.",
		Meaning:  "`spexpay.toml` was changed, and cannot be used. The home goes on with the last good settings.",
		Steps: []string{
			"Correct the line that the alert names. The home reads the file again within a second.",
			"Do it before the next restart, since a home does not open with bad settings.",
		},
		check: findBadSettings,
	},
}

func findDiskLow(f *Facts, a alarm) {
	if f.Unsaved != nil {
		a.as(door.Critical).risking("all air time and income, until the disk takes writes again").
			raise("%s", words.FirstLine(f.Unsaved))
	}
	if free, known := f.FreeDisk(); known && free < f.Settings.Alerts.DiskLow {
		a.raise("%d MB of disk are free", free/1e6)
	}
}

func findBadSettings(f *Facts, a alarm) {
	if f.BadSettings != nil {
		a.raise("the old settings stay in force: %s", words.FirstLine(f.BadSettings))
	}
}
