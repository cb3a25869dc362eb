package linker

import (
	"bytes"
	"cmp"
	"os"
	"strconv"
	"time"

	"spexpay/internal/door"
)

// Of some 200 ways of linking, one or two do well by luck. So a move whose best way beats suspicious is
// played again, until that way falls back or beats certain. Luck then fails under one run in 100,000.
const (
	suspicious = 0.01
	certain    = 1e-8
	// mostReplays bounds the days spent on a way that does neither.
	mostReplays = 8
)

// Each day is probed, then measured, and then half of its sessions are marked. The marks come before the
// issuer proposes the next day's sessions.
const (
	probeAt = 5 * checkIn
	markAt  = day/2 - checkIn
)

// linker makes one move on each day, and scores every way of linking that day to the next.
type linker struct {
	*world
	scores results
	today  int
	// measured is today's sessions.
	measured sample
}

func newLinker(w *world) *linker {
	l := &linker{world: w, scores: results{}}
	l.measure()
	return l
}

// mustFail plays moves, and wants no way to do better than luck.
func (l *linker) mustFail(moves ...move) {
	repeats, err := strconv.Atoi(cmp.Or(os.Getenv("SPEXPAY_LINKER_REPEATS"), "1"))
	must(l.t, err)
	for _, with := range moves {
		for range repeats {
			l.play(with)
		}
		l.wantLuck(l.pursue(with.name+":", with))
	}
	l.wantLuck(l.pursue("watch:", watch))

	l.cheat.mu.Lock()
	defer l.cheat.mu.Unlock()
	for _, identity := range []string{profile(0).Name, profile(0).Serial, profile(0).FCCID} {
		if bytes.Contains(l.cheat.heard.Bytes(), []byte(identity)) {
			l.t.Errorf("the band manager heard %q", identity)
		}
	}
}

func (l *linker) wantLuck(best score) {
	l.t.Log(best)
	if best.luck() < certain {
		l.t.Errorf("%q is no luck", best.way)
	}
}

// mustSucceed plays moves, and wants a way with a prefix to link beyond doubt.
func (l *linker) mustSucceed(prefix string, moves ...move) {
	for _, with := range moves {
		l.play(with)
	}
	best := l.pursue(prefix, moves[len(moves)-1])
	l.t.Log(best)
	if best.luck() >= certain {
		l.t.Error("the linker is too weak to show anything")
	}
}

// pursue repeats a move while the best way with a prefix is in doubt, and returns that way's score.
func (l *linker) pursue(prefix string, with move) score {
	for replays := 0; ; replays++ {
		best := l.scores.best(prefix)
		if best.luck() >= suspicious || best.luck() < certain || replays == mostReplays {
			return best
		}
		l.play(with)
	}
}

func (l *linker) play(with move) {
	if with.late {
		firstCheckIns := l.rollover(l.today + 1).Add(-checkIn * 7 / 4)
		sleepUntil(firstCheckIns.Add(-checkIn))
	}
	before, marked := l.measured, map[string]bool{}
	for _, s := range before[:len(before)/2] {
		marked[s.Device] = true
		l.cheat.mark(s.ID, with)
		if with.terminates {
			l.managerHome.do(door.Terminate{Sessions: door.Pick{One: s.ID.String()}})
		}
	}
	l.today++
	l.measure()
	l.scores.linkByTraits(before, l.measured)
	if with.name != watch.name {
		l.scores.linkByMarks(with.name, marked, l.measured)
	}
}

func (l *linker) measure() {
	sleepUntil(l.rollover(l.today).Add(probeAt))
	l.cheat.probe(true)
	time.Sleep(checkIn)
	l.cheat.probe(false)
	sleepUntil(l.rollover(l.today).Add(markAt))
	l.measured = l.sample(l.today)
	for _, s := range l.measured {
		if s.traits["heartbeats"] == 0 && !l.plainStops.Load() {
			l.t.Errorf("on day %d the band manager heard no heartbeat of %s", l.today, s.Device)
		}
	}
}
