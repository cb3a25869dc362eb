package demo

import (
	"context"
	"errors"
	"fmt"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/ledger"
	"spexpay/internal/words"
	"spexpay/roles/protocol"
)

// day is one throwaway day under way.
type day struct {
	ctx     context.Context
	cast    *Cast
	runner  Runner
	options DayOptions
	end     time.Time
	sent    map[uint64]door.Transaction // collected on the way, since a journal keeps only its latest
}

// RunDay takes new devices from license to refund, in a home that was made with the plan.
func (c *Cast) RunDay(ctx context.Context, run Runner, plan DayPlan) (DayReport, error) {
	d := day{ctx: ctx, cast: c, runner: run, options: plan.Options, end: plan.End, sent: map[uint64]door.Transaction{}}
	if err := d.run(); err != nil {
		return DayReport{}, err
	}
	return d.accounts()
}

func (d day) say(format string, values ...any) {
	if d.options.Say != nil {
		d.options.Say(fmt.Sprintf(format, values...))
	}
}

func (d day) run() error {
	samples, profiles := sampleFleet(), make([]protocol.Profile, d.options.Devices)
	for i := range profiles {
		profiles[i] = samples[i%len(samples)]
		profiles[i].Name, profiles[i].Serial = fmt.Sprintf("radio-%0*d",
			len(fmt.Sprint(len(profiles))), i+1), fmt.Sprintf("SN-%06d", i+1)
	}
	if err := d.cast.Fleet.Add(profiles); err != nil {
		return err
	}
	d.cast.Pace.config.Step(d.ctx)
	all, sessions := door.Pick{All: true}, words.Count(len(profiles), "session")
	for _, step := range []struct {
		told string
		run  func() (door.Result, error)
	}{
		{"0  license  credential A for " + words.Count(len(profiles), "device"), func() (door.Result, error) {
			return d.runner.Do(door.License{Devices: all})
		}},
		{"1  open     deposits locked and credential B for " + sessions, func() (door.Result, error) {
			return d.runner.Do(door.Open{Devices: all})
		}},
		{"2  request  " + words.Count(len(profiles), "presentation") + " verified and granted",
			func() (door.Result, error) { return d.runner.Do(door.Request{Sessions: all}) }},
		{"3  beat     " + words.Count(d.options.Beats, "beat") + " on each session, one link at a time", d.airTime},
		{"4  claim    a final claim for " + sessions + ", and", nil},
		{"5  close    the refunds, as each claim releases its session", d.settlement},
	} {
		if step.run == nil {
			d.say("%s", step.told)
			continue
		}
		took := stopwatch()
		if _, err := step.run(); err != nil {
			return err
		}
		d.say("%s (%s)", step.told, took())
		d.collect()
	}
	return nil
}

// airTime stops a second short of the end, so that the claims are a step of their own.
func (d day) airTime() (door.Result, error) {
	if _, err := d.runner.Do(door.Start{Devices: door.Pick{All: true}}); err != nil {
		return door.Result{}, err
	}
	from, beat := d.cast.Pace.Now(), d.cast.Home.Settings.Current().Offer.Beat()
	return door.Result{}, d.cast.Pace.Advance(d.ctx, d.end.Add(-time.Second), func() error {
		d.runner.Report("beats", int(d.cast.Pace.Now().Sub(from)/beat), d.options.Beats)
		return nil
	})
}

// settlement ends the day. The band manager claims and the issuer closes, unprompted.
func (d day) settlement() (door.Result, error) {
	d.cast.Pace.config.Clock.MoveTo(d.end)
	timely, err := d.runner.Await("waiting for the claims and refunds", ledger.Patience, func() (bool, error) {
		d.collect()
		all := true
		d.cast.Reader.View(door.Issuer).EachSession(func(row *door.Session) { all = all && row.State == door.Closed })
		for _, trouble := range []error{d.cast.Parties.BandManager.Summary().ClaimTrouble,
			d.cast.Parties.Issuer.Summary().Trouble.Closing} {
			if trouble != nil && !errors.Is(trouble, chain.ErrUnreachable) {
				return false, trouble
			}
		}
		return all && !d.cast.Chain.Busy(), nil
	})
	if err == nil && !timely {
		err = errors.New("the chain has not confirmed the claims and refunds")
	}
	return door.Result{}, err
}

func (d day) collect() {
	for i, a := range d.cast.Chain.Accounts {
		for _, tx := range a.Sender.Transactions() {
			d.sent[tx.Nonce*uint64(len(d.cast.Chain.Accounts))+uint64(i)] = door.Transaction{Role: a.Role,
				Transaction: tx}
		}
	}
}
