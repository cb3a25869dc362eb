package clock

import (
	"runtime"
	"testing"
	"time"
)

var start = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

type machine struct{ passed, offset time.Duration }

func (m *machine) boot(floor time.Time) *Real {
	return NewReal(floor, func() time.Time { return start.Add(m.passed + m.offset) }, func() time.Duration { return m.passed })
}

func TestAJumpIsNotFollowedUntilTheChainAgrees(t *testing.T) {
	for _, jump := range []time.Duration{24 * time.Hour, -24 * time.Hour} {
		var m machine
		c := m.boot(time.Time{})
		m.passed, m.offset = time.Minute, jump
		steady := start.Add(time.Minute)
		c.Witness(steady, time.Minute)
		if !c.Now().Equal(steady) || c.Jump() != jump {
			t.Errorf("after a jump of %v: %v, off by %v", jump, c.Now(), c.Jump())
		}
		c.Witness(steady.Add(jump), time.Minute)
		if !c.Now().Equal(steady.Add(jump)) || c.Jump() != 0 {
			t.Errorf("once witnessed: %v, off by %v", c.Now(), c.Jump())
		}
	}
}

func TestSmallCorrectionsAreFollowedButNeverBackwards(t *testing.T) {
	var m machine
	c := m.boot(time.Time{})
	m.offset = 2 * time.Second
	if !c.Now().Equal(start.Add(2 * time.Second)) {
		t.Errorf("forward: %v", c.Now())
	}
	m.offset = 0
	if !c.Now().Equal(start.Add(2*time.Second)) || c.Jump() != 0 {
		t.Errorf("backward: %v", c.Now())
	}
}

func TestABootInThePastStartsAtTheFloorAndThenCatchesUp(t *testing.T) {
	m := machine{offset: -24 * time.Hour}
	c := m.boot(start.Add(-time.Hour))
	if !c.Now().Equal(start.Add(-time.Hour)) || c.Jump() != -23*time.Hour {
		t.Errorf("at boot: %v, off by %v", c.Now(), c.Jump())
	}
	m.offset = 0
	if !c.Now().Equal(start) || c.Jump() != 0 {
		t.Errorf("once set: %v", c.Now())
	}
}

func TestADoubtedClockTakesOneJumpForward(t *testing.T) {
	m := machine{offset: -time.Hour}
	c := m.boot(time.Time{})
	corrected := make(chan struct{}, 1)
	c.Corrected = func() { corrected <- struct{}{} }
	c.Doubt()
	m.offset = -2 * time.Hour
	if !c.Now().Equal(start.Add(-time.Hour)) {
		t.Errorf("it went back to %v", c.Now())
	}
	m.offset = 0
	if !c.Now().Equal(start) {
		t.Errorf("once set: %v", c.Now())
	}
	<-corrected
	m.offset = time.Hour
	if !c.Now().Equal(start) {
		t.Errorf("it took a second jump, to %v", c.Now())
	}
}

func TestAWitnessThatAgreesEndsTheDoubt(t *testing.T) {
	for witnessLead, wantJump := range map[time.Duration]bool{time.Second: false, 30 * time.Second: true, time.Hour: true} {
		var m machine
		c := m.boot(time.Time{})
		c.Doubt()
		c.Witness(start.Add(witnessLead), time.Minute)
		m.offset = time.Hour
		if jumped := c.Now().After(start); jumped != wantJump {
			t.Errorf("after a witness %v ahead, it took the jump: %t", witnessLead, jumped)
		}
	}
}

func TestAMarkContinuesOnlyTheSameBootOnTheSameClock(t *testing.T) {
	mark := Mark{Boot: "one", Booted: start}
	for later, want := range map[Mark]bool{
		{"one", start.Add(20 * time.Millisecond)}: true,
		{"one", start.Add(-time.Minute)}:          false,
		{"one", start.Add(time.Minute)}:           false,
		{"two", start}:                            false,
	} {
		if later.Continues(mark) != want {
			t.Errorf("%v continues %v: %t", later, mark, !want)
		}
	}
	if (Mark{}).Continues(Mark{}) {
		t.Error("a system that names no boot is trusted")
	}
	if own := MarkOf(time.Now); runtime.GOOS == "linux" && (own.Boot == "" || !own.Booted.Before(time.Now())) {
		t.Errorf("this machine's mark is %v", own)
	}
}
