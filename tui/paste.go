package tui

import (
	"sync/atomic"
	"time"

	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/dialog"
)

// Some terminals do not mark a paste, and send its text as keys. What tells it from typing is its
// speed. So only a key with a pause on both sides can answer a question.

// pasteGap is less than the time between two keys that a person means one by one.
const pasteGap = 50 * time.Millisecond

// keystroke is a key or a marked paste, with what is known of its neighbours. One that the console
// makes itself, for a click, has none.
type keystroke struct {
	msg tea.Msg
	at  time.Time
	// crowded means that it came on the heels of another, and followed that another came on its heels.
	crowded  bool
	followed atomic.Bool
}

// after notes the key that comes next. With a backlog, its time is not when it came, so it counts as crowded.
func (k *keystroke) after(msg tea.Msg, backlog bool) *keystroke {
	next := &keystroke{msg: msg, at: time.Now()}
	next.crowded = backlog || next.at.Sub(k.at) < pasteGap
	k.followed.Store(next.crowded)
	return next
}

// confirmation is a key that answers a question, once its pause has passed.
type confirmation struct {
	question *dialog.Question
	key      *keystroke
}

// answer hands a key to a question, unless it is part of a paste.
func (m *model) answer(question *dialog.Question, key *keystroke) tea.Cmd {
	switch {
	case question.Cancels(key.msg):
	case key.crowded:
		question.IgnorePaste()
		return nil
	case question.Answers(key.msg):
		return m.home.after(pasteGap, confirmation{question, key})
	}
	return m.carryOut(question.Update(m.scene(), key.msg))
}

func (m *model) onConfirmation(c confirmation) tea.Cmd {
	if c.key.followed.Load() || m.topDialog() != c.question {
		return nil
	}
	return m.carryOut(c.question.Update(m.scene(), c.key.msg))
}

// untilQuiet is how long a question must wait before it shows. Whoever answers what they see has
// then left a pause, however quick they are.
func (m *model) untilQuiet() time.Duration { return pasteGap - time.Since(m.lastKey) }
