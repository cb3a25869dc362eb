package tui

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
)

// job is a command on its way through the door: previewed, perhaps confirmed, then done.
type job struct {
	title    string
	command  door.Command
	from     view
	form     *form // stays open until the command has succeeded
	warnings []string
	progress atomic.Pointer[door.Progress]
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

const spinEvery = 125 * time.Millisecond

type spinner struct {
	turning bool
	frame   int
}

func (s spinner) String() string {
	frames := []string{"⠋", "⠙", "⠸", "⠴", "⠦", "⠇"}
	return frames[s.frame%len(frames)]
}

func (m *model) submit(j *job) tea.Cmd {
	j.from = m.page().view
	return m.track(j, func(ctx context.Context, home door.Door) tea.Msg {
		question, err := home.Preview(ctx, j.command)
		return previewed{j, question, err}
	})
}

func (m *model) onPreviewed(p previewed) tea.Cmd {
	if p.err != nil {
		return m.onFinished(finished{job: p.job, err: p.err})
	}
	m.untrack(p.job)
	switch {
	case p.question != "":
		return m.open(&question{job: p.job, text: p.question})
	case len(p.job.warnings) > 0:
		return m.open(&question{job: p.job, text: "Go on all the same?"})
	}
	return m.run(p.job)
}

func (m *model) run(j *job) tea.Cmd {
	return m.track(j, func(ctx context.Context, home door.Door) tea.Msg {
		result, err := home.Do(ctx, j.command, func(p door.Progress) { j.progress.Store(&p) })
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

func (m *model) onSpin() tea.Cmd {
	m.spinner.frame++
	if m.spinner.turning = len(m.jobs) > 0; !m.spinner.turning {
		return nil
	}
	return m.home.after(spinEvery, spin{})
}

func (m *model) onFinished(f finished) tea.Cmd {
	m.untrack(f.job)
	if _, isStep := f.job.command.(door.Next); isStep {
		next := m.onStep(f)
		m.spellOut(f.job.title)
		return tea.Batch(next, m.refreshAll())
	}
	m.message = message{text: f.result.Summary, private: f.job.from != bandManagerView}
	if _, isDrill := f.job.command.(door.RunDrill); isDrill {
		m.message = message{text: "The rules held. " + f.result.Summary, lasting: true}
		m.stage(f.result)
	}
	form, keepForm := f.job.form, f.err != nil || f.result.Import != nil && f.result.Import.DryRun
	if f.err != nil {
		m.message.text, m.message.failed, m.message.lasting = f.err.Error(), true, true
	}
	if form != nil {
		form.busy = false
		switch {
		case !keepForm:
			m.dismiss(form)
		case f.err != nil && slices.Contains(m.dialogs, dialog(form)) && !m.overlong():
			form.problem, m.message = f.err.Error(), message{}
		}
	}
	if added, ok := f.job.command.(door.AddDevice); ok && f.err == nil && m.page().source == fromDevices {
		m.list().seek(string(added.Profile.Key()))
		m.list().chosen = true
	}
	if report := reportOf(f); report != nil {
		m.message = message{} // the report says it
		m.open(report)
	}
	m.spellOut(f.job.title)
	return m.refreshAll()
}

func (m *model) copyText(what, text string) tea.Cmd {
	m.say("Sent " + what + " to the terminal's clipboard.")
	return tea.SetClipboard(strings.ToValidUTF8(text, "?"))
}
