package upkeep

import (
	"context"
	"fmt"

	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/internal/operators"
	"spexpay/internal/slice"
	"spexpay/internal/words"
)

// Import adds the devices in files, and with Update changes the known ones: all of them or none.
// A result comes with the error if bad rows stop it.
func (k *Keeper) Import(
	ctx context.Context, access operators.Access, command door.Import, progress func(doing string, done, total int),
) (door.Result, error) {
	k.Fleet.Editing.Lock()
	defer k.Fleet.Editing.Unlock()
	plan, err := inventory.Import{
		Files:    slice.Map(command.Files, func(f door.File) inventory.File { return inventory.File(f) }),
		Update:   command.Update,
		Known:    k.Fleet.Known,
		Progress: func(done, total int) { progress("reading rows", done, total) },
	}.Plan(ctx)
	if err != nil {
		return door.Result{}, err
	}
	report := &plan.Report
	report.DryRun = command.DryRun
	if report.Invalid > 0 && !command.SkipInvalid {
		report.Added, report.Updated, report.Changes = 0, 0, nil
		bad := words.Count(report.Invalid, "bad row")
		refusal := fmt.Errorf("nothing was imported, for %s: mend the file, or use --skip-invalid", bad)
		return door.Result{Import: report}, refusal
	}
	outdated, err := k.checkEdits(access, plan.Updated)
	if err == nil && !command.DryRun {
		progress("saving", 0, 0)
		err = k.change(plan.Added, plan.Updated, nil)
	}
	if err != nil {
		return door.Result{}, err
	}
	return door.Result{Import: report, Summary: summarize(command, report) + k.licenseNote(outdated)}, nil
}

func summarize(command door.Import, report *inventory.Report) string {
	add, change := "added", "changed"
	if command.DryRun {
		add, change = "would add", "change"
	}
	added := words.Count(report.Added, "device")
	grouped := func(count int) string { return words.Grouped(uint64(count)) }
	changed, unchanged, skipped := grouped(report.Updated), grouped(report.Unchanged), grouped(report.Invalid)
	if command.Update {
		return fmt.Sprintf("%s %s and %s %s; %s unchanged, %s skipped", add, added, change, changed, unchanged, skipped)
	}
	return fmt.Sprintf("%s %s; %s already known, %s skipped", add, added, unchanged, skipped)
}
