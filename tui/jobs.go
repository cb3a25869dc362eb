package tui

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	spinners "charm.land/bubbles/v2/spinner"
	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/report"
	"spexpay/tui/internal/show"
)

// job is a command on its way through the door: previewed, perhaps confirmed, then done.
type job struct {
	pane.Submit
	// anonymous means that it was given in the band manager's view, so its outcome names no device.
	anonymous bool
	// running holds once any question has been answered.
	running  bool
	progress atomic.Pointer[door.Progress]
}

func (j *job) progressText() draw.Text {
	p := j.progress.Load()
	switch {
	case p == nil:
		return nil
	case p.Total <= 0:
		return show.Dim(p.Doing)
	}
	done := min(max(p.Done, 0), p.Total)
	percent := draw.Plain.Textf("%d%%", 100*int64(done)/int64(p.Total))
	return show.Phrase(show.Bar(draw.Accent, 16, uint64(done), uint64(p.Total)), percent, show.Dim(p.Doing))
}

type (
	previewed struct {
		job      *job
		question string
		err      error
	}
	finished struct {
		job    *job
		result door.Result
		err    error
	}
	spin struct{}
)

// spinner turns while there are jobs. It has the frames of Bubbles' spinner but not its timer,
// which would outlive the console.
type spinner struct {
	turning bool
	frame   int
}

func (s spinner) text() draw.Text {
	frames := spinners.MiniDot.Frames
	return show.Keycap(frames[s.frame%len(frames)])
}

func (m *model) onSpin() tea.Cmd {
	const every = 125 * time.Millisecond
	m.spinner.frame++
	m.spinner.turning = len(m.jobs) > 0
	if !m.spinner.turning {
		return nil
	}
	return m.home.after(every, spin{})
}

func (m *model) submit(request pane.Submit) tea.Cmd {
	scene := m.scene()
	if verb := request.Command.Verb(); !scene.May(verb) && request.Form == nil {
		return m.carryOut(m.whyNot(verb))
	}
	if m.playsOnStage(request.Command) {
		return m.play(request)
	}
	j := &job{Submit: request, anonymous: scene.Anonymous()}
	return m.track(j, func(ctx context.Context, home door.Door) tea.Msg {
		question, err := home.Preview(ctx, j.Command)
		return previewed{j, question, err}
	})
}

// previewing reports a command of which it is not yet known whether it asks first.
func (m *model) previewing() bool {
	return slices.ContainsFunc(m.jobs, func(j *job) bool { return !j.running })
}

func (m *model) onPreviewed(p previewed) tea.Cmd {
	if p.question == "" && len(p.job.Warnings) > 0 {
		p.question = "Go on all the same?"
	}
	switch {
	case p.err != nil:
		return tea.Batch(m.onFinished(finished{job: p.job, err: p.err}), m.releaseHeld())
	case p.question == "":
		m.untrack(p.job)
		return tea.Batch(m.run(p.job), m.releaseHeld())
	case m.untilQuiet() > 0:
		return m.home.after(m.untilQuiet(), p)
	}
	m.untrack(p.job)
	m.held = nil // no key that came before a question can be its answer
	return m.ask(p.job, p.question)
}

func (m *model) ask(j *job, question string) tea.Cmd {
	answered := func(yes bool) pane.Request {
		if yes {
			return inShell(func() tea.Cmd { return m.run(j) })
		}
		if j.Form != nil {
			j.Form.Reopen("")
		}
		return pane.Say("Nothing was done.")
	}
	return m.carryOut(pane.Open{
		Dialog: &dialog.Question{Title: j.Title, Text: question, Warnings: j.Warnings, Answered: answered},
	})
}

func (m *model) run(j *job) tea.Cmd {
	j.running = true
	return m.track(j, func(ctx context.Context, home door.Door) tea.Msg {
		result, err := home.Do(ctx, j.Command, func(p door.Progress) { j.progress.Store(&p) })
		return finished{j, result, err}
	})
}

func (m *model) track(j *job, work func(context.Context, door.Door) tea.Msg) tea.Cmd {
	m.jobs = append(m.jobs, j)
	if m.spinner.turning {
		return m.home.call(work)
	}
	return tea.Batch(m.home.call(work), m.onSpin())
}

func (m *model) untrack(j *job) {
	m.jobs = slices.DeleteFunc(m.jobs, func(other *job) bool { return other == j })
}

func (m *model) onFinished(f finished) tea.Cmd {
	m.untrack(f.job)
	// Held back until the end, so that one read gets both the new snapshot and the rows that are sought.
	reading := m.refresh.inFlight
	m.refresh.inFlight = true
	cmd := m.showOutcome(f)
	m.spellOut(f.job.Title)
	m.refresh.inFlight = reading
	return tea.Batch(cmd, m.refreshAll())
}

func (m *model) showOutcome(f finished) (cmd tea.Cmd) {
	m.message = message{text: f.result.Summary, private: !f.job.anonymous}
	switch command := f.job.Command.(type) {
	case door.Next:
		if f.job.Form == nil { // a form's step may be any device's, and is no press of n
			return m.onStep(f)
		}
	case door.FreshDevice:
		if f.err == nil {
			cmd = m.followDevice(f.result.Devices[0])
		}
	case door.RunDrill:
		m.message = message{text: "The rules held. " + f.result.Summary, lasting: true}
		cmd = m.turnToActor(f.result)
	case door.AddDevice:
		if f.err == nil && m.front.Tab().ListsDevices {
			cmd = m.tell(m.front, pane.Seek{Key: string(command.Profile.Key()), Picked: true})
		}
	}
	if f.err != nil {
		m.message.text, m.message.failed, m.message.lasting = f.err.Error(), true, true
	}
	if f.job.Form != nil {
		m.settleForm(f)
	}
	if sheet := report.Sheet(m.scene(), f.job.Title, f.job.Command, f.result, f.err); sheet != nil {
		m.message = message{} // the report says it
		m.dialogs = append(m.dialogs, sheet)
	}
	return cmd
}

// settleForm closes a form whose command has succeeded. Otherwise it keeps its values, for another try.
func (m *model) settleForm(f finished) {
	form := f.job.Form
	dryRun := f.result.Import != nil && f.result.Import.DryRun
	switch {
	case f.err == nil && !dryRun:
		m.dismiss(form)
	case f.err != nil && slices.Contains(m.dialogs, pane.Dialog(form)) && !m.message.overlong():
		form.Reopen(f.err.Error())
		m.message = message{}
	default:
		form.Reopen("")
	}
}
