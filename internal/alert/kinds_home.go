package alert

import (
	"spexpay/internal/door"
	"spexpay/internal/words"
)

var homeKinds = []Kind{
	{
		Name:     "disk_low",
		Severity: door.Warning,
		Meaning: "The home's disk has less than `alerts.disk_low` free. On a full disk no link can be stored, so none " +
			"is acknowledged, and devices go off air.",
		Steps: []string{
			"Free space outside the home: old backups, and the journal with `journalctl --vacuum-size=50M`. " +
				"Delete nothing inside it. To move to a larger disk, stop the service, `spexpay backup` and `spexpay " +
				"restore`. A shorter `retention.settled` slows the growth.",
		},
		check: findDiskLow,
	},
	{
		Name:     "bad_settings",
		Severity: door.Warning,
		Meaning:  "`spexpay.toml` was changed, and cannot be used. The home goes on with the last good settings.",
		Steps: []string{
			"The alert names the line and the setting. Mend it before the next restart, since a home does not " +
				"open with bad settings.",
		},
		check: findBadSettings,
	},
}

func findDiskLow(f *Facts, a alarm) {
	if f.Unsaved != nil {
		a.as(door.Critical).raise("%s: nothing is sold or paid until it can be", words.FirstLine(f.Unsaved))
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
