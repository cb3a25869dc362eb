package alert

import (
	"strings"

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
	{
		Name:     "paging_failed",
		Severity: door.Warning,
		Stake:    "every page to that receiver, until it takes them again; they wait in its outbox",
		Action:   "Correct that receiver in spexpay.toml, then run `spexpay alert test`.",
		Meaning: "A receiver of pages refuses them, or cannot be reached. Its pages are kept and sent again. The " +
			"alert is critical when no receiver is left that works.",
		Steps: []string{
			"Run `spexpay alert test`. It gives each receiver's answer.",
			"Correct that receiver's `kind`, `url` or `key` in `spexpay.toml`, or take it out. Receivers of one " +
				"kind are numbered in the file's order. No restart is needed.",
			"If it cannot be reached, check this machine's network and the service's own status.",
			"Run `spexpay alert test` again. The alert clears once the receiver takes a page.",
		},
		check: findPagingFailed,
	},
}

func findDiskLow(f *Facts, a alarm) {
	if f.Unsaved != nil {
		a.as(door.Critical).risking("all air time and income, until the disk takes writes again").
			raise("nothing is sold or paid: %s", words.FirstLine(f.Unsaved))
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

func findPagingFailed(f *Facts, a alarm) {
	var problems []string
	for _, receiver := range f.Receivers {
		if receiver.Problem != "" {
			problems = append(problems, receiver.Name+" takes no pages: "+receiver.Problem)
		}
	}
	if len(problems) == 0 {
		return
	}
	if len(problems) == len(f.Receivers) {
		a = a.as(door.Critical).risking("every page, until a receiver works again; they wait in the outbox")
	}
	a.raise("%s", strings.Join(problems, "; "))
}
